"""Record 5, 民防防空警報器運轉狀況紀錄表, as the procedure prints it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from functools import cache
from typing import NamedTuple

from stations.audit.records.case import middle, zone_boxes
from stations.files.printing.document import Block, Cell, Document, Paragraph, Table, box
from stations.files.printing.roc import roc_date
from stations.procedures.models import LogLine
from stations.procedures.states import Item

Row = list[str | Cell]
WIDTHS = [7, 22, 12, 15, 14, 14, 15]
RECEPTIONS = (Item.RECEPTION, Item.NO_RECEPTION, Item.OTHER_RECEPTION)
AIR_DEFENCE = {
    Item.TEST: "防情測試時間（{stated}）",
    Item.TEST_66611: "防情測試命令時間（{stated}）代碼 66611。",
    Item.TEST_00022: "防情測試命令時間（{stated}）代碼 00022。",
    Item.EMERGENCY: "（{subject}）緊急警報\n時間（{stated}）代碼（{code}）。",
    Item.ALL_CLEAR: "（{subject}）解除警報\n時間（{stated}）代碼（{code}）。",
    Item.BLACKOUT: "燈火管制時間（{stated}）代碼（{code}）。",
    Item.POWER_BACK: "復電時間（{stated}）代碼（{code}）。",
    Item.SITUATION: "防情狀況時間（{stated}）",
    Item.SITUATION_OVER: "防情狀況消失時間（{stated}）",
}
TSUNAMI = {
    Item.TSUNAMI: "海嘯狀況時間（{stated}）",
    Item.TSUNAMI_WARNING: "{origin}\n時間（{stated}）\n海嘯緊急警報",
    Item.TSUNAMI_CLEAR: "解除警報\n時間（{stated}）",
    Item.TSUNAMI_OVER: "海嘯狀況消失時間（{stated}）",
}
GAP = "　　"


class TestRun(NamedTuple):
    at: time | None = None
    power: str = ""
    result: str = ""
    by: str = ""
    cause: str = ""


@dataclass
class Tsunami:
    """One drill or warning. A line that the system knows is a LogLine that is never stored."""

    lines: list[LogLine] = field(default_factory=list)
    live: bool | None = None
    distant: bool | None = None
    zones: set[str] = field(default_factory=set)


@dataclass
class Day:
    day: date
    issuer: str
    post: str
    siren: str = ""
    lines: list[LogLine] = field(default_factory=list)
    tests: list[TestRun] = field(default_factory=list)
    handling: list[str] = field(default_factory=list)
    tsunamis: list[Tsunami] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def of(self, *items: Item) -> list[LogLine]:
        """A correction has no row of its own: it is printed with the line that it corrects."""
        return [line for line in self.lines if line.item in items and not line.corrects_id]

    def corrections_to(self, line: LogLine) -> str:
        """Each on a line of its own."""
        own = [other for other in self.lines if line.pk and other.corrects_id == line.pk]
        return "".join(f"\n【更正】{_all_of(other)}{self.corrections_to(other)}" for other in own)


def _all_of(line: LogLine) -> str:
    wording = (AIR_DEFENCE | TSUNAMI).get(Item(line.item))
    said = _wording(wording, line).replace("\n", "") if wording else line.get_item_display()
    passing = [line.passed_to, line.passed_person, _time(line.passed_at) if line.passed_at else ""]
    parts = [
        _time(line.heard_at),
        "" if line.item == Item.REMARK else said,
        line.speaker and f"發話人：{line.speaker}",
        "傳遞：" + " ".join(filter(None, passing)) if any(passing) else "",
        line.note,
    ]
    return f"{' '.join(filter(None, parts))}（{line.receiver}）"


def daily_form(day: Day) -> Document:
    header: list[Row] = [
        [middle("受話內容", 3, 2), middle("受話時間", rows=2), middle("傳遞處理", 3)],
        ["受話單位", "受話人", "傳遞時間"],
    ]
    noted = [
        f"{_time(line.heard_at)} {line.note}（{line.receiver}）"
        + (day.corrections_to(line) if line.item == Item.REMARK else "")
        for line in day.of(*set(Item).difference(RECEPTIONS))
        if line.note or line.item == Item.REMARK
    ]
    rows = [*header, *_air_defence(day)]
    for tsunami in day.tsunamis or [Tsunami()]:
        rows += _tsunami(day, tsunami)
    rows.append([middle("備\n註"), Cell("\n".join([*day.remarks, *noted]), columns=6)])
    subject = f"{day.post}　　日期：{roc_date(day.day)}"
    blocks: list[Block] = [
        Paragraph(subject),
        Table([1], [["\n".join(_tests(day))]]),
        Table(WIDTHS, rows, header=2),
    ]
    title, tab = (
        "民防防空警報器運轉狀況紀錄表",
        f"{day.day:%m%d} {day.post.removeprefix('警報臺：')}",
    )
    return Document(title, blocks, day.issuer, f"AlertNet　{day.post}", subject, tab)


def _time(moment: time | None) -> str:
    return (
        f"{moment.hour:02}時{moment.minute:02}分{moment.second:02}秒" if moment else "　時　分　秒"
    )


def _tests(day: Day) -> Iterator[str]:
    receptions = day.of(*RECEPTIONS)
    yield box("防情廣播接收暨警報器試轉紀錄：", bool(receptions or day.tests))
    for line in receptions or [LogLine()]:
        found = _boxes(line.item, reception="有", no_reception="無", other_reception="其他")
        yield f"1、防情廣播接收：{found}"
        yield f"{GAP}測試時間：{_time(line.heard_at)}{GAP}測試人員：{line.receiver}"
        yield f"{GAP}處理情形：{line.note}{day.corrections_to(line)}"
    for test in day.tests or [TestRun()]:
        kind = _boxes(test.power, ac="交流", dc="直流")
        kind += "　" + _boxes(day.siren, electronic="電子式", transistor="電晶體")
        result = _boxes(test.result, normal="正常", fault="故障")
        note = "　".join(["未試轉" if test.result == "skipped" else "", test.cause])
        yield f"2、警報器試轉：{kind}{GAP}試轉情形：{result}　{note}"
        yield f"{GAP}試轉時間：{_time(test.at)}{GAP}試轉人員：{test.by}"
    yield f"{GAP}處理情形：{'；'.join(day.handling)}"


def _boxes(ticked: str, **labels: str) -> str:
    return "　".join(box(label, value == ticked) for value, label in labels.items())


def _wording(template: str, line: LogLine, origin: str = "") -> str:
    stated = f"{line.stated:%H%M}" if line.stated else GAP
    return template.format(
        stated=stated, code=line.code or GAP, subject=line.subject or GAP, origin=origin
    )


def _passing(day: Day, line: LogLine) -> Row:
    heard_on = line.day or day.day
    passed_on = heard_on + timedelta(days=1) if _was_passed_after_midnight(line) else heard_on
    return [
        *(_dated(day, heard_on, line.heard_at), line.passed_to),
        *(line.passed_person, _dated(day, passed_on, line.passed_at)),
    ]


def _was_passed_after_midnight(line: LogLine) -> bool:
    """A line stores only times of day. One that is a little earlier is a slip of the pen."""
    return line.passed_at is not None and line.heard_at.hour - line.passed_at.hour > 12


def _dated(day: Day, on: date, moment: time | None) -> Cell:
    """With its day, where that is not the form's."""
    is_on_another_day = moment is not None and on != day.day
    return middle(f"{on:%m月%d日}\n{_time(moment)}" if is_on_another_day else _time(moment))


def _each(lines: list[LogLine], item: Item) -> list[LogLine]:
    """At least a blank line, as on paper."""
    return [line for line in lines if line.item == item] or [_blank(item)]


@cache
def _blank(item: Item) -> LogLine:
    return LogLine(item=item)


def _people(lines: list[LogLine]) -> Row:
    def named(names: list[str]) -> str:
        return "、".join(dict.fromkeys(filter(None, "、".join(names).split("、"))))

    return [
        Cell(f"發話人職別姓名：{named([line.speaker for line in lines])}", columns=3),
        Cell(f"受話人職別姓名：{named([line.receiver for line in lines])}", columns=3),
    ]


def _air_defence(day: Day) -> list[Row]:
    lines = day.of(*AIR_DEFENCE)
    rows: list[Row] = [
        [Cell(_wording(template, line) + day.corrections_to(line), columns=2), *_passing(day, line)]
        for item, template in AIR_DEFENCE.items()
        for line in _each(lines, item)
    ]
    rows.append(_people(lines))
    rows[0].insert(0, middle(box("\n防\n情", bool(lines)), rows=len(rows)))
    return rows


def _tsunami(day: Day, tsunami: Tsunami) -> list[Row]:
    lines, live, distant = tsunami.lines, tsunami.live, tsunami.distant
    origin = f"{box('近海', distant is False)}　{box('遠地', distant is True)}"
    zoned = _each(lines, Item.TSUNAMI_WARNING) + _each(lines, Item.TSUNAMI_CLEAR)
    zones = Cell("警戒區：\n" + zone_boxes(tsunami.zones, "\n"), rows=len(zoned))

    def worded(line: LogLine) -> str:
        return _wording(TSUNAMI[Item(line.item)], line, origin) + day.corrections_to(line)

    def plain(item: Item) -> list[Row]:
        return [[Cell(worded(n), 2), *_passing(day, n)] for n in _each(lines, item)]

    orders: list[Row] = [[worded(n), *_passing(day, n)] for n in zoned]
    orders[0].insert(1, zones)
    rows = [*plain(Item.TSUNAMI), *orders, *plain(Item.TSUNAMI_OVER), _people(lines)]
    nature = f"{box('演練', live is False)}\n{box('真實', live is True)}"
    rows[0].insert(0, middle(f"{box('海嘯', bool(lines))}\n\n{nature}", rows=len(rows)))
    return rows

"""Records 3 and 4: the calls to the centres, and the spot check of stations."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby

from stations.areas.places import towns
from stations.audit.records.case import (
    OUR_LAYOUT,
    Case,
    command_name,
    middle,
    short_time,
)
from stations.files.printing.document import Block, Cell, Document, Paragraph, Table
from stations.files.printing.roc import TAIWAN
from stations.procedures.models import Answer, Check
from stations.procedures.states import PHONE_LINES, CheckKind, Line, RemarkKind

Row = list[str | Cell]
TITLE = "海嘯警報傳遞有線電話查證紀錄表"
NOT_ASKED = "未查證"
_BLANK_ROWS = 8  # for a county that fills in its form by hand
CALLS_HEADER: list[Row] = [
    [middle("單位", rows=2), middle("時間", 2), middle("線路", 2), middle("使用線路", 3),
     middle("受話人", rows=2), middle("值班人\n（發話人）", rows=2), middle("備考", rows=2)],
    ["呼叫", "通話", "好", "壞", "自\n動", "警\n用", "專\n線"],
]  # fmt: skip
CALLS_WIDTHS = [17, 8.5, 8.5, 3.2, 3.2, 3.2, 3.2, 3.2, 16, 17, 13]
SPOT_HEADER: list[Row] = [
    [middle("縣市", rows=2), middle("警報臺", rows=2), middle("電話查證", 4),
     middle("遙控回報", 2), middle("比對", rows=2), middle("備考", rows=2)],
    ["通話時間", "受話人", "發話人", "答覆", "收到時間", "結果"],
]  # fmt: skip
SPOT_WIDTHS = [7, 17, 8.5, 12, 15, 7, 8.5, 10, 6.5, 9]


def call_record(case: Case) -> list[Document]:
    """The command centre's form, then that of each county which kept one or owes one."""
    kinds = (CheckKind.NOTICE, CheckKind.RADIO, CheckKind.CALL, CheckKind.RECEIPT)
    national, own = case.checks(*kinds), case.checks(CheckKind.OWN)
    documents = []
    if national:
        ordered = sorted(
            national, key=lambda c: (c.verification_id, kinds.index(CheckKind(c.kind)))
        )
        documents.append(_form(case, case.issuer, ordered, case.signatures()))
    called = {check.area for check in case.checks(CheckKind.CALL)}
    for county, centre in case.dossier.handbook.centres.items():
        lines = [check for check in own if check.area == county]
        if lines or (centre.hands_in and county in called):
            handed = [r for r in case.remarks if r.kind == RemarkKind.HAND_IN and r.area == county]
            closing = f"送交：{case.signed(handed[-1])}" if handed else "尚未送交。"
            # 擬辦 and 核示 are the county's own to sign, on paper.
            unsigned = Table(
                [1, 9, 1, 9], [[middle("擬\n辦"), "\n" * 4, middle("核\n示"), ""]], closing=True
            )
            documents.append(_form(case, centre.name, lines, unsigned, Paragraph(closing)))
    return documents


def _form(case: Case, issuer: str, checks: list[Check], *closing: Block) -> Document:
    rows = [*CALLS_HEADER, *_by_order(case, checks, len(CALLS_WIDTHS))]
    rows += [[""] * len(CALLS_WIDTHS)] * (0 if checks else _BLANK_ROWS)
    blocks = [
        Paragraph(case.dated), Table(CALLS_WIDTHS, rows, header=2),
        *case.correcting("3-verification-calls"), *closing,
    ]  # fmt: skip
    return Document(TITLE, blocks, issuer, case.footer(), case.dated)


def _by_order(case: Case, checks: list[Check], columns: int) -> Iterator[Row]:
    for order, own in groupby(checks, lambda check: check.verification.order):
        assert order.fired_at is not None
        caption = f"{command_name(order)}　命令 {order}　{case.time(order.fired_at)}"
        yield [Cell(caption, columns, leading=True)]
        for check in own:
            yield from (_spot_rows if check.delivery else _call_rows)(case, check)
            yield from case.correcting_rows(check, columns)


def _is_on_its_day(case: Case, moment: datetime) -> bool:
    """Whether the date at the head of the form is this moment's too."""
    return moment.astimezone(TAIWAN).date() == case.day


def _time(case: Case, moment: datetime | None) -> str:
    if moment is None or _is_on_its_day(case, moment):
        return short_time(moment)
    return f"{moment.astimezone(TAIWAN):%m/%d}\n{short_time(moment)}"


def _call_rows(case: Case, check: Check) -> Iterator[Row]:
    if not check.latest:
        yield [check.unit, *[""] * 9, NOT_ASKED]
    for answer in check.answers.all():
        # A call that reached nobody does not show that the line is good.
        proved_good = answer.line_good and answer.received is not None
        marks = [proved_good, not answer.line_good, *(answer.line == n for n in PHONE_LINES)]
        itself = answer.line == Line.CONSOLE
        notes = [
            "通報" if check.kind == CheckKind.NOTICE else "",
            {Line.RADIO: "無線電查證", Line.CONSOLE: "於主控臺自行確認"}.get(Line(answer.line), ""),
            {True: "", False: "未收到", None: "未接通"}[answer.received],
            *_notes(check, answer),
        ]
        yield [
            _unit(check, answer), middle(_time(case, answer.called_at)),
            middle(_time(case, answer.talked_at)),
            *(middle("✓" if mark and not itself else "") for mark in marks),
            answer.receiver, "" if itself else case.roll.name(answer.by, answer.at),
            "；".join(filter(None, notes)),
        ]  # fmt: skip


def _notes(check: Check, answer: Answer) -> list[str]:
    reached_before = any(a.pk < answer.pk and a.received is not None for a in check.answers.all())
    return [
        "更正前列" if reached_before else "",
        answer.note,
        "" if answer == check.latest else "以後列為準",
    ]


def _unit(check: Check, answer: Answer) -> Cell:
    return Cell(check.unit, attached=answer != check.answers.all()[0])


def spot_check_record(case: Case) -> list[Document]:
    checks = case.checks(CheckKind.SPOT)
    if not checks:
        return []
    rows = [*SPOT_HEADER, *_by_order(case, checks, len(SPOT_WIDTHS))]
    blocks: list[Block] = [
        Paragraph(case.dated), Table(SPOT_WIDTHS, rows, header=2),
        *case.correcting("4-spot-check"), case.signatures(),
    ]  # fmt: skip
    title = "遙控警報臺警報發放情形調查表"
    return [Document(title, blocks, case.issuer, case.footer(OUR_LAYOUT), case.dated)]


def _spot_rows(case: Case, check: Check) -> Iterator[Row]:
    delivery, audible = check.delivery, check.verification.order.mode.audible
    assert delivery is not None
    yes, no = ("已發放", "未發放") if audible else ("已收到", "未收到")
    county = towns()[check.area].county.name
    result = "\n".join(filter(None, (delivery.get_state_display(), delivery.explanation)))
    plc = [_time(case, delivery.accepted_at), result]
    if not check.latest:
        yield [county, check.unit, "", "", "", NOT_ASKED, *plc, "", ""]
    for answer in check.answers.all():
        verdict = "相符" if answer.received == check.plc_answer else "▲不符"
        comparable = answer.received is not None and check.plc_answer is not None
        notes = ["" if answer.line_good else "線路壞", *_notes(check, answer)]
        yield [
            county, _unit(check, answer), _time(case, answer.talked_at), answer.receiver,
            case.roll.name(answer.by, answer.at),
            {True: yes, False: no, None: "未接通"}[answer.received], *plc,
            verdict if comparable else "—", "；".join(filter(None, notes)),
        ]  # fmt: skip

"""The incident's report on paper: a first sheet that stands alone, and then all the detail."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from django.utils import timezone, translation
from django.utils.text import Truncator

from stations.areas.codes import AreaCode
from stations.areas.places import area_label
from stations.audit.incident import IncidentReport
from stations.audit.records.case import Case, middle, short_time
from stations.audit.silence import Silence
from stations.audit.timeline import Moment
from stations.dispatch.people import Reached
from stations.dispatch.states import Mode
from stations.files.printing.document import Block, Cell, Document, Heading, Paragraph, Table
from stations.files.printing.files import file_of
from stations.files.printing.roc import TAIWAN, roc_date, roc_moment
from stations.procedures import selectors

_Row = list[str | Cell]
_TITLE = "警報發放事件報告"
# What the first sheet has room for, whatever the names and the reasons.
_MOST_SILENT, _MOST_DECISIONS, _LONGEST = 6, 5, 60
_MOST_VILLAGES = 30  # in the annex


def report_file(report: IncidentReport) -> bytes:
    """As things stand now, and so without the signatures of a sign-off."""
    dossier = selectors.dossiers_of(report.incident).first()
    case = Case(dossier, report.area) if dossier else None
    with translation.override("zh-hant"):
        return file_of(_Sheets(report, case).documents(), "pdf")


def dossier_report(case: Case) -> list[Document]:
    incident = case.dossier.warning.incident
    assert incident is not None
    summary, annex = _Sheets(IncidentReport(incident, case.area, case.roll), case).documents()
    footer = case.footer(f"資料時間：{roc_moment(timezone.now())}")
    signed = replace(annex, blocks=[*annex.blocks, case.signatures()], footer=footer)
    return [replace(summary, footer=footer), signed]


def _short(text: str, longest: int = _LONGEST) -> str:
    return Truncator(" ".join(text.split())).chars(longest, "…")


def _figures(*counts: int) -> list[Cell]:
    return [middle(f"{count:,}") for count in counts]


class _Sheets:
    def __init__(self, report: IncidentReport, case: Case | None) -> None:
        self.report, self.case, self.incident = report, case, report.incident
        self.missed = report.missed_label

    def documents(self) -> list[Document]:
        incident, case, area = self.incident, self.case, self.report.area
        handbook = case.dossier.handbook if case else selectors.handbook()
        issuer = (
            handbook.centres[AreaCode(area).county].name
            if area
            else case.issuer
            if case
            else handbook.issuer
        )
        mode = Mode(incident.mode).label
        subject = f"事件 {incident}　{incident.get_hazard_display()}　{mode}　"
        subject += roc_date(incident.opened_at)
        subject += f"　（{area_label(area)}部分）" if area else ""
        footer = f"AlertNet　事件 {incident}　{mode}　資料時間：{roc_moment(timezone.now())}"
        return [
            Document(_TITLE, [Paragraph(subject), *self._first_sheet()], issuer, footer, subject),
            Document(
                f"{_TITLE}附件", [Paragraph(subject), *self._detail()], issuer, footer, subject
            ),
        ]

    def _first_sheet(self) -> list[Block]:
        report = self.report
        facts = [
            ("地區", _short(report.target)),
            (
                "現況",
                "；".join(["警報尚未解除" if report.stands else "警報已結束", *report.endings]),
            ),
            ("查證", _short(report.calls_in_short, 80)),
        ]
        if reached := report.reached:
            missed, bare = reached.not_reached, reached.without_a_siren
            told = f"約 {missed:,} 人在已鳴放警報臺音域外，其中 {bare:,} 人無警報臺涵蓋"
            if unsure := reached.perhaps_reached:
                told += f"，{unsure:,} 人的警報臺已播放但未經驗證"
            facts.append(("居民", told))
        steps: list[_Row] = [
            [middle(self._time(step.at)), _short(self._named(step), 22), step.delay]
            for step in report.milestones
        ]
        beside = [
            self._counts(),
            Table([1, 6], [[middle(name), text] for name, text in facts]),
            Table([2.2, 6, 2.8], [["時間", "經過", "距前一步"], *steps], header=1),
        ]
        blocks: list[Block] = [replace(report.map, beside=beside)]
        silent, decisions = report.silent, report.decisions
        made_up = (
            f"另有 {len(report.made_up_for)} 臺經處置後完成，見附件。" if report.made_up_for else ""
        )
        if earlier := report.sounded_earlier:
            made_up = f"其中 {earlier} 臺先前曾鳴放，最近一輪則無。{made_up}"
        if silent:
            rest = f"，列出前 {_MOST_SILENT} 臺，餘見附件" if len(silent) > _MOST_SILENT else ""
            blocks.append(Heading(f"{self.missed}警報臺及處置（共 {len(silent)} 臺{rest}）"))
            blocks.append(self._silences(silent[:_MOST_SILENT], brief=True))
        if made_up or not silent:
            blocks.append(Paragraph(("" if silent else f"無{self.missed}之警報臺。") + made_up))
        rest = f"（共 {len(decisions)} 項，餘見附件）" if len(decisions) > _MOST_DECISIONS else ""
        shown = [*decisions[: _MOST_DECISIONS - 1], decisions[-1]] if rest else decisions
        rows: list[_Row] = [
            [middle(self._time(s.at)), s.label, _short(s.details, 90), _short(s.person, 30)]
            for s in shown
        ]
        blocks.append(Heading(f"決定事項{rest}"))
        blocks.append(Table([2, 2.8, 11, 4], [["時間", "決定", "內容", "決定人"], *rows], header=1))
        if self.case and (corrections := self.case.correcting("incident-report")):
            blocks.append(Paragraph(f"本報告有 {len(corrections)} 項更正，見附件首。"))
        return blocks

    def _counts(self) -> Table:
        counts, reached = self.report.counts, self.report.reached
        labels, widths = [c.label for c in counts], [2 + len(c.label) for c in counts]
        stations = [middle(str(n)) for n in (self.report.stations, *(c.stations for c in counts))]
        if not reached:
            return Table([5, *widths], [["警報臺", *labels], stations], header=1)
        rows: list[_Row] = [
            ["", "合計", *labels],
            [middle("警報臺"), *stations],
            [middle("人數"), *_figures(reached.within, *(reached.by(c.hearing) for c in counts))],
            [Cell(f"音域內人數，未考慮地形與風向。{reached.source}", columns=2 + len(counts))],
        ]
        return Table([4.4, 6.4, 6.4, 7, 6.4], rows, header=1)

    def _villages(self, reached: Reached) -> list[Block]:
        villages, rest = reached.villages, len(reached.villages) > _MOST_VILLAGES
        header: _Row = ["村里", "未聽到警報人數", "警報臺未鳴放", "警報臺未經驗證", "無警報臺涵蓋"]
        rows: list[_Row] = [
            [v.label, *_figures(v.people, v.by_failure, v.unverified, v.no_siren, v.residents)]
            for v in villages[:_MOST_VILLAGES]
        ]
        listed = f"，列出人數最多的 {_MOST_VILLAGES} 個" if rest else ""
        return [
            Heading(f"有居民在已鳴放警報臺音域外之村里（共 {len(villages):,} 個{listed}）"),
            Table([5, 3.4, 3, 3.4, 3, 2.4], [[*header, "居民人數"], *rows], header=1),
        ]

    def _named(self, step: Moment) -> str:
        what = step.details.partition(" · ")[0]
        return f"{step.label} {what}" if what.startswith("#") else step.label

    def _response(self) -> list[Block]:
        response = self.report.response
        blocks: list[Block] = [Paragraph(response.in_short)] if response.in_short else []
        if response.paged:
            rows: list[_Row] = [
                [middle(self._time(p.at)), p.name, p.outcome] for p in response.paged
            ]
            blocks.append(Table([2, 8, 8], [["時間", "呼叫對象", "結果"], *rows], header=1))
        return [Heading("收到報文至發放"), *blocks] if blocks else []

    def _detail(self) -> list[Block]:
        report = self.report
        steps: list[_Row] = [
            [middle(self._time(s.at)), s.delay, s.label, s.details, s.person] for s in report.steps
        ]
        areas: list[_Row] = [
            [name, *(middle(str(count.stations)) for count in counts)]
            for name, counts in report.by_area
        ]
        labels = [count.label for count in report.counts]
        blocks: list[Block] = [
            *(self.case.correcting("incident-report") if self.case else ()),
            *self._response(),
            Heading("全部經過"),
            Table(
                [2, 2.4, 3.2, 7.6, 4.6],
                [["時間", "距前一步", "事項", "內容", "人員"], *steps],
                header=1,
            ),
        ]
        for title, own in (
            (f"{self.missed}警報臺及處置", report.silent),
            ("經處置後完成之警報臺", report.made_up_for),
        ):
            blocks += [Heading(title), self._silences(own)] if own else []
        if report.reached and report.reached.villages:
            blocks += self._villages(report.reached)
        blocks += [
            Heading("各地結果"),
            Table([1] * (len(labels) + 1), [["地區", *labels], *areas], header=1),
        ]
        return blocks

    def _silences(self, silences: Sequence[Silence], *, brief: bool = False) -> Table:
        counted = silences[0].people is not None
        rows: list[_Row] = [["警報臺", "地點", *(["影響人數"] if counted else []), "原因", "處置"]]
        for own in silences:
            deeds = [
                f"{self._time(deed.at)} {deed.text}" + (f"（{deed.person}）" if deed.person else "")
                for deed in ((own.calls or own.deeds)[-1:] if brief else own.deeds)
            ]
            name, done = f"{own.outcome.code} {own.outcome.name}", "\n".join(deeds)
            if own.lasted and not own.calls:
                done = "\n".join(filter(None, ("無電話通知紀錄", done)))
            if brief:
                more = f"（共 {len(own.deeds)} 項）" if len(own.deeds) > 1 else ""
                name, done = _short(name, 26), _short(done.replace("\n", "；"), 44) + more
            people = [] if own.people is None else _figures(own.people)
            cause = _short(own.cause, 24) if brief else own.cause
            rows.append([name, own.place, *people, cause, done])
        return Table([4.6, 3, 2.1, 3.8, 7.7] if counted else [5, 3, 4, 8], rows, header=1)

    def _time(self, moment: datetime) -> str:
        """With its day, where that is not the incident's."""
        local = moment.astimezone(TAIWAN)
        same = local.date() == self.incident.opened_at.astimezone(TAIWAN).date()
        return short_time(moment) if same else f"{local:%m/%d %H:%M}"

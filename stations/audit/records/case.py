"""What the records of one dossier are filled from, and the phrases that they share."""

from dataclasses import dataclass
from datetime import date, datetime

from django.utils.functional import cached_property

from stations.accounts.models import User
from stations.accounts.names import Roll
from stations.areas.codes import AreaCode
from stations.areas.zones import CHINESE_NAMES
from stations.dispatch.models import Order
from stations.dispatch.states import Mode
from stations.files.printing.document import Cell, Paragraph, Table, box
from stations.files.printing.roc import TAIWAN, roc_date, roc_moment, roc_time_on
from stations.procedures import selectors
from stations.procedures.models import Check, Dossier, Remark
from stations.procedures.runner import Run
from stations.procedures.states import CheckKind, RemarkKind
from stations.tones.signals import TSUNAMIS, WARNINGS

OUR_LAYOUT = "作業程序未附本表格式，係比照其附表編排。"


@dataclass
class Case:
    dossier: Dossier
    area: str  # the reader's jurisdiction
    decision: Remark | None = None  # one that is being signed, and not yet stored

    @cached_property
    def roll(self) -> Roll:
        return Roll()

    @cached_property
    def whole(self) -> bool:
        """Whether the reader's jurisdiction holds all of it."""
        return selectors.lies_within(self.dossier, self.area)

    @cached_property
    def run(self) -> Run | None:
        return Run(self.dossier.drill) if self.dossier.drill else None

    @cached_property
    def orders(self) -> list[Order]:
        return [order for order in self._all_orders if order.touches(self.area)]

    @cached_property
    def _all_orders(self) -> list[Order]:
        return list(selectors.orders_of(self.dossier))

    @property
    def warnings(self) -> list[Order]:
        return [order for order in self.orders if order.signal in WARNINGS]

    @cached_property
    def remarks(self) -> list[Remark]:
        stored = self.dossier.remarks.filter(area__startswith=self.area).select_related("by")
        if self.whole:
            stored = self.dossier.remarks.select_related("by")
        return [*stored, *filter(None, [self.decision])]

    @cached_property
    def _checks(self) -> list[Check]:
        own = selectors.checks_in(self.area).filter(verification__dossier=self.dossier)
        return list(own.order_by("verification", "id"))

    def checks(self, *kinds: CheckKind) -> list[Check]:
        return [check for check in self._checks if check.kind in kinds]

    @property
    def fired_at(self) -> datetime:
        assert self.dossier.warning.fired_at is not None
        return self.dossier.warning.fired_at

    @property
    def day(self) -> date:
        """The date at the head of its forms."""
        return self.fired_at.astimezone(TAIWAN).date()

    def time(self, moment: datetime) -> str:
        return roc_time_on(self.day, moment)

    @property
    def issuer(self) -> str:
        """A county's centre, if no other console gave any of the warnings."""
        givers = {
            AreaCode(o.armed_by.area).county for o in self._all_orders if o.signal in WARNINGS
        }
        if len(givers) == 1 and (county := givers.pop()):
            return self.dossier.handbook.centres[county].name
        return self.dossier.handbook.issuer

    @property
    def nature(self) -> str:
        live = self.dossier.warning.mode is Mode.LIVE
        return f"{box('演練', not live)}　{box('真實', live)}"

    @property
    def dated(self) -> str:
        return f"日期：{roc_date(self.fired_at)}　　{self.nature}"

    def footer(self, note: str = "") -> str:
        warning = self.dossier.warning
        incident = f"事件 {warning.incident_id}　" if warning.incident_id else ""
        corrected = "更正本，簽核原本另存。" if self.dossier.sha256 and self.corrections else ""
        return f"AlertNet　{incident}命令 {self.dossier}　{warning.mode.label}　{corrected}{note}"

    def signed(self, remark: Remark) -> str:
        return f"{self.roll.person(remark.by, remark.at)}　{roc_moment(remark.at)}"

    @cached_property
    def corrections(self) -> list[Remark]:
        """A reader of a part has those to its own calls and orders."""
        own = {*map(subject_of, self._checks), *map(subject_of, self.orders)}
        made = self.dossier.remarks.filter(kind=RemarkKind.CORRECTION).select_related("by")
        return [remark for remark in made if self.whole or remark.subject in own]

    def corrections_to(self, *subjects: str) -> list[str]:
        own = (remark for remark in self.corrections if remark.subject in subjects)
        return [f"【更正】{remark.text}（{self.signed(remark)}）" for remark in own]

    def correcting_rows(self, part: Check | Order, columns: int) -> list[list[str | Cell]]:
        texts = self.corrections_to(subject_of(part))
        return [[Cell(text, columns, attached=True)] for text in texts]

    def correcting(self, record: str) -> list[Paragraph]:
        """Those to this record as a whole, and to all of them."""
        return [Paragraph(text) for text in self.corrections_to(record, "")]

    def with_corrections(self, remark: Remark) -> str:
        return "\n".join(
            [remark.text, self.signed(remark), *self.corrections_to(subject_of(remark))]
        )

    def signatures(self) -> Table:
        def signed(kind: RemarkKind) -> str:
            own = [remark for remark in self.remarks if remark.kind == kind]
            return "\n".join(map(self.with_corrections, own)) or "\n" * 4

        cells: list[str | Cell] = [
            *(middle("擬\n辦"), signed(RemarkKind.PROPOSAL)),
            *(middle("核\n示"), signed(RemarkKind.DECISION)),
        ]
        return Table([1, 9, 1, 9], [cells], closing=True)


def subject_of(part: Check | Order | Remark) -> str:
    """How a correction names it."""
    return f"{part._meta.model_name}:{part.pk}"


def middle(text: str, columns: int = 1, rows: int = 1) -> Cell:
    return Cell(text, columns, rows, centred=True)


def person(user: User | None, at: datetime | None = None) -> str:
    """職別姓名 at that time, or now."""
    return Roll().person(user, at)


def signature(remark: Remark) -> str:
    return f"{person(remark.by, remark.at)}　{roc_moment(remark.at)}"


def short_time(moment: datetime | None) -> str:
    return f"{moment.astimezone(TAIWAN):%H:%M:%S}" if moment else ""


def command_name(order: Order) -> str:
    return "海嘯緊急警報" if order.signal in TSUNAMIS else order.sound.signal.label


def zone_boxes(zones: set[str], between: str = "　") -> str:
    return between.join(box(name, zone in zones) for zone, name in CHINESE_NAMES.items())

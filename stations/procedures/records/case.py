"""What the records of one dossier are filled from, and the phrases that they share."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from stations.accounts.models import User
from stations.areas.zones import CHINESE_NAMES
from stations.dispatch.models import Order
from stations.dispatch.states import Mode
from stations.printing.document import Cell, Table, box
from stations.printing.roc import TAIWAN, roc_moment
from stations.procedures import selectors
from stations.procedures.models import Check, Dossier, Remark
from stations.procedures.runner import Run
from stations.procedures.states import CheckKind, RemarkKind
from stations.tones.signals import TSUNAMIS

OUR_LAYOUT = "作業程序未附本表格式，係比照其附表編排。"


@dataclass
class Case:
    dossier: Dossier
    area: str  # the reader's jurisdiction
    decision: Remark | None = None  # one that is being signed, and not yet stored

    @cached_property
    def run(self) -> Run | None:
        return Run(self.dossier.drill) if self.dossier.drill else None

    @cached_property
    def orders(self) -> list[Order]:
        return [order for order in selectors.orders_of(self.dossier) if order.touches(self.area)]

    @cached_property
    def remarks(self) -> list[Remark]:
        stored = self.dossier.remarks.filter(area__startswith=self.area).select_related("by")
        if self.dossier.warning.lies_within(self.area):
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
    def issuer(self) -> str:
        if county := self.dossier.warning.armed_by.area[:5]:
            return self.dossier.handbook.centres[county].name
        return self.dossier.handbook.issuer

    @property
    def nature(self) -> str:
        live = self.dossier.warning.manner is Mode.LIVE
        return f"{box('演練', not live)}　{box('真實', live)}"

    def footer(self, note: str = "") -> str:
        return f"AlertNet　命令 {self.dossier}　{self.dossier.warning.manner.label}　{note}"

    def signatures(self) -> Table:
        def signed(kind: RemarkKind) -> str:
            own = [remark for remark in self.remarks if remark.kind == kind]
            return "\n".join(f"{r.text}\n{signature(r)}" for r in own) or "\n" * 4

        cells: list[str | Cell] = [
            *(middle("擬\n辦"), signed(RemarkKind.PROPOSAL)),
            *(middle("核\n示"), signed(RemarkKind.DECISION)),
        ]
        return Table([1, 9, 1, 9], [cells])


def middle(text: str, columns: int = 1, rows: int = 1) -> Cell:
    return Cell(text, columns, rows, centred=True)


def person(user: User | None) -> str:
    """職別姓名, as far as an account tells them."""
    return f"{user.get_role_display()} {user}" if user else ""


def signature(remark: Remark) -> str:
    return f"{person(remark.by)}　{roc_moment(remark.at)}"


def short_time(moment: datetime | None) -> str:
    return f"{moment.astimezone(TAIWAN):%H:%M:%S}" if moment else ""


def command_name(order: Order) -> str:
    return "海嘯緊急警報" if order.signal in TSUNAMIS else order.sound.signal.label


def zone_boxes(zones: set[str], between: str = "　") -> str:
    return between.join(box(name, zone in zones) for zone, name in CHINESE_NAMES.items())

"""An incident step by step, from the bulletin to the all clear, with the delays between."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from enum import Enum, auto
from typing import NamedTuple

from django.db.models import Count, Max, Min, Q
from django.urls import reverse
from django.utils.translation import gettext as _

from stations.accounts.names import Roll
from stations.audit import links
from stations.base.language import station_count
from stations.broadcasts.states import BroadcastEvent
from stations.bulletins.states import BulletinEvent
from stations.dispatch import incidents
from stations.dispatch.models import Delivery, Incident, Order
from stations.dispatch.selectors import target_in
from stations.dispatch.states import DispatchEvent
from stations.duties.states import DutyEvent, TodoEvent
from stations.journal.events import joined
from stations.journal.models import Entry
from stations.procedures.models import Check
from stations.procedures.states import CheckKind
from stations.tones.signals import ENDINGS, WARNINGS

_PHONE_MESSAGES = (BroadcastEvent.RELEASED, BroadcastEvent.FILED)
_TOLD = (
    DispatchEvent.STOPPED,
    DispatchEvent.WARNING_ENDED,
    DispatchEvent.MEDIA_NOTIFIED,
    DispatchEvent.MEDIA_CORRECTED,
    DispatchEvent.INCIDENT_CONFIRMED,
    DispatchEvent.INCIDENT_SUPERSEDED,
    DutyEvent.PAGED,
    TodoEvent.TAKEN,
)


class _Stage(Enum):
    """The steps of which the first sheet shows one each: the first, or of an ending the last."""

    BULLETIN = auto()
    ACKNOWLEDGED = auto()
    ARMED = auto()
    FIRED = auto()
    FIRST_SIREN = auto()
    LAST_SIREN = auto()
    PHONES = auto()
    VERIFIED = auto()
    ENDED = auto()


class Moment(NamedTuple):
    at: datetime
    label: str
    details: str = ""
    person: str = ""
    url: str = ""
    stage: _Stage | None = None
    is_decision: bool = False
    delay: str = ""  # since the step before


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return _("%.1f s") % seconds
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return _("%(minutes)d min %(seconds)d s") % {"minutes": minutes, "seconds": rest}
    return _("%(hours)d h %(minutes)d min") % {"hours": minutes // 60, "minutes": minutes % 60}


def _with_delays(steps: Sequence[Moment]) -> list[Moment]:
    ordered = sorted(steps, key=lambda step: step.at)
    return [
        step._replace(
            delay=f"+{duration((step.at - ordered[n - 1].at).total_seconds())}" if n else ""
        )
        for n, step in enumerate(ordered)
    ]


def milestones(steps: Sequence[Moment]) -> list[Moment]:
    found: dict[_Stage, Moment] = {}
    for step in steps:
        if step.stage and (step.stage not in found or step.stage is _Stage.ENDED):
            found[step.stage] = step
    return _with_delays(list(found.values()))


def timeline(
    incident: Incident, orders: list[Order], checks: list[Check], area: str, roll: Roll
) -> list[Moment]:
    return _with_delays(
        [
            *_from_entries(incident, orders, area, roll),
            *(step for order in orders for step in _of_order(order, area, roll)),
            *_of_sirens(orders, area),
            *_of_rounds(checks),
        ]
    )


def _of_order(order: Order, area: str, roll: Roll) -> Iterator[Moment]:
    assert order.fired_at is not None
    url, warns = reverse("report", args=[order.pk]), order.signal in WARNINGS
    signal = order.sound.signal.label
    what = f"{order} {signal}" + (
        "" if not order.sequel or order.signal in ENDINGS else f" ({order.get_sequel_display()})"
    )
    armer = roll.name(order.armed_by, order.armed_at)
    yield Moment(
        order.armed_at, _("Order armed"), what, armer, url, _Stage.ARMED if warns else None
    )
    firer = roll.name(order.fired_by, order.fired_at)
    details = [
        what,
        target_in(order, area).describe(),
        order.authority and _("Authority: %s") % order.authority,
        _("Armed by %s") % armer if order.armed_by != order.fired_by else "",
        _("Sounded by the last resort") if order.last_resort else "",
        order.override_reason and _("Fired by one person alone:") + f" {order.override_reason}",
    ]
    yield Moment(
        order.fired_at, _("Order fired"), joined(details), firer, url,
        _Stage.FIRED if warns else _Stage.ENDED, is_decision=True,
    )  # fmt: skip


def _of_sirens(orders: list[Order], area: str) -> Iterator[Moment]:
    audible = orders[0].mode.audible if orders else False
    moment = "sounding_at" if audible else "accepted_at"
    first, last = (
        (_("First siren heard"), _("Last siren heard"))
        if audible
        else (_("First station confirmed"), _("Last station confirmed"))
    )
    own = Delivery.objects.filter(order__in=orders, town__startswith=area)
    spans = own.values_list("order").annotate(Min(moment), Max(moment), Count(moment))
    warnings = {order.pk for order in orders if order.signal in WARNINGS}
    for order, earliest, latest, count in spans:
        warns = order in warnings
        if count:
            yield Moment(earliest, first, f"#{order}", stage=_Stage.FIRST_SIREN if warns else None)
        if count > 1:
            details = f"#{order} · {station_count(count)}"
            stage = _Stage.LAST_SIREN if order == orders[0].pk else None
            yield Moment(latest, last, details, stage=stage)


def _of_rounds(checks: list[Check]) -> Iterator[Moment]:
    """A round ends with its last first answer. A correction does not make it later."""
    for warns, label in ((True, _("Warning verified")), (False, _("All clear verified"))):
        own = [
            check
            for check in checks
            if (check.verification.order.signal in WARNINGS) == warns
            and check.kind != CheckKind.OWN
        ]
        times = [check.answers.all()[0].at for check in own if check.latest]
        if own and len(times) == len(own):
            abnormal = sum(not check.normal for check in own)
            details = _("%(asked)d asked, %(abnormal)d not normal")
            details %= {"asked": len(own), "abnormal": abnormal}
            url, stage = own[0].verification.get_absolute_url(), _Stage.VERIFIED if warns else None
            yield Moment(max(filter(None, times)), label, details, url=url, stage=stage)


def entries_of(incident: Incident, orders: list[Order], area: str) -> list[Entry]:
    """Returns, oldest first, those that an area's report tells of."""
    ids = [order.pk for order in orders]
    ids_of_all = {*ids, *incidents.orders_of(incident).values_list("pk", flat=True)}
    told = Q(kind__in=(*_TOLD, *_PHONE_MESSAGES), order__in=ids)
    noted = Q(kind=DispatchEvent.INCIDENT_NOTED, order__in=ids_of_all)
    entries = (*links.bulletin_entries(incident, ids), *Entry.objects.filter(told | noted))
    return sorted((each for each in entries if links.concerns(each, area)), key=lambda e: e.pk)


def acknowledger(entry: Entry, roll: Roll) -> str:
    return str(entry.facts.get("contact") or roll.name(entry.actor, entry.at))


def _from_entries(
    incident: Incident, orders: list[Order], area: str, roll: Roll
) -> Iterator[Moment]:
    for entry in entries_of(incident, orders, area):
        step = Moment(entry.at, entry.label, f"#{entry.order}", roll.name(entry.actor, entry.at))
        note = entry.facts.get("note")
        if entry.kind == BulletinEvent.RECEIVED:
            url = reverse("bulletin", args=[entry.facts["bulletin"]])
            yield step._replace(details=entry.details, url=url, stage=_Stage.BULLETIN)
        elif entry.kind == BulletinEvent.DECLINED:
            yield step._replace(details=entry.details, is_decision=True)
        elif entry.kind == DutyEvent.PAGED:
            yield step._replace(details=entry.details)
        elif entry.kind == TodoEvent.TAKEN:
            is_first_word = "bulletin" in entry.facts and entry.at <= incident.opened_at
            yield step._replace(
                details=entry.details, person=acknowledger(entry, roll),
                stage=_Stage.ACKNOWLEDGED if is_first_word else None,
            )  # fmt: skip
        elif entry.kind == DispatchEvent.INCIDENT_NOTED:
            yield step._replace(details=str(note), is_decision=True)
        elif entry.kind in _PHONE_MESSAGES:
            yield step._replace(stage=_Stage.PHONES)
        elif entry.kind in (
            DispatchEvent.STOPPED,
            DispatchEvent.INCIDENT_CONFIRMED,
            DispatchEvent.INCIDENT_SUPERSEDED,
        ):
            yield step._replace(is_decision=True)
        elif entry.kind in (DispatchEvent.MEDIA_NOTIFIED, DispatchEvent.MEDIA_CORRECTED):
            yield step._replace(details=joined([step.details, note]))
        elif entry.kind == DispatchEvent.WARNING_ENDED and note:  # else an order took its place
            yield step._replace(
                label=_("Warning ended in writing"), details=joined([step.details, note]),
                stage=_Stage.ENDED, is_decision=True,
            )  # fmt: skip

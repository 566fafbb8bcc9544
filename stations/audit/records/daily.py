"""Fills record 5: for a station and a day, and for the two positions that keep one in a drill."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time

from django.db.models import Q, QuerySet
from django.utils import timezone

from stations.accounts.names import Roll
from stations.areas.codes import AreaCode
from stations.audit.records.case import Case
from stations.audit.records.daily_form import TSUNAMI, Day, TestRun, Tsunami, daily_form
from stations.dispatch.models import Call, Delivery, Order
from stations.dispatch.states import TESTS, Mode, Reason, explain
from stations.files.printing.document import Document
from stations.files.printing.roc import TAIWAN, roc_time
from stations.journal.models import Entry
from stations.maintenance.states import MaintenanceEvent
from stations.procedures import selectors
from stations.procedures.models import Answer, Drill, LogLine, Verification
from stations.procedures.runner import Run
from stations.procedures.states import CheckKind, Item, Position
from stations.registry.models import Station
from stations.tones import signals
from stations.tones.signals import TSUNAMIS

BY_STEP = {
    "start": Item.TSUNAMI,
    "warning": Item.TSUNAMI_WARNING,
    "all_clear": Item.TSUNAMI_CLEAR,
    "end": Item.TSUNAMI_OVER,
}


def _local(moment: datetime | None) -> time | None:
    return moment.astimezone(TAIWAN).time() if moment else None


def _line(item: Item, stated: datetime | None, heard: datetime | None, **rest: object) -> LogLine:
    times = {"stated": _local(stated), "heard_at": _local(heard)}
    day = {"day": timezone.localdate(heard)} if heard else {}
    return LogLine(item=item, **day, **times, **rest)


def dossier_forms(case: Case) -> list[Document]:
    """Every other station's is printed from its own page."""
    days = []
    if case.run and not case.area:
        days += [_position_day(case, case.run, p) for p in (Position.COMMAND, Position.CONSOLE)]
    drawn = [check.delivery.station for check in case.checks(CheckKind.SPOT) if check.delivery]
    dates = sorted({timezone.localdate(order.fired_at) for order in case.orders})
    days += station_days(list(dict.fromkeys(drawn)), dates) if dates else []
    for day in days:
        day.remarks += case.corrections_to("5-daily-records", "")
    return [daily_form(day) for day in days]


def _position_day(case: Case, run: Run, position: Position) -> Day:
    """Point 6: each writes the times of the start, the warning and the all clear."""
    lines = []
    for key, item in BY_STEP.items():
        if given := run.ticks.get(key):
            aired = run.ticks.get(f"{key}.radio")
            own = given if position is Position.COMMAND else aired
            line = _line(item, given.at, given.at, speaker=case.roll.person(given.by, given.at))
            line.receiver = case.roll.person(aired.by, aired.at) if aired else ""
            if own and aired:
                line.passed_at = _local(own.at)
                line.passed_to = "各警察局民防管制中心" if own is aired else "各崗位"
            lines.append(line)
    drill = run.drill
    tsunami = Tsunami(lines, live=False, distant=bool(drill.arrival), zones=set(drill.zones))
    day = timezone.localdate(case.fired_at)
    return Day(day, case.issuer, str(position.label), tsunamis=[tsunami])


def station_day(station: Station, day: date) -> Day:
    return station_days([station], [day])[0]


def station_days(stations: Sequence[Station], days: Sequence[date]) -> list[Day]:
    """Station by station, each day by day. The number of queries does not grow with either."""
    last = datetime.combine(max(days), time.max, TAIWAN)
    span = (datetime.combine(min(days), time.min, TAIWAN), last)
    centres, roll = selectors.handbook().centres, Roll()
    found = {
        (own.code, day): Day(
            day, centres[AreaCode(own.town).county].name, f"警報臺：{own}", own.siren
        )
        for own in stations
        for day in days
    }
    codes = {station.pk: station.code for station in stations}
    for line in LogLine.objects.filter(station__in=codes, day__in=days):
        found[codes[line.station_id], line.day].lines.append(line)
    entries = Entry.objects.filter(
        station__in=codes.values(),
        kind__in=(MaintenanceEvent.RESULT, MaintenanceEvent.NOTED),
        at__range=span,
    )
    for entry in entries.order_by("id"):
        if form := found.get((entry.station, timezone.localdate(entry.at))):
            _add_maintenance(form, entry, roll)
    fired = Order.objects.filter(fired_at__range=span).exclude(mode__in=TESTS)
    orders = _Orders(fired, list(codes), roll)
    for (station, day), deliveries in orders.by_day().items():
        if form := found.get((codes[station], day)):
            orders.add(form, deliveries)
    for form in found.values():
        if by_mouth := form.of(*TSUNAMI):
            # Nothing says to which of several it belongs, so then it stands apart.
            if len(form.tsunamis) != 1:
                form.tsunamis.append(Tsunami())
            form.tsunamis[-1].lines += by_mouth
    return list(found.values())


def _add_maintenance(day: Day, entry: Entry, roll: Roll) -> None:
    at, facts = entry.at.astimezone(TAIWAN).time(), entry.facts
    actor = roll.name(entry.actor, entry.at)
    if entry.kind == MaintenanceEvent.RESULT:
        by, cause = facts.get("by") or entry.actor, facts.get("cause") or ""
        cause = explain(cause) if cause in Reason.values else cause and entry.details
        by = actor if by == entry.actor else by
        day.tests.append(TestRun(at, facts["power"], facts["result"], by, cause))
    else:
        day.handling.append(f"{facts['note']}（{actor} {at:%H:%M}）")


class _Orders:
    """What these orders put on the forms of these stations."""

    def __init__(self, orders: QuerySet[Order], stations: list[int], roll: Roll) -> None:
        self.roll, self.orders = roll, orders.select_related("fired_by").in_bulk()
        self.deliveries = Delivery.objects.filter(order__in=orders, station__in=stations)
        self.warnings = {pk: _warning_of(order) for pk, order in self.orders.items()}
        calls = Call.objects.filter(delivery__in=self.deliveries).exclude(person="")
        self.first_calls = {call.delivery_id: call for call in calls.order_by("-id")}
        answers = Answer.objects.filter(asked__delivery__in=self.deliveries).select_related("asked")
        self.answers = {answer.asked.delivery_id: answer for answer in answers}
        drills = Drill.objects.filter(Q(warning__in=orders) | Q(all_clear__in=orders))
        self.drilled = {pk for own in drills.values_list("warning", "all_clear") for pk in own}

    def by_day(self) -> dict[tuple[int, date], list[Delivery]]:
        found = defaultdict(list)
        for delivery in self.deliveries.filter(order__in=self.orders).order_by("order__number"):
            delivery.order = self.orders[delivery.order_id]
            found[delivery.station_id, timezone.localdate(delivery.order.fired_at)].append(delivery)
        return found

    def add(self, day: Day, deliveries: list[Delivery]) -> None:
        by_incident: defaultdict[int | None, Tsunami] = defaultdict(Tsunami)
        for delivery in deliveries:
            order, warning = delivery.order, self.warnings[delivery.order_id]
            assert order.fired_at is not None
            outcome = "，".join(filter(None, (delivery.get_state_display(), delivery.explanation)))
            day.remarks.append(
                f"{roc_time(order.fired_at)} 命令 {order} {order.sound.signal.label}"
                f"（{order.mode.label}，{self.roll.name(order.fired_by, order.fired_at)} 發放）"
                f"：{outcome}"
            )
            if warning.signal in TSUNAMIS and order.signal in (*TSUNAMIS, signals.ALL_CLEAR.name):
                tsunami = by_incident[warning.incident_id]
                if order.signal in TSUNAMIS or tsunami.distant is None:
                    origin = order if order.signal in TSUNAMIS else warning
                    tsunami.distant = origin.sound.signal is signals.TSUNAMI_DISTANT
                tsunami.live = warning.mode is Mode.LIVE
                tsunami.zones.add(delivery.zone)
                tsunami.lines.append(self._line(delivery))
        day.tsunamis += by_incident.values()

    def _line(self, delivery: Delivery) -> LogLine:
        """Heard by the PLC, or by whoever took the dispatcher's call."""
        order = delivery.order
        item = Item.TSUNAMI_WARNING if order.sound.signal.warning else Item.TSUNAMI_CLEAR
        heard, receivers = delivery.accepted_at, ["遙控接收"] if delivery.accepted_at else []
        if call := self.first_calls.get(delivery.pk):
            heard, receivers = heard or call.at, [*receivers, call.person]
        if (answer := self.answers.get(delivery.pk)) and answer.received:
            receivers.append(f"{answer.receiver}（抽查）")
        # In a drill the time in the words is that of the spoken order, at which it was armed.
        stated = order.armed_at if order.pk in self.drilled else order.fired_at
        speaker = self.roll.person(order.fired_by, order.fired_at)
        return _line(item, stated, heard, speaker=speaker, receiver="、".join(receivers))


def _warning_of(order: Order) -> Order:
    while order.follows:
        order = order.follows
    verified = Verification.objects.filter(pk=order.pk).select_related("dossier__warning").first()
    return verified.dossier.warning if verified else order

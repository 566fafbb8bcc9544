from typing import Any, Literal

from django.http import HttpResponse
from ninja import Query, Router, Status
from pydantic import AwareDatetime, BaseModel, StrictInt

from stations.accounts.access import Request, require_role
from stations.accounts.models import Role, User
from stations.core.snapshot import snapshot
from stations.core.web import Input, Listing, Time, Window, download_table
from stations.dispatch import actions, exporting, incidents, people, selectors
from stations.dispatch.models import Delivery, Incident, Order
from stations.dispatch.states import TESTS, Mode, Sequel, State
from stations.dispatch.targets import Target
from stations.journal.models import Entry
from stations.tones.compiler import Sound
from stations.tones.signals import find_signal

router = Router(tags=["orders"])


class OrderIn(Input):
    signal: str
    mode: Literal["live", "audible_drill", "silent_drill"]
    target: Target
    arrival: AwareDatetime | None = None
    text: str | None = None
    repeat: StrictInt = 1
    volume: StrictInt = 100
    authority: str | None = None

    def draft(self) -> actions.Draft:
        words = " ".join((self.text or "").split())
        sound = Sound(find_signal(self.signal), self.arrival, words, self.repeat, self.volume)
        return actions.Draft(sound, Mode(self.mode), self.target, self.authority or "")


class FireIn(Input):
    digest: str
    override_reason: str | None = None


class OrderOut(BaseModel):
    id: int
    state: str
    signal: str
    mode: str
    digest: str
    stations: int
    counts: dict[str, int]
    people: int | None = None
    will_not_sound: list[str] | None = None
    target: dict[str, Any] | None
    arrival: Time | None
    text: str
    repeat: int
    volume: int
    authority: str
    follows: int | None
    incident: int | None
    armed_by: str
    armed_at: Time
    expires_at: Time
    fired_by: str | None
    fired_at: Time | None
    override_reason: str
    last_resort: bool
    deadline: Time | None
    ended_at: Time | None


class DeliveryOut(BaseModel):
    code: str
    name: str
    state: str
    reason: str | None
    cause: str | None
    rejection: int | None
    accepted_at: Time | None
    sounding_at: Time | None
    ended_at: Time | None
    sensed: float | None
    people_only_here: int | None = None


class FollowIn(Input):
    sequel: Literal["repeat", "retry", "all_clear", "false_alarm"]


class IncidentOut(BaseModel):
    id: int
    hazard: str
    mode: str
    state: str
    overdue: bool = False
    orders: list[int]
    heard: int
    unverified: int
    not_heard: int
    people_not_reached: int | None = None
    people_without_a_siren: int | None = None
    opened_at: Time
    closed_at: Time | None


class OutcomeOut(BaseModel):
    code: str
    name: str
    outcome: str
    reason: str | None


class StopAllOut(BaseModel):
    stations: int


def _orders(orders: list[Order], user: User) -> list[OrderOut]:
    """Each as far as it touches the user's jurisdiction."""
    counts = selectors.counts_of(orders, user.area)
    counted = people.headcounts(orders) or {}
    down = selectors.will_not_sound(orders, user.area)

    def people_of(order: Order) -> int | None:
        sounding = sum(n for state, n in counts[order.pk].items() if state != State.SKIPPED)
        count = counted.get(order.pk)
        return people.of_order(order, count, user.area, sounding) if count else None

    return [
        OrderOut.model_validate(
            vars(order)
            | {
                "state": order.state_now,
                "stations": sum(counts[order.pk].values()),
                "counts": counts[order.pk],
                "people": people_of(order),
                "will_not_sound": down.get(order.pk),
                "target": order.target if order.lies_within(user.area) else None,
                "follows": order.follows_id,
                "incident": order.incident_id,
                "armed_by": str(order.armed_by),
                "fired_by": str(order.fired_by) if order.fired_by else None,
            }
        )
        for order in orders
    ]


def _deliveries(deliveries: list[Delivery]) -> list[DeliveryOut]:
    alone = people.only_here(deliveries[0].order) if deliveries else None
    return [
        DeliveryOut.model_validate(
            vars(d)
            | {"reason": d.reason or None, "cause": d.cause or None}
            | {"people_only_here": None if alone is None else alone[d.station_id]}
        )
        for d in deliveries
    ]


def _incident(incident: Incident, user: User) -> IncidentOut:
    verdicts = incidents.verdicts(incidents.warnings_of(incident, user.area))
    reached = people.of_incident(incident, user.area)
    facts = {
        "people_not_reached": reached.not_reached if reached else None,
        "people_without_a_siren": reached.without_a_siren if reached else None,
        "state": incident.state,
        "overdue": incidents.overdue_incidents().filter(pk=incident.pk).exists(),
        "orders": list(incidents.orders_of(incident, user.area).values_list("id", flat=True)),
    }
    counts = incidents.tally(verdict.outcome for verdict in verdicts.values())
    return IncidentOut.model_validate(vars(incident) | counts | facts)


@router.post("/orders", response={201: OrderOut})
def arm_order(request: Request, body: OrderIn) -> Status[OrderOut]:
    require_role(request.user, Role.DISPATCHER)
    order = actions.arm(body.draft(), actor=request.user)
    return Status(201, _orders([order], request.user)[0])


@router.post("/orders/{int:id}/fire", response=OrderOut)
def fire_order(request: Request, id: int, body: FireIn) -> OrderOut:
    order, reason = selectors.order_for(request.user, id), body.override_reason or ""
    actions.fire(order, body.digest, actor=request.user, override_reason=reason)
    return _orders([order], request.user)[0]


@router.post("/orders/{int:id}/stop", response=OrderOut)
def stop_order(request: Request, id: int) -> OrderOut:
    order = actions.stop(selectors.order_for(request.user, id), actor=request.user)
    return _orders([order], request.user)[0]


@router.post("/orders/{int:id}/afresh", response={201: OrderOut})
def arm_afresh(request: Request, id: int) -> Status[OrderOut]:
    """Withdraws an order that was refused as `overtaken`, and arms it where it is still right."""
    order = actions.arm_afresh(selectors.order_for(request.user, id), actor=request.user)
    return Status(201, _orders([order], request.user)[0])


@router.post("/stop-all", response=StopAllOut)
def stop_all(request: Request) -> StopAllOut:
    return StopAllOut(stations=actions.stop_all(actor=request.user))


@router.get("/orders", response=Listing[OrderOut])
def list_orders(request: Request, window: Query[Window]) -> dict[str, Any]:
    """Newest first. Test runs have routes of their own."""
    orders = selectors.orders_in(request.user.area).exclude(mode__in=TESTS)
    return window.of(orders, lambda chosen: _orders(chosen, request.user))


@router.get("/orders/{int:id}", response=OrderOut)
@snapshot()
def get_order(request: Request, id: int) -> OrderOut:
    return _orders([selectors.order_for(request.user, id)], request.user)[0]


@router.get("/orders/{int:id}/stations", response=Listing[DeliveryOut])
def list_deliveries(request: Request, id: int, window: Query[Window]) -> dict[str, Any]:
    order = selectors.order_for(request.user, id)
    return window.of(
        selectors.deliveries_in(order, request.user.area).order_by("code"), _deliveries
    )


@router.get("/orders/{int:id}/stations.{extension}")
def export_deliveries(request: Request, id: int, extension: str) -> HttpResponse:
    """`extension` is csv or xlsx."""
    rows = exporting.delivery_rows(selectors.order_for(request.user, id), request.user.area)
    return download_table(rows, f"order-{id}-stations", extension)


@router.get("/incidents", response=Listing[IncidentOut])
def list_incidents(request: Request, window: Query[Window]) -> dict[str, Any]:
    """Newest first."""
    listed = incidents.incidents_in(request.user.area)
    return window.of(listed, lambda chosen: [_incident(each, request.user) for each in chosen])


@router.get("/incidents/{int:id}", response=IncidentOut)
@snapshot()
def get_incident(request: Request, id: int) -> IncidentOut:
    return _incident(incidents.incident_for(request.user, id), request.user)


@router.get("/incidents/{int:id}/stations", response=Listing[OutcomeOut])
@snapshot()
def list_outcomes(request: Request, id: int, window: Query[Window]) -> dict[str, Any]:
    found = incidents.outcomes(incidents.incident_for(request.user, id), request.user.area)
    items = [
        OutcomeOut(code=each.code, name=each.name, outcome=each.outcome, reason=each.reason or None)
        for each in found[window.offset : window.offset + window.limit]
    ]
    return {"items": items, "count": len(found)}


@router.post("/incidents/{int:id}/follow", response={201: OrderOut})
def follow_incident(request: Request, id: int, body: FollowIn) -> Status[OrderOut]:
    """Arms one order for the whole incident within the jurisdiction."""
    incident = incidents.incident_for(request.user, id)
    order = actions.follow(incident, Sequel(body.sequel), actor=request.user)
    return Status(201, _orders([order], request.user)[0])


@router.post("/incidents/{int:id}/confirm", response=IncidentOut)
def confirm_incident(request: Request, id: int) -> IncidentOut:
    """Says that an overdue incident still stands."""
    incident = incidents.incident_for(request.user, id)
    actions.confirm_standing(incident, actor=request.user)
    return _incident(incident, request.user)


class NoteIn(Input):
    text: str


class NoteOut(BaseModel):
    id: int
    at: Time
    by: str
    text: str


def _note(entry: Entry) -> NoteOut:
    return NoteOut(id=entry.pk, at=entry.at, by=entry.actor, text=entry.facts["note"])


@router.get("/incidents/{int:id}/notes", response=Listing[NoteOut])
def list_notes(request: Request, id: int, window: Query[Window]) -> dict[str, Any]:
    """Oldest first."""
    found = incidents.notes_on(incidents.incident_for(request.user, id), request.user.area)
    shown = found[window.offset : window.offset + window.limit]
    return {"items": list(map(_note, shown)), "count": len(found)}


@router.post("/incidents/{int:id}/notes", response={201: NoteOut})
def add_note(request: Request, id: int, body: NoteIn) -> Status[NoteOut]:
    incident = incidents.incident_for(request.user, id)
    return Status(201, _note(actions.add_note(incident, body.text, actor=request.user)))

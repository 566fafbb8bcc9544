from typing import Any, Literal

from django.http import HttpResponse
from ninja import Query, Router, Status
from pydantic import AwareDatetime, BaseModel, StrictInt

from stations.accounts.access import Request, require_role
from stations.accounts.models import Role, User
from stations.dispatch import actions, exporting, selectors
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import TESTS, Mode
from stations.dispatch.targets import Target
from stations.tones.compiler import Sound
from stations.tones.signals import find_signal
from stations.web import Input, Listing, Time, Window, download_table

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
    target: dict[str, Any] | None
    arrival: Time | None
    text: str
    repeat: int
    volume: int
    authority: str
    follows: int | None
    armed_by: str
    armed_at: Time
    expires_at: Time
    fired_by: str | None
    fired_at: Time | None
    override_reason: str
    deadline: Time | None
    ended_at: Time | None


class DeliveryOut(BaseModel):
    code: str
    name: str
    state: str
    reason: str | None
    rejection: int | None
    accepted_at: Time | None
    sounding_at: Time | None
    ended_at: Time | None
    sensed: float | None


class StopAllOut(BaseModel):
    stations: int


def _orders(orders: list[Order], user: User) -> list[OrderOut]:
    """Each as far as it touches the user's jurisdiction."""
    counts = selectors.counts_of(orders, user.area)
    return [
        OrderOut.model_validate(
            vars(order)
            | {
                "state": order.state_now,
                "stations": sum(counts[order.pk].values()),
                "counts": counts[order.pk],
                "target": order.target if order.lies_within(user.area) else None,
                "follows": order.follows_id,
                "armed_by": str(order.armed_by),
                "fired_by": str(order.fired_by) if order.fired_by else None,
            }
        )
        for order in orders
    ]


def _deliveries(deliveries: list[Delivery]) -> list[DeliveryOut]:
    return [DeliveryOut.model_validate(vars(d) | {"reason": d.reason or None}) for d in deliveries]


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


@router.post("/stop-all", response=StopAllOut)
def stop_all(request: Request) -> StopAllOut:
    return StopAllOut(stations=actions.stop_all(actor=request.user))


@router.get("/orders", response=Listing[OrderOut])
def list_orders(request: Request, window: Query[Window]) -> dict[str, Any]:
    """Newest first. Test runs have routes of their own."""
    orders = selectors.orders_in(request.user.area).exclude(mode__in=TESTS)
    return window.of(orders, lambda chosen: _orders(chosen, request.user))


@router.get("/orders/{int:id}", response=OrderOut)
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

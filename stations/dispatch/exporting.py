from collections.abc import Iterator, Sequence

from stations.core.web import iso
from stations.dispatch.models import Order
from stations.dispatch.selectors import deliveries_in
from stations.files.spreadsheets import Cell

TIMES = ("accepted_at", "sounding_at", "ended_at")


def delivery_rows(order: Order, area: str) -> Iterator[Sequence[Cell]]:
    yield ("code", "name", "county", "town", "state", "reason", *TIMES, "sensed", "cause")
    for delivery in deliveries_in(order, area).order_by("code"):
        yield (
            *(delivery.code, delivery.name, delivery.place.county.name, delivery.place.name),
            *(delivery.state, delivery.reason),
            *(iso(time) if time else "" for time in delivery.times),
            *(delivery.sensed, delivery.cause),
        )

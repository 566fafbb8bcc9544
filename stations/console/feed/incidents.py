"""The feed's incidents, read again whenever one of their orders has changed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from stations.dispatch.incidents import orders_of, tally, verdicts, warnings_of
from stations.dispatch.models import Incident, Order
from stations.tones.signals import WARNINGS


class _Read(Protocol):
    @property
    def order(self) -> Order: ...
    @property
    def deliveries(self) -> Sequence[tuple[int, str, str, str]]: ...


@dataclass(frozen=True)
class Followed:
    incident: Incident
    orders: list[Order]
    stations: dict[int, tuple[str, str]]  # township and hearing
    _told: dict[str, dict[str, Any] | None] = field(default_factory=dict)

    def told(self, area: str) -> dict[str, Any] | None:
        if area not in self._told:
            own = [hearing for town, hearing in self.stations.values() if town.startswith(area)]
            facts = {
                name: getattr(self.incident, name) for name in ("id", "hazard", "mode", "state")
            }
            orders = [order.pk for order in self.orders if order.touches(area)]
            self._told[area] = facts | {"orders": orders} | tally(own) if own else None
        return self._told[area]


def follow(
    before: Mapping[int, Followed],
    read: Mapping[int, _Read],
    named: Collection[int],
    read_anew: Callable[[Order], _Read],
) -> dict[int, Followed]:
    """Those of the orders in `read`. `named` are the orders that have changed since `before`."""
    wanted = {each.order.incident_id for each in read.values() if each.order.incident_id}
    found = {}
    for incident in Incident.objects.filter(pk__in=wanted):
        earlier, orders = before.get(incident.pk), list(orders_of(incident))
        changed = [order for order in orders if earlier is None or order.pk in named]
        if earlier and not changed and earlier.incident.state == incident.state:
            found[incident.pk] = earlier
            continue
        towns = {pk: town for pk, (town, _hearing) in earlier.stations.items()} if earlier else {}
        for order in (order for order in changed if order.signal in WARNINGS):
            own = read.get(order.pk) or read_anew(order)
            towns |= {station: town for station, town, _state, _reason in own.deliveries}
        judged = verdicts(warnings_of(incident))
        stations = {pk: (town, judged[pk].outcome.value) for pk, town in towns.items()}
        found[incident.pk] = Followed(incident, orders, stations)
    return found

"""How link workers share the counties. Times are the database's, so clocks need not agree."""

from collections import Counter
from collections.abc import Callable, Collection
from datetime import timedelta
from typing import NamedTuple

from django.db.models import QuerySet
from django.db.models.functions import Now

from stations.areas.places import counties, towns_in
from stations.core.snapshot import snapshot_age
from stations.health.models import HealthEvent, Lease, Worker
from stations.journal import actions as journal

LEASE = timedelta(seconds=5)


class Vitals(NamedTuple):
    """What a worker says of itself, as in `Worker`."""

    unrecorded: float = 0
    files_limit: int = 0
    files_needed: int = 0


_WELL = Vitals()


def live_workers() -> QuerySet[Worker]:
    # A time in the future means that the clock was set back, not that the worker is alive.
    return Worker.objects.filter(seen_at__range=(Now() - (LEASE + snapshot_age()), Now() + LEASE))


def served_counties() -> set[str]:
    return set(Lease.objects.filter(worker__in=live_workers()).values_list("county", flat=True))


def is_served(area: str, served: Collection[str]) -> bool:
    return all(town.county.code in served for town in towns_in(area))


def held_by(name: str) -> set[str]:
    return set(Lease.objects.filter(worker=name).values_list("county", flat=True))


def show_life(name: str, vitals: Vitals = _WELL) -> None:
    if not Worker.objects.filter(name=name).update(seen_at=Now(), **vitals._asdict()):
        Worker.objects.create(name=name, seen_at=Now(), **vitals._asdict())


def renew(name: str, busy: Callable[[], set[str]] = set, vitals: Vitals = _WELL) -> bool:
    """Keeps this worker's leases alive and takes up to its fair share. True if it took any.

    Nobody gives a county up: the taker moves it in one step, so it is never left unserved.
    """
    show_life(name, vitals)
    if not _to_take(name, busy):
        return False
    with journal.change():
        taken = _to_take(name, busy)
        Lease.objects.filter(county__in=taken).delete()
        Lease.objects.bulk_create(Lease(county=county, worker_id=name) for county in taken)
        journal.record(HealthEvent.LEASES, worker=name, counties=len(held_by(name)))
    return True


def resign(name: str) -> None:
    with journal.change():
        Worker.objects.filter(name=name).delete()
        journal.record(HealthEvent.LEASES, worker=name, counties=0)


def _to_take(name: str, busy: Callable[[], set[str]]) -> list[str]:
    """Every county that nobody serves; then idle ones from whoever has most, until it is even."""
    holders = dict(Lease.objects.filter(worker__in=live_workers()).values_list("county", "worker"))
    taken = sorted(counties().keys() - holders.keys())
    shares = Counter(holders.values())
    own = shares.pop(name, 0) + len(taken)
    if max(shares.values(), default=0) > own + 1:
        for county in sorted(holders.keys() - busy()):
            if shares[holders[county]] > own + 1:
                shares[holders[county]] -= 1
                own += 1
                taken.append(county)
    return taken

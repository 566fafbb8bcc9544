"""How link workers share the counties. Times are the database's, so clocks need not agree."""

import math
from collections.abc import Callable, Collection
from datetime import timedelta

from django.db.models import QuerySet
from django.db.models.functions import Now

from stations.areas.places import counties, towns_in
from stations.health.models import HealthEvent, Lease, Worker
from stations.journal import actions as journal

LEASE = timedelta(seconds=5)


def live_workers() -> QuerySet[Worker]:
    # A time in the future means that the clock was set back, not that the worker is alive.
    return Worker.objects.filter(seen_at__range=(Now() - LEASE, Now() + LEASE))


def served_counties() -> set[str]:
    return set(Lease.objects.filter(worker__in=live_workers()).values_list("county", flat=True))


def is_served(area: str, served: Collection[str]) -> bool:
    return all(town.county.code in served for town in towns_in(area))


def held_by(name: str) -> set[str]:
    return set(Lease.objects.filter(worker=name).values_list("county", flat=True))


def renew(name: str, busy: Callable[[], set[str]] = set) -> None:
    """Takes what nobody serves, up to a fair share, and gives up idle counties beyond it."""
    if not Worker.objects.filter(name=name).update(seen_at=Now()):
        Worker.objects.create(name=name, seen_at=Now())
    if _wanted(name, busy) != held_by(name):
        with journal.change():
            _hold(name, _wanted(name, busy))


def resign(name: str) -> None:
    with journal.change():
        _hold(name, set())
        Worker.objects.filter(name=name).delete()


def _wanted(name: str, busy: Callable[[], set[str]]) -> set[str]:
    held = held_by(name)
    share = math.ceil(len(counties()) / max(1, live_workers().count()))
    if len(held) > share:
        kept = held & busy()
        return kept | set(sorted(held - kept)[: max(0, share - len(kept))])
    free = sorted(counties().keys() - served_counties() - held)
    return held | set(free[: share - len(held)])


def _hold(name: str, wanted: set[str]) -> None:
    Lease.objects.filter(worker=name).delete()
    Lease.objects.filter(county__in=wanted).delete()
    Lease.objects.bulk_create(Lease(county=county, worker_id=name) for county in wanted)
    journal.record(HealthEvent.LEASES, worker=name, counties=len(wanted))

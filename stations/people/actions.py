import hashlib
import json
import threading
from typing import TYPE_CHECKING

from django.conf import settings
from django.utils import timezone

from stations.accounts.access import require_national_registrar
from stations.accounts.models import User
from stations.areas import editions
from stations.journal import actions as journal
from stations.people import earshot, selectors
from stations.people.models import PeopleEvent, Population, Survey
from stations.registry.models import Station

if TYPE_CHECKING:
    from stations.people.reading import Census

_surveying = threading.Lock()  # the worker's threads would all do the same work


def replace_population(census: "Census", *, actor: User | None) -> None:
    """Orders that have been counted keep their figures."""
    from stations.people import counting

    if actor:
        require_national_registrar(actor)
    new = Population(
        basis=census.basis, date=census.date, imported_at=timezone.now(), file_name=census.name,
        sha256=census.sha256, people=census.people, points=counting.packed(census.points),
    )  # fmt: skip
    with journal.change():
        Population.objects.all().delete()
        new.save()
        journal.record(
            PeopleEvent.IMPORTED, actor=actor, name=new.file_name, sha256=new.sha256,
            people=new.people, basis=new.basis, date=new.date,
        )  # fmt: skip
    survey()


def survey() -> Survey | None:
    """Of the population and the stations as they are, made now if need be. Not for a console.

    It can always be made again, so it takes no journal entry, and nothing waits for it.
    """
    with _surveying, editions.holding():
        if not (population := selectors.population()):
            return None
        # Retired stations too: an incident may outlast one of its stations.
        rows = Station.objects.order_by("id").values_list("id", "lat", "lon", "radius")
        circles = [
            (pk, lat, lon, radius or settings.ASSUMED_RADIUS) for pk, lat, lon, radius in rows
        ]
        made_from = [population.sha256, population.imported_at.isoformat(), circles]
        if village_map := editions.in_force().key:
            made_from.append(village_map)
        latest = selectors.latest_survey()
        key = hashlib.sha256(json.dumps(made_from).encode()).hexdigest()
        if latest and latest.key == key:
            return latest
        from stations.people import _regrouping, counting

        points = _regrouping.in_todays_villages(counting.unpacked(population.points))
        found = counting.resident_groups(points, (counting.Circle(*each) for each in circles))
        return Survey.objects.create(
            key=key, content=earshot.pack_groups((circle[0] for circle in circles), found),
            basis=population.basis, date=population.date, imported_at=population.imported_at,
        )  # fmt: skip

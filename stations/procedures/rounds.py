"""Whom an order's verification asks. A round is an incident's warnings, or its all clears."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator

from django.db.models import Exists, OuterRef, QuerySet

from stations.areas.codes import AreaCode
from stations.areas.places import NATION
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import State
from stations.procedures.models import Check, Verification
from stations.procedures.states import CheckKind
from stations.tones.signals import TSUNAMIS, WARNINGS

_STATIONS_PER_COUNTY = 2

_lots = random.SystemRandom()


def whom_to_ask(verification: Verification) -> list[Check]:
    """The first order of a round asks everybody. One that widens it asks only those it adds."""
    order = verification.order
    earlier = _round_before(verification)
    asked = Check.objects.filter(verification__in=[each.pk for each in earlier])
    national, checks = order.armed_by.area == NATION, list[Check]()
    if national:
        centres = verification.dossier.handbook.centres
        for county, kind in _centres(verification, earlier, asked):
            centre = centres[county]
            checks.append(Check(kind=kind, area=county, unit=centre.name, phone=centre.phone))
    if order.signal in WARNINGS or not national:
        checks += [
            Check(
                kind=CheckKind.SPOT, area=drawn.town, unit=f"{drawn.code} {drawn.name}",
                phone=drawn.station.phone, delivery=drawn,
            )
            for drawn in _draw(order, earlier, asked)
        ]  # fmt: skip
    for check in checks:
        check.verification = verification
    return checks


def _round_before(verification: Verification) -> list[Order]:
    """Back to the last all clear at any of a warning's stations, or the other way round."""
    order, found = verification.order, []
    here = Delivery.objects.filter(station__in=order.deliveries.values("station"))
    others = Verification.objects.filter(dossier=verification.dossier_id).exclude(pk=order.pk)
    for other in (each.order for each in others.select_related("order").order_by("-order__number")):
        if (other.signal in WARNINGS) == (order.signal in WARNINGS):
            found.append(other)
        elif here.filter(order=other).exists():
            break
    return found


def _centres(
    verification: Verification, earlier: list[Order], asked: QuerySet[Check]
) -> Iterator[tuple[str, str]]:
    """The procedure's lists are for a tsunami. Any other warning asks whom it reached."""
    order, dossier = verification.order, verification.dossier
    centres = dossier.handbook.centres
    national = [other for other in earlier if other.armed_by.area == NATION]
    reached = [county for county in centres if order.touches(county)]
    added = [county for county in reached if not any(o.touches(county) for o in national)]
    if added:
        yield _lots.choice(added), CheckKind.RADIO
    if dossier.warning.signal in TSUNAMIS:
        roll = [(county, centre.duty) for county, centre in centres.items() if centre.duty]
    else:
        roll = [(county, CheckKind.CALL) for county in reached]
    listed = set(asked.values_list("area", "kind").distinct())
    yield from (row for row in roll if row not in listed)


def _draw(order: Order, earlier: list[Order], asked: QuerySet[Check]) -> list[Delivery]:
    """Two for each county. An order that adds no station is a new sounding, with a new draw."""
    sent = order.deliveries.exclude(state=State.SKIPPED)
    before = Delivery.objects.filter(order__in=earlier).exclude(state=State.SKIPPED)
    again = Exists(before.filter(station=OuterRef("station")))
    added = list(sent.filter(~again).values_list("pk", "town"))
    spots = asked.exclude(delivery=None).values_list("area", flat=True) if added else ()
    drawn = Counter[str](AreaCode(area).county for area in spots)
    by_county: defaultdict[str, list[int]] = defaultdict(list)
    for pk, town in added or sent.values_list("pk", "town"):
        by_county[AreaCode(town).county].append(pk)
    chosen = [
        pk
        for county, own in by_county.items()
        for pk in _lots.sample(own, min(len(own), max(0, _STATIONS_PER_COUNTY - drawn[county])))
    ]
    return list(order.deliveries.filter(pk__in=chosen).select_related("station").order_by("town"))

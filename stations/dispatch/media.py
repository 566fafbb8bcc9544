"""Works out what the media have to be told of an evacuation, and of its ending."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import Ending, Mode
from stations.tones.signals import EVACUATION


@dataclass
class MediaNews:
    """Says what is true now of one evacuation order."""

    # Its townships, by how it has ended in each. "" is where it stands.
    towns: dict[str, set[str]] = field(default_factory=dict)
    # Goes up with every ending, so that a form can say how much its page knew.
    revision: int = 0

    @property
    def has_an_ending(self) -> bool:
        return any(self.towns)


def evacuations() -> QuerySet[Order]:
    return Order.objects.filter(signal=EVACUATION.name, mode=Mode.LIVE, number__isnull=False)


def is_last_told() -> Q:
    """Returns deliveries at whose station the media were told of no later evacuation.

    A repeat and its original take one correction between them.
    """
    there = Delivery.objects.filter(order=OuterRef("pk"), station=OuterRef(OuterRef("station")))
    later = evacuations().filter(
        Exists(there), media_told=True, number__gt=OuterRef("order__number")
    )
    return ~Q(Exists(later))


def news_of(orders: Collection[int]) -> dict[int, MediaNews]:
    """Returns, by order, what the media can be told now.

    An ending is left out while another evacuation stands there: people would go back.
    """
    evacuated = Delivery.objects.filter(standing=True, order__in=evacuations().values("pk"))
    may_be_told = Q(ending="") | is_last_told() & ~Q(station__in=evacuated.values("station"))
    groups = Delivery.objects.filter(order__in=orders).values_list("order", "ending", "town")
    news = defaultdict[int, MediaNews](MediaNews)
    for order, ending, town, stations, to_tell in groups.annotate(
        stations=Count("id"), to_tell=Count("id", filter=may_be_told)
    ):
        if to_tell:
            news[order].towns.setdefault(ending, set()).add(town)
        if ending:  # a false alarm may follow another ending
            news[order].revision += stations * (2 if ending == Ending.FALSE_ALARM else 1)
    return news

"""Finds what has happened since an order was armed that makes it wrong to fire it now."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery
from django.utils.translation import gettext as _

from stations.dispatch.incidents import fired_warnings, overtakers
from stations.dispatch.models import Delivery, Order
from stations.tones.signals import ALL_CLEAR, ENDINGS, WARNINGS


class Overtaking(NamedTuple):
    """Says why an armed order can no longer be fired."""

    by: Order | None  # None where its warning ended without an order, as in writing
    incident_has_closed: bool = False

    def explain(self, order: Order) -> str:
        if self.by is None:
            told = _("The warning has ended at stations of %s since that was armed.") % order
        else:
            facts = {"other": self.by, "signal": self.by.sound.signal.label, "order": order}
            told = _("%(other)s (%(signal)s) was fired after %(order)s was armed.") % facts
        advice = _("Withdraw it.") if self.incident_has_closed else _("Arm it afresh.")
        return f"{told} {advice}"


def carries_on_a_warning(order: Order) -> bool:
    """Says whether it is a repeat, a retry or a widening, and so is right only while that
    stands.
    """
    return order.signal in WARNINGS and order.follows_id is not None


def overtaking_of(order: Order) -> Overtaking | None:
    """Returns why an order can no longer be fired, if so.

    A new warning that follows nothing is never overtaken, and costs its firing no query.
    """
    if order.signal in ENDINGS or carries_on_a_warning(order):
        return overtakings([order]).get(order.pk)
    return None


def overtakings(armed: Sequence[Order]) -> dict[int, Overtaking]:
    """Returns, by order, why each of those that are overtaken can no longer be fired."""
    warnings = overtakers([order for order in armed if order.signal in ENDINGS])
    found = {ending: Overtaking(warning) for ending, warning in warnings.items()}
    sequels = [order for order in armed if carries_on_a_warning(order)]
    all_clears = [order for order in armed if order.signal == ALL_CLEAR.name]
    # Where an order is overtaken in several ways, the later one in this line is named.
    return _by_newer_words(sequels) | _by_an_ending(sequels) | _by_a_false_alarm(all_clears) | found


def _by_newer_words(sequels: Sequence[Order]) -> dict[int, Overtaking]:
    warned_since = overtakers(sequels)
    newer = {order.pk: newer_words(order) for order in sequels if order.pk in warned_since}
    return {pk: Overtaking(next(iter(by.values()))) for pk, by in newer.items() if by}


def newer_words(sequel: Order) -> dict[int, Order]:
    """Returns, by station, a warning of its hazard whose news an armed sequel would undo.

    That is a new route, a new arrival time or a new incident. A colleague's repeat is no news.
    """
    hazard = sequel.sound.signal.hazard
    orders = fired_warnings().filter(mode=sequel.mode, incident__hazard=hazard or "")
    rivals = orders.filter(Q(incident=sequel.incident_id) | Q(number__gt=sequel.armed_after))
    at_arming: dict[int, _Said] = {}
    since: dict[int, tuple[_Said, Order]] = {}
    for warning in rivals.order_by("number"):
        for station, said in _said_by(warning).items():
            if (warning.number or 0) > sequel.armed_after:
                since[station] = said, warning
            else:
                at_arming[station] = said
    own = _said_by(sequel)
    return {
        station: warning
        for station, (said, warning) in since.items()
        if station in own and said not in (own[station], at_arming.get(station))
    }


class _Said(NamedTuple):
    incident: int | None
    signal: str
    arrival: datetime | None
    text: str


def _said_by(warning: Order) -> dict[int, _Said]:
    sounds = {name: warning.sound_in(name.partition("@")[2]) for name in warning.variants}
    said = {
        name: _Said(warning.incident_id, warning.signal, sound.arrival, sound.text)
        for name, sound in sounds.items()
    }
    variants = warning.deliveries.values_list("station", "variant")
    return {station: said[variant] for station, variant in variants}


def _by_an_ending(sequels: Sequence[Order]) -> dict[int, Overtaking]:
    lifted = Delivery.objects.filter(
        order__incident=OuterRef("incident"),
        ending_number__gt=OuterRef("armed_after"),
        station__in=Delivery.objects.filter(order=OuterRef(OuterRef("pk"))).values("station"),
    )
    rows = Order.objects.filter(pk__in=[order.pk for order in sequels]).values_list(
        "pk",
        _first(_endings_since().filter(ends=OuterRef("incident"))),
        Exists(lifted),
        "incident__closed_at",
    )
    endings = Order.objects.in_bulk({ending for _pk, ending, _lifted, _closed in rows if ending})
    return {
        pk: Overtaking(endings.get(ending), incident_has_closed=closed_at is not None)
        for pk, ending, was_lifted, closed_at in rows
        if ending or was_lifted or closed_at
    }


def _by_a_false_alarm(all_clears: Sequence[Order]) -> dict[int, Overtaking]:
    """Finds the all clears whose warning has since been called false.

    An all clear would tell people that there had been a danger after all.
    """
    own = Order.ends.through.objects.filter(order=OuterRef(OuterRef("pk"))).values("incident")
    false_alarms = _endings_since().exclude(signal=ALL_CLEAR.name).filter(ends__in=own)
    return {pk: Overtaking(by) for pk, by in _matched(all_clears, false_alarms).items()}


def endings_since(warnings: Sequence[Order]) -> dict[int, Order]:
    """Returns, by armed warning, an ending since its arming, at its stations, or else of its
    incident.
    """
    of_its_incident = Order.objects.filter(
        ends=OuterRef("incident"), number__gt=OuterRef("armed_after")
    )
    return _matched(warnings, of_its_incident) | _matched(warnings, _endings_since())


def _endings_since() -> QuerySet[Order]:
    """Returns, as a subquery, the endings of the outer order's mode at its stations since its
    arming.
    """
    own = Delivery.objects.filter(order=OuterRef(OuterRef(OuterRef("pk")))).values("station")
    return Order.objects.filter(
        Exists(Delivery.objects.filter(order=OuterRef("pk"), station__in=own)),
        Q(signal__in=ENDINGS, mode=OuterRef("mode"), number__gt=OuterRef("armed_after")),
    )


def _first(orders: QuerySet[Order]) -> Subquery:
    return Subquery(orders.values("pk")[:1])


def _matched(armed: Sequence[Order], others: QuerySet[Order]) -> dict[int, Order]:
    given = Order.objects.filter(pk__in=[order.pk for order in armed])
    pairs = dict(given.values_list("pk", _first(others)))
    found = Order.objects.in_bulk({other for other in pairs.values() if other})
    return {pk: found[other] for pk, other in pairs.items() if other}

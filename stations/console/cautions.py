"""What an armed order will do to other warnings, and they to it, in plain words."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.areas.places import find_zone
from stations.base.language import listing, station_count
from stations.console.waiting import Waiting
from stations.core.web import clock_time
from stations.dispatch.forecast import Effect, Effects
from stations.dispatch.models import Incident, Order
from stations.dispatch.staleness import carries_on_a_warning
from stations.dispatch.states import Ending
from stations.dispatch.targets import Target
from stations.registry import unzoned
from stations.tones.signals import ALL_CLEAR, ENDINGS

_EFFECTS = {
    Effect.OTHER_WARNING: gettext_noop(
        "It is not sounded at %(stations)s, where another warning stands: %(others)s."
    ),
    Effect.BUSY: gettext_noop(
        "It is not sounded at %(stations)s, where a warning, a more important order or a siren "
        "started by hand comes first."
    ),
    Effect.WAITS: gettext_noop("At %(stations)s it waits until %(other)s has been played through."),
    Effect.INTERRUPTS: gettext_noop(
        "At %(stations)s it interrupts %(other)s, which comes back when the station is free."
    ),
    Effect.PLAYS_ONCE: gettext_noop(
        "At %(stations)s it plays only once, because another warning is to be played there."
    ),
    Effect.REPLACES: gettext_noop(
        "At %(stations)s it replaces %(other)s, which does not come back."
    ),
}


def named(order: Order) -> str:
    facts = {"order": order, "mode": order.mode.label, "signal": order.sound.signal.label}
    return _("%(order)s (%(mode)s, %(signal)s)") % facts


def meetings(order: Order, effects: Effects, waiting: Waiting) -> Iterator[str]:
    if order.signal in ENDINGS:
        yield from _endings(order, waiting)
        yield from _after_an_ending(order, waiting)
    for effect, sentence in _EFFECTS.items():
        for other in sorted(other or 0 for own, other in effects if own is effect):
            yield _(sentence) % {
                "stations": station_count(effects[effect, other or None]),
                "other": named(waiting.now.orders[other]) if other else "",
                "others": _others(order, waiting) if effect is Effect.OTHER_WARNING else "",
            }


def since_and_before(order: Order, waiting: Waiting) -> Iterator[str]:
    """What a warning meets of its own hazard, and an ending that has come while it waited."""
    signal = order.sound.signal
    if not signal.warning:
        return
    ending = waiting.endings_since.get(order.pk)
    if ending and carries_on_a_warning(order):  # were it at its own stations, it would be overtaken
        yield _("%s was fired elsewhere in this incident after this was armed.") % named(ending)
    elif ending:
        yield _("%s was fired after this was armed. Firing this warns there again.") % named(ending)
    own = waiting.stations_of(order)
    for incident, stations in waiting.standing.items():
        if (incident.hazard, incident.mode) != (signal.hazard, order.mode):
            continue
        facts = {"warning": _title(incident, waiting), "since": clock_time(incident.opened_at)}
        is_followed, meets = incident.pk == order.incident_id, not own.isdisjoint(stations)
        if incident in waiting.overdue and is_followed:
            yield _("It follows %(warning)s of %(since)s, which is overdue.") % facts
        elif incident in waiting.overdue and meets:
            yield _("It does not join %(warning)s of %(since)s, but supersedes it.") % facts
        elif is_followed and not order.until_stopped:
            latest = waiting.warnings[incident.pk][-1:]
            if latest and latest[0].until_stopped:
                yield _("%(warning)s runs until stopped, and this will not.") % facts


def beyond_zones(order: Order, waiting: Waiting) -> Iterator[str]:
    """The stations near the coast of a warning's zones that it misses, since they are in none."""
    target = Target.model_validate(order.target)
    if not target.zones or order.signal in ENDINGS:
        return
    own = waiting.stations_of(order)
    missed = [s for s in waiting.unzoned if s.town.startswith(target.limit) and s.pk not in own]
    if near := unzoned.nearest(missed, set(map(find_zone, target.zones))):
        told = _("It misses %(stations)s within %(km)d km of the coast but in no zone: %(names)s.")
        names = listing([station.name for station in near], 6)
        yield told % {"stations": station_count(len(near)), "km": unzoned.NEAR_KM, "names": names}


def _endings(ending: Order, waiting: Waiting) -> Iterator[str]:
    own = waiting.stations_of(ending)
    for incident, towns in waiting.standing.items():
        if incident.pk not in waiting.ends[ending.pk]:
            continue
        stations = {pk for pk, town in towns.items() if town.startswith(waiting.area)}
        facts = {"warning": _title(incident, waiting)}
        if here := len(stations & own):
            yield _("It ends %(warning)s at %(stations)s.") % (
                facts | {"stations": station_count(here)}
            )
        if rest := len(stations - own):
            yield _("%(warning)s will still stand at %(stations)s.") % (
                facts | {"stations": station_count(rest)}
            )


def _after_an_ending(ending: Order, waiting: Waiting) -> Iterator[str]:
    """What people will take it to mean where their last warning has ended already."""
    own, ends = waiting.stations_of(ending), waiting.ends[ending.pk]
    for incident, stations in waiting.standing.items():
        if incident.pk in ends:
            own = own - stations.keys()
    for (warning, how), ended_at in waiting.remembered_endings.items():
        if warning.mode != ending.mode or not (here := len(own & ended_at)):
            continue
        facts = {"warning": named(warning), "stations": station_count(here)}
        is_all_clear, was_false = ending.signal == ALL_CLEAR.name, how == Ending.FALSE_ALARM
        if is_all_clear and was_false:
            told = _(
                "At %(stations)s, %(warning)s was a false alarm. An all clear tells people that "
                "there was a danger after all."
            )
            yield told % facts
        elif not (is_all_clear or was_false) and warning.incident_id in ends:
            yield _("It says that %(warning)s was false, at %(stations)s.") % facts


def _others(ending: Order, waiting: Waiting) -> str:
    own, ended = {row.station_id for row in waiting.rows_of(ending)}, waiting.ends[ending.pk]
    return listing(
        [
            _title(incident, waiting)
            for incident, stations in reversed(waiting.standing.items())
            if incident.mode == ending.mode and incident.pk not in ended and stations.keys() & own
        ]
    )


def _title(incident: Incident, waiting: Waiting) -> str:
    return _("“%(hazard)s” (%(orders)s)") % {
        "hazard": incident.get_hazard_display(),
        "orders": listing([str(order) for order in waiting.warnings[incident.pk]], 4),
    }

"""Arms an overtaken order again in its own words, where those are still right."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.base.refusals import Conflict
from stations.dispatch import incidents
from stations.dispatch.actions.arming import (
    Draft,
    prepare,
    require_signal,
    with_local_words,
    within_reach,
)
from stations.dispatch.actions.stopping import stop
from stations.dispatch.actions.widening import require_standing, warned_already
from stations.dispatch.models import Delivery, Incident, Order, town_list
from stations.dispatch.selectors import require_whole
from stations.dispatch.staleness import newer_words, overtaking_of
from stations.dispatch.states import DispatchEvent, Ending, OrderState, Sequel
from stations.dispatch.targets import Target
from stations.journal import actions as journal
from stations.registry.models import Station
from stations.tones import signals


def arm_afresh(ending: Order, *, actor: User) -> Order:
    """Withdraws an overtaken order, and arms it for those of its stations where it is still right.

    It takes an ending, a repeat, a retry or a widening. If it is right nowhere, nothing changes.
    """
    stale = ending
    require_signal(actor, stale.sound.signal)
    require_whole(stale, actor)
    with journal.change():
        stale.refresh_from_db()
        if stale.state != OrderState.ARMED or not overtaking_of(stale):
            raise Conflict("not_overtaken", _("Order %s need not be armed afresh.") % stale)
        stop(stale, actor=actor)
        towns = dict(stale.deliveries.values_list("station", "town"))
        right = {pk: towns[pk] for pk in _where_still_right(stale, set(towns))}
        if not (stations := within_reach(right, actor.area, stale.sound.signal)):
            raise Conflict("no_sequel", _("Order %s has no station for this to go to.") % stale)
        draft = Draft(stale.sound, stale.mode, _target(stale, stations), stale.authority)
        draft = with_local_words(draft, stale, stale.deliveries.filter(station__in=stations))
        sequel = Sequel(stale.sequel) if stale.sequel else None
        fresh = prepare(draft, stations, actor, stale.follows, sequel)
        journal.record_many([stale.note(DispatchEvent.ARMED_AFRESH, actor, by_order=fresh.pk)])
    return fresh


def _where_still_right(stale: Order, stations: set[int]) -> set[int]:
    if stale.signal in signals.ENDINGS:
        return stations - _where_the_ending_is_untrue(stale)
    assert stale.incident, "what follows a warning has that warning's incident"
    stations = stations - newer_words(stale).keys()
    if stale.sequel:
        stands = incidents.standing_in(stale.incident)
        return stations & set(stands.values_list("station", flat=True))
    require_standing(stale.incident)
    return stations - warned_already(stale.incident) - _ended_since(stale, stale.incident)


def _ended_since(widening: Order, incident: Incident) -> set[int]:
    endings = incident.endings.filter(number__gt=widening.armed_after)
    cleared = Delivery.objects.filter(order__in=endings.values("pk"))
    lifted = incidents.warnings_of(incident).filter(ending_number__gt=widening.armed_after)
    return {*cleared.values_list("station", flat=True), *lifted.values_list("station", flat=True)}


def _where_the_ending_is_untrue(ending: Order) -> set[int]:
    """Returns the stations where it would end nothing, and people would take it for news of another
    warning.
    """
    is_for_an_area = ending.follows is None or ending.follows.incident_id is None
    stands = incidents.standing_warnings().filter(order__mode=ending.mode)
    if not is_for_an_area:
        stands = stands.filter(order__incident__in=ending.ends.all())
    last = incidents.last_warnings().filter(order__mode=ending.mode)
    if ending.signal == signals.ALL_CLEAR.name:
        false = last.filter(ending=Ending.FALSE_ALARM).values_list("station", flat=True)
        untrue = {*false, *_called_false(ending)}
    elif is_for_an_area:
        untrue = set()  # it will be about the last warning, and its review names that
    else:
        of_others = last.exclude(order__incident__in=ending.ends.all())
        untrue = set(of_others.values_list("station", flat=True))
    return untrue.difference(stands.values_list("station", flat=True))


def _called_false(all_clear: Order) -> set[int]:
    """Returns the stations at which the last word on the incidents that it is for was a false
    alarm.
    """
    warnings = incidents.fired_warnings().filter(incident__in=all_clear.ends.all())
    warned = Delivery.objects.filter(order__in=warnings.values("pk")).order_by("order__number")
    endings = warned.values_list("station", "order__incident", "ending")
    latest = {(station, incident): how for station, incident, how in endings}
    true = {station for (station, _incident), how in latest.items() if how != Ending.FALSE_ALARM}
    return {station for station, _incident in latest} - true


def _target(stale: Order, stations: Sequence[Station]) -> Target:
    """Returns the stale order's target, unless that would name a place to which nothing is sent."""
    if stale.sequel == Sequel.RETRY:
        return Target(stations=[station.code for station in stations])
    if town_list(station.town for station in stations) == stale.towns:
        return Target.model_validate(stale.target)
    return Target(towns=sorted({station.town for station in stations}))

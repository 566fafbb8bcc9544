"""What a dispatcher does about a bulletin. Arming is as far as it goes: firing is the console's."""

from collections.abc import Collection
from dataclasses import replace

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.codes import AreaCode, overlap
from stations.areas.villages import split_off_since
from stations.areas.zones import Zone
from stations.base.refusals import Conflict, Invalid, written
from stations.bulletins.models import Bulletin, Decision
from stations.bulletins.reports import Part
from stations.bulletins.selectors import situation_of
from stations.bulletins.situation import Situation
from stations.bulletins.states import BulletinEvent
from stations.dispatch import actions as dispatch
from stations.dispatch.actions.arming import prepare, require_signal
from stations.dispatch.incidents import repeat_of
from stations.dispatch.models import Order
from stations.dispatch.states import Mode, OrderState, Sequel
from stations.dispatch.targets import Target, resolve
from stations.journal import actions as journal
from stations.tones.compiler import Sound
from stations.tones.signals import TSUNAMI_NEAR

LONGEST_REASON = 300


def arm_zones(bulletin: Bulletin, chosen: Collection[Zone] | None, *, actor: User) -> Order:
    """The recommendation, or a choice among the recommended and the doubtful zones."""
    require_signal(actor, TSUNAMI_NEAR)
    with journal.change():
        situation = _as_shown(bulletin, actor)
        assessment = situation.assessment
        zones = assessment.recommended if chosen is None else [z for z in Zone if z in chosen]
        allowed = {*assessment.recommended, *assessment.doubtful}
        if allowed and not zones:
            raise Invalid("empty_target", _("Choose the zones to warn."))
        if assessment.mode is None or not zones or not allowed.issuperset(zones):
            raise Conflict("not_recommended", _("This is not recommended. %s") % assessment.reason)
        if twin := _armed_already(situation, zones):
            return twin
        signal = assessment.signal_for(zones)
        arrivals = assessment.arrivals(zones) if signal.needs_arrival else {}
        repeat = repeat_of(situation.warnings.standing)
        sound = Sound(signal, min(arrivals.values(), default=None), repeat=repeat)
        target = Target(zones=[zone.value for zone in zones], within=situation.area or None)
        draft = dispatch.Draft(sound, assessment.mode, target, zone_arrivals=arrivals)
        if set(zones) <= set(situation.to_repeat):
            stations = resolve(target, actor)
            order = prepare(draft, stations, actor, situation.warnings.standing[0], Sequel.REPEAT)
        else:
            order = dispatch.arm(draft, actor=actor)
        return _link(situation, order, zones, actor)


def arm_all_clear(bulletin: Bulletin, *, actor: User) -> list[Order]:
    """One for the incident, at the stations of the warnings that this bulletin lifts."""
    require_signal(actor, TSUNAMI_NEAR)
    with journal.change():
        situation = _as_shown(bulletin, actor)
        warnings = situation.to_clear
        if not (warnings and (incident := warnings[0].incident)):
            raise Conflict("not_recommended", _("No warning awaits an all clear from this one."))
        all_clear = dispatch.follow(
            incident, Sequel.ALL_CLEAR, actor=actor, only=warnings, zones=situation.lifted_zones
        )
        return [_link(situation, all_clear, [], actor)]


def arm_for_alert(
    bulletin: Bulletin,
    parts: Collection[int],
    draft: dispatch.Draft,
    *,
    actor: User,
    as_drawn: bool = False,
) -> Order:
    """The draft, with the areas of the alert's chosen parts in place of its target.

    `as_drawn` leaves out the named areas in which a polygon or circle says more exactly where.
    """
    require_signal(actor, draft.sound.signal)
    situation = _as_shown(bulletin, actor)
    if not parts or not situation.parts_here.keys() >= set(parts):
        raise Invalid("empty_target", _("Choose a part of the alert that is in force here."))
    if not situation.report.real and draft.mode is not Mode.SILENT_DRILL:
        raise Invalid("bad_mode", _("It is a test or an exercise: a silent drill at most."))
    chosen = [_on_todays_map(situation.parts_here[place], bulletin) for place in parts]
    target = _target(chosen, situation.area, as_drawn)
    # Not under our lock: finding the stations inside a shape takes a while.
    order = dispatch.arm(replace(draft, target=target), actor=actor)
    with journal.change():
        return _link(situation, order, [], actor)


def decline(
    bulletin: Bulletin, chosen: Collection[Zone] | None, reason: str, *, actor: User
) -> Decision:
    """Ends the call for these zones, or for all that call now, until the next report."""
    require_signal(actor, TSUNAMI_NEAR)
    reason = written(reason, LONGEST_REASON, _("Write down why you decline."))
    with journal.change():
        situation = _as_shown(bulletin, actor)
        calling = (*situation.to_arm, *situation.to_judge)
        zones = [zone.value for zone in calling if chosen is None or zone in chosen]
        means_the_all_clear = situation.recommends_all_clear if chosen is None else not chosen
        if not zones and not (means_the_all_clear and situation.all_clear_waits):
            raise Conflict("nothing_to_decline", _("Nothing here awaits a decision."))
        journal.record(
            BulletinEvent.DECLINED, actor=actor, area=situation.area,
            mode=situation.assessment.mode or "", bulletin=bulletin.pk, zones=zones, note=reason,
        )  # fmt: skip
        return Decision.objects.create(
            bulletin=situation.latest, area=situation.area, zones=zones, reason=reason,
            by=actor, at=timezone.now(),
        )  # fmt: skip


def _as_shown(bulletin: Bulletin, actor: User) -> Situation:
    situation = situation_of(bulletin, actor.area)
    if not situation.stands_as(bulletin):
        raise Conflict("superseded", situation.why_not(bulletin))
    return situation


def _armed_already(situation: Situation, zones: list[Zone]) -> Order | None:
    """Two dispatchers who click at once should meet at one order."""
    for made in situation.decisions:
        same = (made.bulletin_id, made.area) == (situation.latest.pk, situation.area)
        if same and made.zones == zones and made.order and made.order.state_now is OrderState.ARMED:
            return made.order
    return None


def _link(situation: Situation, order: Order, zones: list[Zone], actor: User) -> Order:
    facts = {"bulletin": situation.latest, "area": situation.area, "zones": zones, "by": actor}
    _decision, is_new = Decision.objects.get_or_create(
        order=order, defaults=facts | {"at": timezone.now()}
    )
    if is_new:
        journal.record(
            BulletinEvent.ARMED, actor=actor, order=order.pk, area=situation.area, mode=order.mode,
            bulletin=situation.latest.pk, zones=zones,
        )  # fmt: skip
    return order


def _on_todays_map(part: Part, bulletin: Bulletin) -> Part:
    """A village that was split since the alert came still means all its ground."""
    new = (own for code in part.villages for own in split_off_since(code, bulletin.received_at))
    return replace(part, villages=(*part.villages, *new))


def _target(parts: list[Part], within: str, as_drawn: bool) -> Target:
    named = dict.fromkeys(
        code for part in parts for code in (part.beside_outlines if as_drawn else part.narrowest)
    )
    here = [code for code in named if overlap(code, within)]
    rings = [[[[lon, lat] for lat, lon in outline]] for part in parts for outline in part.outlines]
    return Target(
        counties=[code for code in here if AreaCode(code).is_county],
        towns=[code for code in here if AreaCode(code).is_town],
        villages=[code for code in here if len(code) > 8],
        polygon={"type": "MultiPolygon", "coordinates": rings} if rings else None,
        within=within or None,
    )

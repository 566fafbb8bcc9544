"""An order in words: for the dispatcher who reviews it, the person on the phone, and the media."""

from collections.abc import Collection, Mapping
from datetime import datetime

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.base.language import station_count
from stations.core.web import clock_time
from stations.dispatch.models import Delivery, Order
from stations.dispatch.selectors import target_in
from stations.dispatch.states import CalledOff, Ending, Mode, Reason, Sequel, State
from stations.dispatch.targets import Target
from stations.health.causes import OF_THE_SIREN, Cause
from stations.tones import signals

_MOST_NAMED = 3
BY_HAND = {
    **{each: each.hazard.facts.by_hand for each in signals.SIGNALS.values() if each.hazard},
    signals.ALL_CLEAR: gettext_noop("Sound the siren by hand now: one blast of 90 s."),
    signals.ANNOUNCEMENT: gettext_noop("Tell people by loudspeaker: “%(text)s”"),
    signals.FALSE_ALARM: gettext_noop(
        "Stop the siren and do not sound the all clear. Tell people that there is no danger."
    ),
}
_SENTENCES = {
    Mode.LIVE: gettext_noop("This is real: %(stations)s in %(area)s will sound “%(signal)s”."),
    Mode.AUDIBLE_DRILL: gettext_noop(
        "This is a drill that the public will hear: %(stations)s in %(area)s will sound "
        "“%(signal)s”."
    ),
    Mode.SILENT_DRILL: gettext_noop(
        "This is a silent drill: %(stations)s in %(area)s will check “%(signal)s” "
        "without any sound."
    ),
}
_HAS_ENDED = gettext_noop("Update: the evacuation ordered at %(time)s has ended for %(area)s.")
_CORRECTIONS = {
    Ending.FALSE_ALARM: gettext_noop(
        "Correction: the evacuation ordered at %(time)s for %(area)s was a false alarm."
    ),
    Ending.ALL_CLEAR: _HAS_ENDED,
    Ending.WRITTEN: _HAS_ENDED,
    Ending.SUPERSEDED: _HAS_ENDED,  # told only once the later one has ended too
}


def area_of(order: Order, jurisdiction: str = "") -> str:
    target = target_in(order, jurisdiction)
    if order.sequel == Sequel.RETRY and len(target.stations) > _MOST_NAMED:
        return _("the places not yet reached")
    return target.describe()


def summary(
    order: Order, jurisdiction: str = "", sounding: int | None = None, *, faulty: int = 0
) -> str:
    """`sounding` is how many of its stations there are asked to, and `faulty` how many cannot."""
    asked = order.station_count if sounding is None else sounding
    of_those_asked = {"able": asked - faulty, "stations": station_count(asked)}
    facts = {
        "stations": _("%(able)d of %(stations)s") % of_those_asked
        if faulty
        else station_count(asked),
        "area": area_of(order, jurisdiction),
        "signal": order.sound.signal.label,
    }
    return _(_SENTENCES[order.mode]) % facts


def instruction(order: Order) -> str:
    """What to tell the person at a station that did not sound."""
    return _instruction(order, None if order.zone_arrivals else order.arrival, order.text)


def for_station(delivery: Delivery) -> str:
    """With its own zone's arrival time, and its own words."""
    sound = delivery.order.sound_in(delivery.variant.partition("@")[2])
    return _instruction(delivery.order, sound.arrival, sound.text)


def it_is_over(delivery: Delivery, *, another_stands: bool) -> str:
    """To somebody who has started the siren by hand."""
    if another_stands:
        return _(
            "The warning that you sounded has ended, but another one still stands. "
            "Do not sound the all clear."
        )
    if delivery.order.signal == signals.FALSE_ALARM.name:
        return _(BY_HAND[signals.FALSE_ALARM])
    return _("The warning has ended. Switch the siren off, and set it back to remote control.")


def _instruction(order: Order, arrival: datetime | None, text: str) -> str:
    signal = order.sound.signal
    if not order.mode.audible:
        return _(
            "This is a silent drill. Do not sound the siren; only confirm that you heard this."
        )
    opening = _("This is real: %s.") if order.mode is Mode.LIVE else _("This is a drill: %s.")
    parts = [opening % signal.label]
    if arrival and signal.needs_arrival:
        parts.append(_("The wave arrives at %s.") % clock_time(arrival))
    doing = BY_HAND.get(signal, gettext_noop("Sound this signal by hand now."))
    return " ".join([*parts, _(doing) % {"text": text}])


def why_phoned(delivery: Delivery) -> str:
    """Why a station is on the call list. What this order has found goes before what was known."""
    has_a_new_cause = delivery.cause not in ("", Reason.KNOWN_FAULT)
    has_found_trouble = has_a_new_cause or delivery.state in (State.FAILED, State.SKIPPED)
    if delivery.known_fault and not has_found_trouble:
        return _("Known fault: %s") % Cause(delivery.known_fault).label
    return delivery.explanation or delivery.get_state_display()


def advice(delivery: Delivery) -> str:
    """What differs for this one station."""
    if delivery.reason == Reason.STOP_REFUSED:
        return _("It may still be sounding: ask them to switch it off.")
    if delivery.called_off == CalledOff.ENDING:
        return _("The warning has ended here. Do not ask them to sound it.")
    if delivery.order.local_texts and delivery.text != delivery.order.text:
        return _("The words for this station are: “%s”") % delivery.text
    is_broken = delivery.reason in (Reason.OUT_OF_SERVICE, Reason.NO_SOUND)
    if is_broken or delivery.known_fault in OF_THE_SIREN:
        return _("If the siren does not work, ask them to warn people by other means.")
    return ""


def media_text(order: Order, towns: Mapping[str, Collection[str]] | None = None) -> str:
    """What the media are owed. `towns` are the order's, by how it has ended; "" where it stands."""
    assert order.fired_at, "only a fired order is told to the media"
    towns = towns or {"": order.towns.split()}
    time, standing = clock_time(order.fired_at), set(towns.get("", ()))

    def facts(codes: Collection[str]) -> dict[str, str]:
        is_whole = set(codes) == set(order.towns.split())
        area = area_of(order) if is_whole else Target(towns=sorted(codes)).describe()
        return {"time": time, "area": area, "text": order.text}

    if not order.media_told:
        return _(
            "Please broadcast at once. At %(time)s an evacuation was ordered for %(area)s: "
            "“%(text)s”"
        ) % facts(standing)
    sentences = [
        _(sentence) % facts(towns[ending])
        for ending, sentence in _CORRECTIONS.items()
        if ending in towns
    ]
    if standing:
        sentences.append(_("It still stands for %(area)s.") % facts(standing))
    return " ".join(sentences)

"""Decides what a station should be playing, from what it is owed and what it last reported.

`decide` is the only place that knows who wins. It reads and writes nothing.
docs/incidents.md has the same rules in words.
"""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from stations.dispatch.states import Mode
from stations.tones import signals
from stations.tones.signals import SIGNALS, Hazard


class Role(Enum):
    DANGER = auto()  # a tsunami, air-raid or barrier-lake warning
    EVACUATION = auto()
    ANNOUNCEMENT = auto()
    ENDING = auto()  # an all clear or a false alarm
    TONE = auto()  # the test tone or a vehicle signal


class Turn(Enum):
    """Says when the order that is being fired will be played."""

    AT_ONCE = auto()
    AT_ONCE_IF_BEGUN = auto()  # or after one play, if the warning had yet to begin when it came
    AFTER_ONE_PLAY = auto()


class Fate(Enum):
    PLAYS = auto()
    WAITS = auto()  # it is owed, and plays when its turn comes
    REPLACED = auto()  # for good; but if it is playing and its successor fails, it goes on
    OUSTED = auto()  # for good, and it is stopped if its successor fails
    BUSY = auto()
    OTHER_WARNING = auto()
    OUT_OF_SERVICE = auto()


# fmt: off
# An order comes to a station that has a warning of another hazard to play, in the same mode.
# That warning is interrupted, and is owed again. One of the same hazard is replaced for good.
TURNS = {
    Role.DANGER:       Turn.AT_ONCE,
    Role.EVACUATION:   Turn.AT_ONCE_IF_BEGUN,  # and it plays only once
    Role.ANNOUNCEMENT: Turn.AFTER_ONE_PLAY,
}
# These are not sounded there at all, and the warning goes on.
SKIPPED = {
    Role.TONE:         Fate.BUSY,
    Role.ENDING:       Fate.OTHER_WARNING,
}
# Where a warning stands, played or not: the modes that give way to it.
GIVE_WAY = {
    Mode.LIVE: (Mode.AUDIBLE_DRILL, Mode.AUDIBLE_TEST, Mode.SILENT_TEST),
}
# The modes that give way to a siren that was started by hand.
SPARE_A_HAND_START = (Mode.AUDIBLE_DRILL, Mode.AUDIBLE_TEST)
# fmt: on


class Stage(Enum):
    NEW = auto()  # it is being fired
    BY_PHONE = auto()  # it is being fired, and the station has no remote control
    UNABLE = auto()  # it is being fired, and the station cannot play it
    WAITING = auto()
    SENT = auto()  # the link is sending it, so it may have arrived
    PLAYING = auto()  # the station's status has shown it, and not yet its end


class Claim(NamedTuple):
    """A claim is one order that wants the station, with how far it has come there."""

    order: int
    mode: Mode
    signal: str
    stage: Stage = Stage.NEW
    wanted: bool = True  # False once it was stopped or ended, or its time is up
    through: bool = False  # it has been played through once
    found_playing: bool = False  # the warning that is playing had begun when this came
    begun: bool = False  # the station has accepted it at some time
    endless: bool = False  # it runs until stopped

    @property
    def hazard(self) -> Hazard | None:
        return SIGNALS[self.signal].hazard

    @property
    def role(self) -> Role:
        if self.hazard:
            return Role.EVACUATION if self.hazard is Hazard.EVACUATION else Role.DANGER
        if self.signal in signals.ENDINGS:
            return Role.ENDING
        return Role.ANNOUNCEMENT if self.signal == signals.ANNOUNCEMENT.name else Role.TONE

    @property
    def under_way(self) -> bool:
        return self.stage in (Stage.SENT, Stage.PLAYING)

    @property
    def is_being_fired(self) -> bool:
        return self.stage in (Stage.NEW, Stage.BY_PHONE, Stage.UNABLE)


class Scene(NamedTuple):
    """A scene is all that is known of one station. Its claims are in the order of their firing."""

    claims: tuple[Claim, ...] = ()
    standing: frozenset[Mode] = frozenset()  # the modes in which a warning stands here
    by_hand: bool = False
    out_of_service: bool = False
    county_is_warned: bool = False  # a live warning stands somewhere in its county


class Decision(NamedTuple):
    fates: Mapping[int, Fate]  # of the wanted claims, by order
    play: int | None = None  # the order that the station should be playing
    once: bool = False  # however often that order asks for
    stop: bool = False  # a stop goes first


def decide(scene: Scene) -> Decision:
    fates, owed = _let_in(scene)
    chosen = _choose(owed)
    stop = _needs_stop(scene, fates, chosen)
    if chosen is None:
        return Decision(fates, stop=stop)
    once = chosen.role is Role.EVACUATION and any(claim.role is Role.DANGER for claim in owed)
    return Decision(fates | {chosen.order: Fate.PLAYS}, chosen.order, once, stop)


def _let_in(scene: Scene) -> tuple[dict[int, Fate], list[Claim]]:
    """Lets the wanted claims in one by one. Returns their fates, and those that are still owed."""
    fates: dict[int, Fate] = {}
    owed: list[Claim] = []
    for claim in (claim for claim in scene.claims if claim.wanted):
        if fate := _bar(claim, owed, scene):
            fates[claim.order] = fate
        elif claim.stage not in (Stage.BY_PHONE, Stage.UNABLE):
            fates |= {found.order: meeting(claim, found) for found in owed}
            owed = [found for found in owed if fates[found.order] is Fate.WAITS] + [claim]
            fates[claim.order] = Fate.WAITS
        elif claim.signal == signals.FALSE_ALARM.name:
            # The station will not speak it, but must not go on to sound the all clear either.
            untrue = [found for found in owed if _is_all_clear_of(found, claim.mode)]
            fates |= {found.order: Fate.OUSTED for found in untrue}
            owed = [found for found in owed if found not in untrue]
    return fates, owed


def meeting(comes: Claim, found: Claim) -> Fate:
    """Returns what becomes of `found` when `comes` is let in at its station."""
    if comes.mode is not found.mode or not comes.mode.audible:
        return Fate.OUSTED
    if found.hazard:
        return Fate.REPLACED if comes.hazard is found.hazard else Fate.WAITS
    unspoken = found.role is Role.ANNOUNCEMENT and found.stage is not Stage.PLAYING
    return Fate.WAITS if comes.hazard and unspoken else Fate.REPLACED


def _is_all_clear_of(claim: Claim, mode: Mode) -> bool:
    return claim.signal == signals.ALL_CLEAR.name and claim.mode is mode


def _bar(claim: Claim, owed: Sequence[Claim], scene: Scene) -> Fate | None:
    """Returns why it is not let in at all. A lower mode is never played later instead."""
    if _is_outranked(claim, owed):
        return Fate.BUSY
    if _gives_way_to_a_standing_warning(claim, scene):
        return Fate.BUSY if claim.is_being_fired else Fate.OUSTED
    if _would_cut_into_a_hand_start(claim, scene):
        return Fate.BUSY
    if _would_send_people_home_too_soon(claim, scene):
        return Fate.OTHER_WARNING if claim.is_being_fired else Fate.OUSTED
    if claim.role in SKIPPED and _meets_a_warning(claim, owed):
        return SKIPPED[claim.role]
    if _would_sound_beside_a_crew(claim, scene):
        return Fate.OUT_OF_SERVICE
    return None


def _is_outranked(claim: Claim, owed: Sequence[Claim]) -> bool:
    """Says whether a more important order has the station.

    A higher mode has the station; and a test gives way to anything that is not a test.
    """
    if any(found.mode.rank > claim.mode.rank for found in owed):
        return True
    return claim.mode.is_test and any(not found.mode.is_test for found in owed)


def _gives_way_to_a_standing_warning(claim: Claim, scene: Scene) -> bool:
    """Says whether its mode must give way to a warning that stands.

    People who have just been warned would take a test tone nearby for more of the same.
    """
    if claim.mode is Mode.AUDIBLE_TEST and scene.county_is_warned:
        return True
    return any(claim.mode in GIVE_WAY.get(standing, ()) for standing in scene.standing)


def _would_cut_into_a_hand_start(claim: Claim, scene: Scene) -> bool:
    if not (claim.is_being_fired and scene.by_hand):
        return False
    sounds_our_warning = Mode.LIVE in scene.standing  # somebody was phoned to sound it
    return claim.mode in SPARE_A_HAND_START or (sounds_our_warning and claim.role in _LESSER)


def _would_send_people_home_too_soon(claim: Claim, scene: Scene) -> bool:
    """Says whether it is an ending under a standing warning.

    Every hazard has the same all clear, so none is sounded while another warning stands.
    """
    return claim.mode.audible and claim.role is Role.ENDING and claim.mode in scene.standing


def _meets_a_warning(claim: Claim, owed: Sequence[Claim]) -> bool:
    return claim.mode.audible and any(found.hazard and found.mode is claim.mode for found in owed)


def _would_sound_beside_a_crew(claim: Claim, scene: Scene) -> bool:
    """Says whether it would start at a station that is out of service.

    Only the test that comes before its return to service starts at such a station.
    """
    return scene.out_of_service and not claim.mode.is_test and claim.stage in _TO_BE_SENT


_LESSER = (Role.TONE, Role.ANNOUNCEMENT)
_TO_BE_SENT = (Stage.NEW, Stage.WAITING, Stage.SENT)


def _choose(owed: Sequence[Claim]) -> Claim | None:
    """Chooses what plays now.

    The latest danger has the station. An evacuation, and then an announcement, take turns.
    """
    holder: Claim | None = None
    for claim in sorted(owed, key=lambda claim: claim.role.value):
        if holder is None or _has_its_turn(claim, holder, owed):
            holder = claim
    return holder


def _has_its_turn(claim: Claim, holder: Claim, owed: Sequence[Claim]) -> bool:
    match TURNS[claim.role]:
        case Turn.AT_ONCE_IF_BEGUN if owed.index(claim) > owed.index(holder):
            return claim.found_playing or claim.under_way or holder.through
        case Turn.AT_ONCE_IF_BEGUN:
            # The holder came later. What it interrupted waits until the station is free.
            return holder.through and holder.endless and (claim.under_way or not claim.begun)
        case Turn.AFTER_ONE_PLAY:
            # Behind one that runs until stopped, the others' turn would never come.
            waited_for = [holder] if holder.endless else [c for c in owed if c.hazard]
            return all(warning.through for warning in waited_for)
    return True


def _needs_stop(scene: Scene, fates: Mapping[int, Fate], chosen: Claim | None) -> bool:
    """Says whether a stop must be sent.

    Only what nobody wants any more is stopped, and only if no play is about to replace it.
    """
    goes_on = (Fate.WAITS, Fate.REPLACED)
    if chosen and chosen.stage is not Stage.WAITING:
        return False
    if any(c.stage is Stage.PLAYING and fates.get(c.order) in goes_on for c in scene.claims):
        return False
    audible = [claim for claim in scene.claims if claim.mode.audible]
    unwanted = any(claim.under_way and fates.get(claim.order) not in goes_on for claim in audible)
    # A station that cannot speak a false alarm is stopped instead, whoever started it.
    mute_ending = any(
        claim.stage is Stage.UNABLE and claim.role is Role.ENDING and claim.order not in fates
        for claim in audible
    )
    return unwanted or mute_ending

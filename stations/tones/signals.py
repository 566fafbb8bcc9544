"""The hazards and the signals, as one table.

Sources: 內政部所主管災害緊急應變警報訊號公告 (the announcement) and
運用防空警報系統發布海嘯警報標準作業程序 (the procedure). docs/signals.md marks what is our choice.
"""

from dataclasses import dataclass, replace
from typing import Self

from stations.base.language import Labelled, gettext_noop
from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.tones.program import HOUR_CLIPS, MINUTE_CLIPS, TICKS_PER_SECOND, Step, StepKind

Steps = tuple[Step, ...]

# The middles of the announcement's bands: 650–750, 900–1000 and 1450–1550 Hz.
LOW, MIDDLE, HIGH = 700, 950, 1500


def sweep(start_hz: int, end_hz: int, seconds: float) -> Step:
    return Step(StepKind.TONE, round(seconds * TICKS_PER_SECOND), start_hz, end_hz)


def hold(hz: int, seconds: float) -> Step:
    return sweep(hz, hz, seconds)


def on(seconds: float) -> Step:
    return hold(0, seconds)


def off(seconds: float) -> Step:
    return Step(StepKind.SILENCE, round(seconds * TICKS_PER_SECOND))


def clip(number: int) -> Step:
    return Step(StepKind.CLIP, first=number)


def times(count: int, *steps: Step) -> Steps:
    """The steps `count` times, with 5 s between and no silence at the end."""
    return ((*steps, off(5)) * count)[:-1]


TEXT = Step(StepKind.TEXT)
DRILL_NOTICE = clip(4)
# Stand for the arrival time until an order gives one.
HOUR, MINUTE = clip(HOUR_CLIPS), clip(MINUTE_CLIPS)

TWO_BLASTS = times(2, on(5))  # 鳴五秒、停五秒、再鳴五秒: 15 s
NINE_BLASTS = times(9, on(5))  # 鳴五秒、停五秒、反覆九次: 85 s
WAIL = (sweep(LOW, HIGH, 1.5), sweep(HIGH, LOW, 3.5))


@dataclass(frozen=True)
class Signal:
    code: int
    name: str
    title: str
    plain: Steps = ()  # without a voice; empty where such a station cannot give the signal
    clips: Steps = ()  # with stored clips, where that differs
    speech: Steps = ()  # with free speech, where that differs again
    warning: bool = False  # stands until its all clear
    repeatable: bool = False  # 視實際狀況持續發送
    vehicle: bool = False  # for named electronic stations; cycles until stopped
    adjustable: bool = False  # its volume may be set
    needs_authority: bool = False
    hazard: "Hazard | None" = None  # of a warning; its row in `Hazard` sets this and `warning`

    @property
    def label(self) -> str:
        return _(self.title)

    @property
    def needs_arrival(self) -> bool:
        return HOUR in self.clips

    @property
    def needs_text(self) -> bool:
        return TEXT in self.speech


@dataclass(frozen=True, kw_only=True)
class HazardFacts:
    """All that the rest of AlertNet must know of a hazard. None of it can be left out."""

    warnings: tuple[Signal, ...]
    is_national: bool  # however many consoles warn of it, there is one incident
    is_coastal: bool  # a warning to a county is meant for its coast alone
    by_hand: str  # what to ask of the person at a station that did not sound
    cap_event: str  # the event code, by which subscribers filter
    cap_category: str
    cap_response: str
    advice: str  # to the public, in CAP


_NINE_BLASTS_BY_HAND = gettext_noop("Sound the siren by hand now: 5 s on, 5 s off, nine blasts.")
_GO_UPHILL = gettext_noop("Go to high ground at once.")


class Hazard(Labelled):
    """The table of hazards. A new one needs its row here, and nothing else but its translation."""

    facts: HazardFacts

    def __new__(cls, value: str, message: str = "", facts: HazardFacts | None = None) -> Self:
        assert facts, "a hazard's row has its facts"
        member = str.__new__(cls, value)
        member._value_, member.message, member.facts = value, message, facts
        return member

    TSUNAMI = (
        "tsunami",
        gettext_noop("Tsunami"),
        HazardFacts(
            warnings=(
                Signal(
                    1,
                    "tsunami_near",
                    gettext_noop("Near-sea tsunami warning"),
                    plain=NINE_BLASTS,
                    clips=TWO_BLASTS + (clip(1),) * 2,
                    repeatable=True,
                ),
                Signal(
                    2,
                    "tsunami_distant",
                    gettext_noop("Distant tsunami warning"),
                    plain=NINE_BLASTS,
                    clips=TWO_BLASTS + (clip(2), HOUR, MINUTE, clip(3)) * 2,
                    repeatable=True,
                ),
            ),
            is_national=True,
            is_coastal=True,
            by_hand=_NINE_BLASTS_BY_HAND,
            cap_event="tsunami",
            cap_category="Geo",
            cap_response="Evacuate",
            advice=_GO_UPHILL,
        ),
    )
    AIR_RAID = (
        "air_raid",
        gettext_noop("Air raid"),
        HazardFacts(
            warnings=(
                Signal(
                    6,
                    "air_raid",
                    gettext_noop("Air raid warning"),
                    plain=times(3, on(15), off(5), on(5), off(5), on(5)),
                ),
            ),
            is_national=True,
            is_coastal=False,
            by_hand=gettext_noop(
                "Sound the siren by hand now: blasts of 15 s, 5 s and 5 s, with 5 s between; "
                "three times."
            ),
            cap_event="airRaidAlert",
            cap_category="Security",
            cap_response="Shelter",
            advice=gettext_noop("Take shelter at once."),
        ),
    )
    BARRIER_LAKE = (
        "barrier_lake",
        gettext_noop("Barrier lake"),
        HazardFacts(
            warnings=(
                Signal(
                    3,
                    "barrier_lake",
                    gettext_noop("Barrier lake warning"),
                    plain=NINE_BLASTS,  # Procedure, point 7: no words, which would say tsunami
                    needs_authority=True,
                ),
            ),
            is_national=False,
            is_coastal=False,
            by_hand=_NINE_BLASTS_BY_HAND,
            cap_event="barrierLake",
            cap_category="Geo",
            cap_response="Evacuate",
            advice=_GO_UPHILL,
        ),
    )
    EVACUATION = (
        "evacuation",
        gettext_noop("Evacuation"),
        HazardFacts(
            warnings=(
                Signal(
                    5,
                    "evacuation",
                    gettext_noop("Evacuation warning"),
                    plain=WAIL * 3,
                    clips=WAIL * 3 + (clip(6),) * 2,
                    speech=WAIL * 3 + (TEXT,) * 2,
                    repeatable=True,
                ),
            ),
            is_national=False,
            is_coastal=False,
            # The announcement, point 3: without an electronic siren, by voice or by bell.
            by_hand=gettext_noop("Tell people by loudspeaker or bell: “%(text)s”"),
            cap_event="evacuation",
            cap_category="Safety",
            cap_response="Evacuate",
            advice=gettext_noop("Leave the area as instructed."),
        ),
    )


# The signals that warn of nothing.
ALL_CLEAR = Signal(4, "all_clear", gettext_noop("All clear"), plain=(on(90),))
FIRE_ENGINE = Signal(
    7, "fire_engine", gettext_noop("Fire engine"), plain=WAIL, vehicle=True, adjustable=True
)
AMBULANCE = Signal(
    8,
    "ambulance",
    gettext_noop("Ambulance"),
    plain=(hold(LOW, 0.4), hold(MIDDLE, 0.6)),
    vehicle=True,
    adjustable=True,
)
POLICE = Signal(
    9,
    "police",
    gettext_noop("Police car"),
    plain=(sweep(LOW, HIGH, 0.23), sweep(HIGH, LOW, 0.1)),
    vehicle=True,
)
ENGINEERING = Signal(
    10,
    "engineering",
    gettext_noop("Engineering vehicle"),
    plain=(hold(LOW, 0.8), hold(MIDDLE, 0.2)),
    vehicle=True,
)
TEST_TONE = Signal(11, "test_tone", gettext_noop("Test tone"), plain=(on(3),), adjustable=True)
# No tone: the all clear would tell people that there had been a danger.
FALSE_ALARM = Signal(12, "false_alarm", gettext_noop("False alarm notice"), clips=(clip(5),) * 2)
ANNOUNCEMENT = Signal(13, "announcement", gettext_noop("Announcement"), speech=(TEXT,) * 2)

_WARNINGS = [
    replace(signal, warning=True, hazard=hazard)
    for hazard in Hazard
    for signal in hazard.facts.warnings
]
_VEHICLES = [FIRE_ENGINE, AMBULANCE, POLICE, ENGINEERING]
_ALL = [*_WARNINGS, *_VEHICLES, ALL_CLEAR, TEST_TONE, FALSE_ALARM, ANNOUNCEMENT]
SIGNALS = {signal.name: signal for signal in sorted(_ALL, key=lambda signal: signal.code)}
if len({signal.code for signal in SIGNALS.values()}) < len(_ALL):
    raise ValueError("Two signals share a name or a code, so a PLC could not tell them apart.")

TSUNAMI_NEAR, TSUNAMI_DISTANT = SIGNALS["tsunami_near"], SIGNALS["tsunami_distant"]
BARRIER_LAKE, EVACUATION = SIGNALS["barrier_lake"], SIGNALS["evacuation"]
AIR_RAID = SIGNALS["air_raid"]

# By name, as orders store them.
WARNINGS = tuple(name for name, signal in SIGNALS.items() if signal.warning)
TSUNAMIS = (TSUNAMI_NEAR.name, TSUNAMI_DISTANT.name)
ENDINGS = (ALL_CLEAR.name, FALSE_ALARM.name)


def find_signal(name: str) -> Signal:
    if name not in SIGNALS:
        raise Invalid(
            "unknown_signal",
            _("There is no signal “%(name)s”. Choose one of: %(known)s.")
            % {"name": name, "known": ", ".join(SIGNALS)},
        )
    return SIGNALS[name]


def signal_choices() -> list[tuple[str, str]]:
    return [(signal.name, signal.label) for signal in SIGNALS.values()]

"""A program: the whole sound of one order at one kind of station, as the station stores it."""

from dataclasses import asdict, dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, Self

TICKS_PER_SECOND = 100
MOST_STEPS = 25
MOST_TEXT_UNITS = 120
LONGEST_PLAY_SECONDS = 30 * 60
SECONDS_PER_CHARACTER = 0.3  # an estimate: a station's speech lasts as long as it lasts

HOUR_CLIPS = 100
MINUTE_CLIPS = 200
CLIPS = {
    1: "海嘯警報，海嘯警報，請所有民眾迅速往高處疏散",
    2: "海嘯警報，海嘯警報，海嘯即將於",
    3: "來襲，請所有民眾迅速往高處疏散",
    4: "演練，演練，這是警報演練",
    5: "剛才的警報是誤報，目前沒有危險",
    6: "請民眾立即疏散，依現場人員指示前往安全地點",
    **{HOUR_CLIPS + hour: f"{hour}時" for hour in range(24)},
    **{MINUTE_CLIPS + minute: f"{minute}分" for minute in range(60)},
}


class StepKind(IntEnum):
    SILENCE = 0
    TONE = 1
    CLIP = 2
    TEXT = 3


class Step(NamedTuple):
    """The four registers of a step. A tone with both pitches 0 is the siren's own."""

    kind: StepKind
    ticks: int = 0
    first: int = 0  # a tone's starting pitch, or a clip's number
    second: int = 0  # a tone's ending pitch

    @property
    def spoken(self) -> bool:
        return self.kind in (StepKind.CLIP, StepKind.TEXT)

    @property
    def pitched(self) -> bool:
        return self.kind is StepKind.TONE and bool(self.first or self.second)


@dataclass(frozen=True)
class Program:
    steps: tuple[Step, ...] = ()
    signal: int = 0
    volume: int = 0
    plays: int = 0  # 0 is until stopped
    pause_ticks: int = 0
    text: str = ""

    @property
    def speaks_text(self) -> bool:
        return any(step.kind is StepKind.TEXT for step in self.steps)

    def words(self, step: Step) -> str:
        if step.kind is StepKind.CLIP:
            return CLIPS[step.first]
        return self.text if step.kind is StepKind.TEXT else ""

    def seconds_of(self, step: Step) -> float:
        if step.spoken:
            return len(self.words(step)) * SECONDS_PER_CHARACTER
        return step.ticks / TICKS_PER_SECOND

    @property
    def pause_seconds(self) -> float:
        return self.pause_ticks / TICKS_PER_SECOND

    @property
    def seconds_once(self) -> float:
        return sum(self.seconds_of(step) for step in self.steps)

    @cached_property
    def surely_once(self) -> float:
        """Seconds after which one play is over, with a margin for slow speech."""
        return sum(self.seconds_of(step) * (1.25 if step.spoken else 1) for step in self.steps)

    @cached_property
    def seconds(self) -> float:
        """All plays together, up to the limit at which a station stops by itself."""
        if not self.plays:
            return LONGEST_PLAY_SECONDS
        total = self.plays * self.seconds_once + (self.plays - 1) * self.pause_seconds
        return min(total, LONGEST_PLAY_SECONDS)

    def spans(self) -> list[tuple[float, float, Step]]:
        """Start, end and step, through one play."""
        spans, start = [], 0.0
        for step in self.steps:
            spans.append((start, start + self.seconds_of(step), step))
            start = spans[-1][1]
        return spans

    def sound_at(self, elapsed: float) -> tuple[bool, float]:
        """Whether there is sound `elapsed` seconds in, and for how long that step goes on."""
        period = self.seconds_once + self.pause_seconds
        within = elapsed % period
        for _start, end, step in self.spans():
            if within < end:
                return step.kind is not StepKind.SILENCE, end - within
        return False, period - within

    def sounded_by(self, elapsed: float) -> float:
        """Seconds of sound in the first `elapsed` seconds."""
        plays, within = divmod(elapsed, self.seconds_once + self.pause_seconds)
        return sum(
            plays * (end - start) + max(0.0, min(end, within) - start)
            for start, end, step in self.spans()
            if step.kind is not StepKind.SILENCE
        )

    def shortest(self) -> Self:
        """The same sound in fewer steps, where it is one phrase again and again, a pause apart."""
        gap, whole = Step(StepKind.SILENCE, self.pause_ticks), len(self.steps) + 1
        for count in range(whole // 2, 1, -1):
            phrase = self.steps[: whole // count - 1]
            if (*phrase, gap) * count == (*self.steps, gap):
                return replace(self, steps=phrase, plays=self.plays * count)
        return self

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"steps": [[int(part) for part in step] for step in self.steps]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        steps = tuple(Step(StepKind(kind), *rest) for kind, *rest in stored["steps"])
        return replace(cls(**stored), steps=steps)


def text_units(text: str) -> int:
    return len(text.encode("utf-16-be", "surrogatepass")) // 2

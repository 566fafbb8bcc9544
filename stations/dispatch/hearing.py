"""Was a station heard? `judge` is the one answer, for the console, the feed, the API and records.

A horn that sounded on Monday and is dead on Wednesday is not heard, so only a station's latest run
of warnings counts. An ending, or an hour without a warning, begins a new run. Nothing here reads
or writes anything.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple, Protocol, TypeVar

from stations.dispatch.states import OPEN, CalledOff, Hearing, Reason, State

LONGEST_GAP = timedelta(hours=1)  # between two warnings of one run
_BEST_FIRST = list(Hearing)


class Attempt(NamedTuple):
    """Describes one warning of an incident, at some stations where it has fared alike."""

    fired_at: datetime
    called_off: str
    ending_number: int | None
    hearing: str  # by this warning's own evidence
    cause: str
    reason: str
    state: str
    stations: Collection[int]


class Verdict(NamedTuple):
    outcome: Hearing
    reason: str  # why it was not heard: a delivery's reason, or else its state
    stands: bool  # whether the run has yet to have its ending


class _InARun(Protocol):
    @property
    def fired_at(self) -> datetime: ...
    @property
    def called_off(self) -> str: ...
    @property
    def ending_number(self) -> int | None: ...


_Warning = TypeVar("_Warning", bound=_InARun)


def judge(attempts: Sequence[Attempt]) -> dict[int, Verdict]:
    """Gives each station its verdict, from all of an incident's attempts, oldest first."""
    histories = defaultdict(list)
    for place, attempt in enumerate(attempts):
        for station in attempt.stations:
            histories[station].append(place)

    @cache  # most stations share one history
    def verdict_on(history: tuple[int, ...]) -> Verdict:
        return _verdict(latest_run([attempts[place] for place in history]))

    return {station: verdict_on(tuple(history)) for station, history in histories.items()}


def latest_run(warnings: Sequence[_Warning]) -> Sequence[_Warning]:
    """Returns the last run among one incident's warnings at one station, oldest first."""
    for place in range(len(warnings) - 1, 0, -1):
        if _begins_a_run(warnings[place], after=warnings[place - 1]):
            return warnings[place:]
    return warnings


def _begins_a_run(warning: _InARun, *, after: _InARun) -> bool:
    ended_together = (warning.called_off, warning.ending_number) == (
        CalledOff.ENDING,
        after.ending_number,
    )
    ended_in_between = after.called_off == CalledOff.ENDING and not ended_together
    return ended_in_between or warning.fired_at - after.fired_at > LONGEST_GAP


def _verdict(run: Sequence[Attempt]) -> Verdict:
    outcome = best(attempt.hearing for attempt in run)
    reason = _why_not_heard(run) if outcome is Hearing.NOT_HEARD else ""
    return Verdict(outcome, reason, stands=run[-1].called_off != CalledOff.ENDING)


def best(hearings: Iterable[str]) -> Hearing:
    return min(map(Hearing, hearings), key=_BEST_FIRST.index)


def _why_not_heard(run: Sequence[Attempt]) -> str:
    """Returns the latest cause.

    A later try that is merely under way, or was stopped, hides no trouble.
    """
    why, has_had_trouble = "", False
    for attempt in run:
        tells_nothing = not attempt.cause and attempt.state in (State.STOPPED, *OPEN)
        if attempt.state == State.COMPLETED and attempt.cause != Reason.KNOWN_FAULT:
            why = Reason.SILENT.value
        elif not (has_had_trouble and tells_nothing):
            why = attempt.cause or attempt.reason or attempt.state
        has_had_trouble = has_had_trouble or bool(attempt.cause) or attempt.state == State.FAILED
    return why

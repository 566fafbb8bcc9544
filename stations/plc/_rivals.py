"""What a relay's read-backs say of other processes that work it.

A link worker, its successor and the last resort can all reach one relay, and may have no way to
each other. So the relay carries the message: whoever finds it other than they left it has company.
A stopper opens it again each time that it is closed. Only another timer closes it.
"""

import math
from enum import Enum, auto

# A pattern's longest pause is 5 s, so a relay that stays open for this long is timed by nobody.
QUIET_SECONDS = 7.0
LONGEST_GAP = 4.5  # between two read-backs; a longer one could hide a whole blast
OPENINGS_OF_A_STOP = 3  # in a row. A module that restarts opens its relay only once
REMEMBERED_SECONDS = 45  # openings that are further apart than this are separate mishaps
CYCLE_SECONDS = 20  # in which another timer's blast and pause would both have shown


class Company(Enum):
    """Who else is at a relay that we are timing."""

    NOBODY = auto()
    STOPPER = auto()
    NEWER_TIMER = auto()


class Rivals:
    def __init__(self) -> None:
        self.closed_since: float | None = None  # by somebody else, at every read-back since
        self.is_present = False  # somebody else has closed it, and it has not been quiet since
        self.found_open = 0  # read-backs in a row, while idle
        self._states_seen: set[bool] = set()
        self._read_at = -math.inf
        self._undisturbed_since: float | None = None
        self._longest_gap = 0.0  # since then
        self._openings = self._closings = 0  # by somebody else, in this play
        self._disturbed_at = -math.inf  # in this play
        self.is_taking_over = False  # whoever timed it before this play may still be doing so

    @property
    def reads_back_truly(self) -> bool:
        """A read-back that has only ever shown one state may be of the wrong coil."""
        return len(self._states_seen) == 2

    @property
    def can_be_read(self) -> bool:
        return bool(self._states_seen)

    @property
    def is_in_doubt(self) -> bool:
        """Whether the next read-back should come soon, to tell a rival from a mishap."""
        return bool(self._openings or self._closings)

    def is_quiet(self, now: float) -> bool:
        """Whether we have watched it for long enough to know that nobody else is timing it.

        Where our read-backs are slow to come, a timer is as slow to find its relay open.
        """
        if self._undisturbed_since is None or now - self._read_at > LONGEST_GAP:
            return False
        allowance = 2 * max(0, self._longest_gap - 0.5)
        return self._read_at - self._undisturbed_since >= QUIET_SECONDS + allowance

    def watch_anew(self) -> None:
        self._undisturbed_since, self._longest_gap = None, 0

    def begin_play(self, now: float) -> None:
        """A rival in step with our own pattern would not show, so only earlier quiet counts."""
        self._openings = self._closings = self.found_open = 0
        self.closed_since = None
        self._disturbed_at, self.is_taking_over = now, not self.is_quiet(now)
        if self.is_taking_over:
            self.watch_anew()

    def see_while_idle(self, is_closed: bool | None, now: float) -> None:
        """`is_closed` is None for a module whose relay cannot be read."""
        self._see(is_closed, now, is_as_we_left_it=not is_closed)
        self.found_open = 0 if is_closed else self.found_open + 1
        if is_closed:
            self.is_present, self.closed_since = True, self.closed_since or now
            return
        self.closed_since = None
        if self._undisturbed_since is None:
            self._undisturbed_since = now
        self.is_present = self.is_present and not self.is_quiet(now)

    def see_while_timing(
        self, is_closed: bool, left_closed: bool, now: float, *, has_lasted: bool
    ) -> Company:
        """`has_lasted`: we switched it so long ago that a rival would have undone that by now."""
        self._see(is_closed, now, is_as_we_left_it=is_closed == left_closed)
        if is_closed == left_closed:
            self._see_it_undisturbed(is_closed, now, has_lasted=has_lasted)
            return Company.NOBODY
        if not self.reads_back_truly:
            return Company.NOBODY
        self._disturbed_at = now
        self._closings += is_closed and not self.is_taking_over
        self._openings += left_closed
        if self._openings >= OPENINGS_OF_A_STOP:
            return Company.STOPPER
        return Company.NEWER_TIMER if self._closings > 1 else Company.NOBODY

    def _see_it_undisturbed(self, is_closed: bool, now: float, *, has_lasted: bool) -> None:
        undisturbed_for, self._closings = now - self._disturbed_at, 0
        is_long_past = undisturbed_for > REMEMBERED_SECONDS
        if (is_closed and has_lasted) or is_long_past:
            self._openings = 0
        if (not is_closed and has_lasted and undisturbed_for > CYCLE_SECONDS) or is_long_past:
            self.is_taking_over = False

    def _see(self, is_closed: bool | None, now: float, *, is_as_we_left_it: bool) -> None:
        if is_closed is not None:
            self._states_seen.add(is_closed)
        gap, self._read_at = now - self._read_at, now
        if not is_as_we_left_it or gap > LONGEST_GAP:
            self.watch_anew()
        elif self._undisturbed_since is not None:
            self._longest_gap = max(self._longest_gap, gap)

"""What a relay's read-backs say of other processes that work it.

A link worker, its successor and the last resort can all reach one relay, and may have no way to
each other. So the relay carries the message: whoever finds it other than they left it has company.
"""

import math
from collections import deque

# A pattern's longest pause is 5 s, so a relay that stays open for this long is timed by nobody.
QUIET_SECONDS = 7.0
LONGEST_GAP = 4.5  # between two read-backs; a longer one could hide a whole blast
REMEMBERED_SECONDS = 20  # surprises further apart than this are separate mishaps


class Rivals:
    def __init__(self) -> None:
        self.closed_since: float | None = None  # by somebody else, at every read-back since
        self.is_present = False  # somebody else has closed it, and it has not been quiet since
        self._states_seen: set[bool] = set()
        self._read_at = -math.inf
        self._undisturbed_since: float | None = None
        self._surprises: deque[float] = deque()

    @property
    def reads_back_truly(self) -> bool:
        """A read-back that has only ever shown one state may be of the wrong coil."""
        return len(self._states_seen) == 2

    @property
    def can_be_read(self) -> bool:
        return bool(self._states_seen)

    def is_quiet(self, now: float) -> bool:
        """Whether we have watched it for long enough to know that nobody else is timing it."""
        if self._undisturbed_since is None or now - self._read_at > LONGEST_GAP:
            return False
        return self._read_at - self._undisturbed_since >= QUIET_SECONDS

    def watch_anew(self) -> None:
        self._undisturbed_since = None

    def begin_play(self, now: float) -> None:
        """A rival in step with our own pattern would not show, so only earlier quiet counts."""
        self._surprises.clear()
        self.closed_since = None
        if not self.is_quiet(now):
            self.watch_anew()

    def see_while_idle(self, is_closed: bool | None, now: float) -> None:
        """`is_closed` is None for a module whose relay cannot be read."""
        self._see(is_closed, now, is_as_we_left_it=not is_closed)
        if is_closed:
            self.is_present, self.closed_since = True, self.closed_since or now
            return
        self.closed_since = None
        if self._undisturbed_since is None:
            self._undisturbed_since = now
        self.is_present = self.is_present and not self.is_quiet(now)

    def see_while_timing(self, is_closed: bool, left_closed: bool, now: float) -> int:
        """Returns how often lately somebody else has switched it."""
        self._see(is_closed, now, is_as_we_left_it=is_closed == left_closed)
        if is_closed != left_closed and self.reads_back_truly:
            self._surprises.append(now)
        while self._surprises and now - self._surprises[0] > REMEMBERED_SECONDS:
            self._surprises.popleft()
        return len(self._surprises)

    def _see(self, is_closed: bool | None, now: float, *, is_as_we_left_it: bool) -> None:
        if is_closed is not None:
            self._states_seen.add(is_closed)
        if not is_as_we_left_it or now - self._read_at > LONGEST_GAP:
            self.watch_anew()
        self._read_at = now

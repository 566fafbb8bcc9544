"""The rules of docs/incidents.md as a judge of what sirens played. It imports nothing of AlertNet.

Tell it what people did and what each siren did. Times are seconds on any one clock.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from math import inf

HAZARDS = {
    "tsunami_near": "tsunami",
    "tsunami_distant": "tsunami",
    "air_raid": "air_raid",
    "barrier_lake": "barrier_lake",
    "evacuation": "evacuation",
}
CODES = {
    1: "tsunami_near", 2: "tsunami_distant", 3: "barrier_lake", 4: "all_clear", 5: "evacuation",
    6: "air_raid", 11: "test_tone", 12: "false_alarm", 13: "announcement",
}  # fmt: skip
ENDINGS = ("all_clear", "false_alarm")
HALF_AN_HOUR, AN_HOUR, TWELVE_HOURS = 1800, 3600, 12 * 3600
ONE_AT_A_TIME = ("tsunami", "air_raid")


@dataclass(eq=False)
class Case:
    """An incident."""

    hazard: str
    mode: str
    stands: set = field(default_factory=set)
    warned: set = field(default_factory=set)
    heard: set = field(default_factory=set)  # in each station's latest run of warnings
    runs: Counter = field(default_factory=Counter)  # by station, how many it has had
    warned_at: dict = field(default_factory=dict)  # by station, when it last was
    endings: list = field(default_factory=list)  # the stations of each

    def is_overdue(self, now):
        return now - max(self.warned_at.values()) >= TWELVE_HOURS

    def has_ended_since(self, endings_before, stations):
        """Whether a repeat, retry or widening that was armed after that many is overtaken."""
        return not self.stands or any(own & stations for own in self.endings[endings_before:])

    def warn(self, stations, now):
        for station in stations:
            if station not in self.stands or now - self.warned_at[station] > AN_HOUR:
                self.runs[station] += 1
                self.heard.discard(station)
            self.warned_at[station] = now
        self.stands |= stations
        self.warned |= stations


@dataclass(eq=False)
class Want:
    """One order at one station."""

    order: int
    station: str
    signal: str
    mode: str
    at: float
    endless: bool
    case: Case | None
    run: int = 0
    forbidden_at: float = inf  # stopped or ended: it may not sound
    replaced_at: float = inf  # it may go on, but not start
    excused: bool = False  # it need not be played (any more)
    starts: int = 0
    may_start: int = 1
    through: bool = False

    @property
    def hazard(self):
        return HAZARDS.get(self.signal)

    def alive(self, now):
        return now < min(self.forbidden_at, self.replaced_at)


class Oracle:
    def __init__(self, deadline=600):
        self.deadline = deadline
        self.cases, self.wants, self.playing = [], defaultdict(list), {}

    # What people did.

    def standing(self, station, mode):
        return [case for case in self.cases if case.mode == mode and station in case.stands]

    def fire(self, order, signal, mode, stations, now, endless=False, ends=(), follows=None):
        """Returns a warning's case. `ends` are the cases that an ending was armed to end."""
        case = self._join(signal, mode, stations, follows, now) if signal in HAZARDS else None
        for ended in ends:
            self.end(ended, stations, now)
        for station in sorted(stations) if mode != "silent_drill" else ():
            want = Want(order, station, signal, mode, now, endless, case)
            want.run = case.runs[station] if case else 0
            if self._let_in(want, now):
                self.wants[station].append(want)
        return case

    def _join(self, signal, mode, stations, follows, now):
        hazard = HAZARDS[signal]
        alike = [c for c in self.cases if (c.hazard, c.mode) == (hazard, mode) and c.stands][::-1]
        recent = [case for case in alike if not case.is_overdue(now)]
        sharing = [case for case in recent if case.stands & stations]
        sharing = sharing or [case for case in recent if case.warned & stations]
        candidates = sharing + recent if hazard in ONE_AT_A_TIME else sharing
        joined = follows if follows in alike else next(iter(candidates), None)
        if joined is None:
            self.cases.append(joined := Case(hazard, mode))
        for other in alike:
            if other is not joined and (hazard in ONE_AT_A_TIME or other.is_overdue(now)):
                self.end(other, other.stands & stations, now)
        joined.warn(stations, now)
        return joined

    def _let_in(self, new, now):
        others = [want for want in self.wants[new.station] if want.alive(now)]
        if new.mode != "live" and self.standing(new.station, "live"):
            return False
        if new.signal in ENDINGS and self.standing(new.station, new.mode):
            return False
        if new.mode != "live" and any(want.mode == "live" for want in others):
            new.excused = True  # skipped, unless that one happens to be over
        if new.signal == "test_tone" and any(w.hazard and w.mode == new.mode for w in others):
            new.excused = True
        for want in self.wants[new.station]:
            ousted = (want.mode, new.mode) == ("audible_drill", "live")
            misleads = new.hazard and want.signal in ENDINGS and new.mode in ("live", want.mode)
            if ousted or misleads:
                want.forbidden_at = min(want.forbidden_at, now)
            elif new.hazard and (want.hazard, want.mode) == (new.hazard, new.mode):
                want.excused = True
                if want is not self.playing.get(new.station):
                    want.replaced_at = min(want.replaced_at, now)
            elif not want.hazard and (not new.hazard or want.signal != "announcement"):
                want.excused = True
        return True

    def stop(self, now, order=None, stations=None):
        for station in self.wants if stations is None else stations:
            for want in self.wants[station]:
                if order in (None, want.order):
                    want.forbidden_at = min(want.forbidden_at, now)

    def end(self, case, stations, now):
        case.stands -= stations
        case.endings.append(set(stations))
        for want in (want for station in stations for want in self.wants[station]):
            if want.case is case:
                want.forbidden_at = min(want.forbidden_at, now)

    def days_pass(self, seconds, now):
        """For a test whose clock cannot be put forward. Nothing may be playing or owed."""
        for case in self.cases:
            case.warned_at = {station: at - seconds for station, at in case.warned_at.items()}
        self.lapse_drills(now)

    def lapse_drills(self, now):
        for case in self.cases:
            if case.mode != "live" and case.stands and case.is_overdue(now):
                self.end(case, set(case.stands), now)

    def excuse(self, station):
        """The station may have rejected whatever it was sent."""
        for want in self.wants[station]:
            want.excused = want.excused or want is not self.playing.get(station)

    # What a siren did. Each returns what is wrong with it, or None.

    def starts(self, station, signal, mode, now, slack=0):
        """`slack` is how long a command may have been on its way when it was called off."""
        alike = [
            w for w in self.wants[station] if (w.signal, w.mode) == (signal, mode) and w.at <= now
        ]
        allowed = [want for want in alike if want.alive(now - slack)]
        due = [want for want in allowed if want.starts < want.may_start]
        timely = [want for want in due if now - slack < self._until(want, surely=False)]
        before = self.playing.pop(station, None)
        if not timely:
            return "late" if due else "doubled" if allowed else "unordered"
        want = next((w for w in timely[::-1] if not w.excused), timely[-1])
        want.starts += 1
        # Two orders of one signal sound alike. If both have started, the later is playing.
        later = [w for w in allowed if w.starts and w.at > want.at and w is before]
        want = self.playing[station] = later[0] if later else want
        if before and before.hazard:
            before.may_start += 1
            if before.alive(now) and not self._may_interrupt(want, before):
                return "silenced"
        return None

    def _may_interrupt(self, new, warning):
        if new.mode != warning.mode:
            return new.mode == "live"
        return bool(new.hazard) or (new.signal == "announcement" and warning.through)

    def played_through(self, station):
        if want := self.playing.get(station):
            want.through = True

    def sounds(self, station):
        want = self.playing.get(station)
        if want and want.case and want.run == want.case.runs[station]:
            want.case.heard.add(station)

    def falls_silent(self, station, how, now, slack=0):
        """`how` is "finished", "stopped" (by a command), "power_cut" or "by_hand".

        One that has "finished unseen" by any status is owed no more, but may be sent again.
        """
        want = self.playing.pop(station, None)
        if want is None or not want.hazard:
            return None
        if how == "power_cut":
            want.may_start += 1
        elif how == "stopped" and slack:
            want.may_start += 1  # another order's stop may have crossed its start: it is owed again
        elif how == "stopped":
            return "silenced" if want.alive(now) and not want.excused else None
        else:
            want.excused = True
            want.may_start += how == "finished unseen"
        return None

    def at_rest(self, station, now):
        """For a station that answers and obeys, once AlertNet has had time to act."""
        if want := self.playing.get(station):
            newer = self.wants[station][self.wants[station].index(want) + 1 :]
            grave = [w for w in newer if w.hazard not in (None, "evacuation") and not w.starts]
            missed = any(self._is_owed(other, now) for other in grave)
            return "unstopped" if now >= want.forbidden_at else "lost" if missed else None
        return "lost" if any(self._is_owed(want, now) for want in self.wants[station]) else None

    def _is_owed(self, want, now):
        unplayed = want.endless or not want.through if want.hazard else not want.starts
        in_time = now < self._until(want, surely=True)
        return unplayed and in_time and not want.excused and want.alive(now)

    def _until(self, want, surely):
        """One that runs until stopped is owed for longer, once it has been made to wait."""
        longer = want.endless and (want.starts or not surely)
        return want.at + (HALF_AN_HOUR if longer else self.deadline) + (-5 if surely else 5)

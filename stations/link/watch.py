"""Turns a station's statuses into its faults, without the chatter."""

from dataclasses import dataclass

from django.utils import timezone

from stations.health.actions import Observation
from stations.health.models import URGENT, FaultKind, Link
from stations.plc.connection import Trouble
from stations.plc.protocol import Flag, Outcome, State, Status
from stations.tones.equipment import Supply

RAISE_AFTER = 1.5  # seconds for which a fault must last; an urgent one need not
CLEAR_AFTER = 3.0
VOLT_STEP = 0.25

_NOT_SOUND = int(~Flag.SOUND)
_FLAGGED = {
    Flag.DRIVER_FAULT: FaultKind.DRIVER_FAULT,
    Flag.DOOR_OPEN: FaultKind.DOOR_OPEN,
    Flag.LOCKED_OUT: FaultKind.LOCKED_OUT,
}


@dataclass(frozen=True)
class StatusReport:
    observation: Observation
    # A command number that this worker does not remember sending. The database decides.
    strange_number: int = 0
    # The number of a play that is going on although no order wants it.
    leftover_number: int = 0


class Watch:
    def __init__(
        self, station: int, supply: Supply | None, *, key_unreadable: bool = False
    ) -> None:
        self.station, self.supply = station, supply
        # No status shows this one: the station would only reject the next order.
        self._known_faults = {FaultKind.KEY_UNREADABLE} if key_unreadable else set()
        self.link = Link.UNKNOWN
        self.faults: frozenset[FaultKind] = frozenset()
        self._changing: dict[FaultKind, float] = {}  # since when each has disagreed with `faults`
        self._volts: float | None = None
        self._told: object = None
        self._signs: object = None  # what the last status showed, while statuses come
        self._ever_seen = False
        self.path_lost = False  # its line says so
        self._leftover = 0  # what the last status showed as one

    @property
    def unsettled(self) -> bool:
        return bool(self._changing or self._leftover)

    def see(
        self, status: Status, now: float, *, unordered: bool, strange: bool
    ) -> StatusReport | None:
        signs = (
            int(status.flags) & _NOT_SOUND,
            status.decivolts,
            unordered,
            self.path_lost,
            strange and status.number,
        )
        if signs == self._signs and not (self._changing or unordered):
            return None  # as nearly always
        self._signs = signs
        present = self._faults_in(status) | ({FaultKind.UNORDERED_SOUND} if unordered else set())
        volts = status.decivolts / 10
        if abs(volts - (self._volts or 0)) > VOLT_STEP:
            self._volts = volts or None
        is_leftover = unordered and _plays_a_command(status)
        before, self._leftover = self._leftover, status.number if is_leftover else 0
        self._answer(present, now)
        return self._tell(
            status.number if strange else 0, before if before == self._leftover else 0
        )

    def _faults_in(self, status: Status) -> set[FaultKind]:
        present = {kind for flag, kind in _FLAGGED.items() if flag in status.flags}
        if self.supply and self.supply.has_ac and Flag.AC_PRESENT not in status.flags:
            present.add(FaultKind.MAINS_LOST)
        has_battery = self.supply.has_dc if self.supply else status.decivolts > 0
        if has_battery and Flag.BATTERY_GOOD not in status.flags:
            present.add(FaultKind.BATTERY_LOW)
        if self.path_lost:
            present.add(FaultKind.PATH_LOST)
        return present | self._known_faults

    def meet_stranger(self, serial: int, now: float) -> StatusReport | None:
        self._signs = None
        self._answer({FaultKind.WRONG_SERIAL}, now)
        return self._tell(stranger=serial)

    def miss(self, trouble: Trouble, now: float) -> StatusReport | None:
        self._signs = None
        if trouble is Trouble.HALTED:
            self._settle({*self.faults, FaultKind.PROGRAM_HALTED} - {FaultKind.LINK_LOST}, now)
            if FaultKind.PROGRAM_HALTED not in self.faults:
                return None
            self.link = Link.UP
            return self._tell(trouble=trouble)
        self._settle({*self.faults, FaultKind.LINK_LOST}, now)
        if FaultKind.LINK_LOST not in self.faults:
            return None
        self.link = Link.DOWN
        return self._tell(trouble=trouble)

    def _answer(self, present: set[FaultKind], now: float) -> None:
        if not self._ever_seen:
            # At once, or each restart of the link would clear the faults that stand.
            self.faults, self._ever_seen = frozenset(present), True
        self._settle(present, now)
        self.link = Link.UP

    def _settle(self, present: set[FaultKind], now: float) -> None:
        self._changing = {kind: self._changing.get(kind, now) for kind in present ^ self.faults}
        for kind, since in list(self._changing.items()):
            delay = CLEAR_AFTER if kind in self.faults else 0 if kind in URGENT else RAISE_AFTER
            if now - since >= delay:
                self.faults ^= {kind}
                del self._changing[kind]

    def _tell(
        self, strange: int = 0, leftover: int = 0, trouble: str = "", stranger: int | None = None
    ) -> StatusReport | None:
        view = (self.link, self.faults, self._volts, trouble, stranger, bool(self._leftover))
        if (view, strange, leftover) == self._told:
            return None
        self._told = view, strange, leftover
        return StatusReport(Observation(self.station, timezone.now(), *view), strange, leftover)


def _plays_a_command(status: Status) -> bool:
    is_running = status.state is State.PLAYING and status.outcome is Outcome.RUNNING
    return is_running and Flag.BY_HAND not in status.flags

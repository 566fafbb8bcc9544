"""What the server needs from a simulated unit, and what can go wrong with one."""

from enum import StrEnum


class Fault(StrEnum):
    OFFLINE = "offline"  # refuses connections; behind a gateway, never answers
    POWER_CUT = "power_cut"  # offline, and then starts anew: idle, with its last number
    SILENT = "silent"  # takes the connection and ignores every request
    SLOW = "slow"
    LOST_REPLY = "lost_reply"  # obeys a write and does not answer it
    RESETTING = "resetting"  # obeys a write and drops the connection
    ONE_CONNECTION = "one_connection"  # closes any further one at once
    GARBAGE = "garbage"
    NO_ECHO = "no_echo"  # always answers with transaction 0
    UNIT_0 = "unit_0"  # answers as that unit
    UNIT_255 = "unit_255"
    HANGS_UP = "hangs_up"  # after each reply
    HEARTBEAT = "heartbeat"  # its modem sends a byte of its own now and then
    TRAILING = "trailing"  # extra bytes 20 ms after each reply
    NEEDS_PAUSE = "needs_pause"  # misses a request within 50 ms of connecting or of its last reply
    CLOSES_IDLE = "closes_idle"  # a connection that has been quiet for 3 s
    BUSY = "busy"  # answers every fifth request with exception 6
    SERIAL_BUS = "serial_bus"  # its gateway does one thing at a time, and waits 3 s for a dead unit
    NO_EXCUSES = "no_excuses"  # after which such a gateway says nothing, in place of exception 11
    SHORT_WRITES = "short_writes"  # refuses more than 64 registers
    FIRST_PATH_DOWN = "first_path_down"  # takes connections there, and passes nothing
    SECOND_PATH_DOWN = "second_path_down"
    HALTED = "halted"  # the program; its Modbus server goes on serving memory
    SHARED_MEMORY = "shared_memory"  # so that, once halted, a command is read back as the status
    TORN = "torn"  # the first status after a command has its number and the last one's outcome
    COIL_OPEN = "coil_open"  # takes the write, and stays open
    ECHOES_ONE = "echoes_one"  # answers a coil's "on" with 0x0001 in place of 0xFF00
    WATCHDOG_REFUSED = "watchdog_refused"
    WATCHDOG_LATCHES = "watchdog_latches"  # once run out, exception 4 until it is cleared
    DEAD_HORN = "dead_horn"
    MAINS_LOST = "mains_lost"
    BATTERY_LOW = "battery_low"
    DRIVER_FAULT = "driver_fault"
    DOOR_OPEN = "door_open"
    LOCKED_OUT = "locked_out"
    BY_HAND = "by_hand"  # somebody on site has started the siren


AWAY = frozenset({Fault.OFFLINE, Fault.POWER_CUT})


class IllegalAddress(Exception):
    pass


class Failure(Exception):
    """Modbus exception 4."""


class Device:
    """A unit answers only the Modbus functions that it overrides."""

    def __init__(self) -> None:
        self._faults: set[Fault] = set()

    @property
    def faults(self) -> set[Fault]:
        return self._faults

    @faults.setter
    def faults(self, faults: set[Fault]) -> None:
        if Fault.POWER_CUT in self._faults ^ faults:
            self.restart()
        self._faults = faults

    def restart(self) -> None:
        """Forgets what only memory holds. Called as the power goes, and as it returns."""

    def read_inputs(self, address: int, count: int) -> list[int]:
        raise IllegalAddress

    def read_registers(self, address: int, count: int) -> list[int]:
        raise IllegalAddress

    def write_registers(self, address: int, registers: list[int]) -> None:
        raise IllegalAddress

    def read_contacts(self, address: int, count: int) -> list[bool]:
        raise IllegalAddress

    def read_coils(self, address: int, count: int) -> list[bool]:
        raise IllegalAddress

    def write_coil(self, address: int, closed: bool) -> None:
        raise IllegalAddress

    def write_coil_word(self, address: int, word: int) -> None:
        self.write_coil(address, bool(word))

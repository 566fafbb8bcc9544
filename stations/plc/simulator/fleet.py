"""Many simulated stations in one process, with their faults switched by a text file."""

import asyncio
import signal
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from stations.base.refusals import Conflict, Invalid, cannot_listen
from stations.plc.framing import Framing
from stations.plc.simulator.device import Device, Fault
from stations.plc.simulator.server import Server

WATCH_SECONDS = 0.25


class Member(NamedTuple):
    code: str
    host: str
    port: int
    unit: int
    device: Device
    framing: Framing = Framing.TCP
    backup: tuple[str, int] | None = None


def read_faults(path: Path) -> dict[str, set[Fault]]:
    """Lines of a station's code followed by its faults. `#` starts a comment."""
    faults: dict[str, set[Fault]] = {}
    text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
    for number, line in enumerate(text.splitlines(), 1):
        if words := line.partition("#")[0].split():
            if unknown := [word for word in words[1:] if word not in list(Fault)]:
                message = (
                    f"{path}, line {number}: no fault “{unknown[0]}”. Use: {', '.join(Fault)}."
                )
                raise Invalid("unknown_fault", message)
            faults.setdefault(words[0], set()).update(map(Fault, words[1:]))
    return faults


def write_faults(path: Path, faults: dict[str, set[Fault]]) -> None:
    lines = [f"# A station's code, then any of: {' '.join(Fault)}"]
    lines += [f"{code} {' '.join(sorted(own))}" for code, own in sorted(faults.items()) if own]
    draft = path.with_suffix(".new")
    draft.write_text("\n".join(lines) + "\n", encoding="utf-8")
    draft.replace(path)


class Fleet:
    def __init__(self, members: Iterable[Member], delay: float = 0) -> None:
        self.devices: dict[str, Device] = {}
        self.servers: dict[tuple[str, int], Server] = {}
        self._listed: dict[str, set[Fault]] = {}
        for code, host, port, unit, device, framing, backup in members:
            self.devices[code] = device
            for place in filter(None, ((host, port), backup)):
                server = self.servers.setdefault(place, Server(*place, {}, delay))
                server.units[unit], server.framing = device, framing
                server.path_down = Fault.SECOND_PATH_DOWN if place == backup else server.path_down

    async def apply(self, faults: dict[str, set[Fault]]) -> None:
        """Switches the faults that differ from the last call's. Starts the servers too."""
        if unknown := faults.keys() - self.devices.keys():
            raise Invalid("unknown_station", f"No simulated station has the code {min(unknown)}.")
        for code in faults.keys() | self._listed.keys():
            if faults.get(code) != self._listed.get(code):
                self.devices[code].faults = set(faults.get(code, ()))
        self._listed = faults
        for (host, port), server in self.servers.items():
            try:
                await server.apply_faults()
            except OSError as error:
                raise cannot_listen(host, port, error) from error

    async def run(self, fault_list: Path | None, say: Callable[[str], object]) -> None:
        """Serves until SIGTERM or Ctrl-C, following the changes to `fault_list`."""
        ending = asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, ending.set)
        await self.apply(read_faults(fault_list) if fault_list else {})
        say(f"Simulating {len(self.devices)} stations.")
        complaint = ""
        while not ending.is_set():
            await asyncio.sleep(WATCH_SECONDS)
            try:
                if fault_list and (faults := read_faults(fault_list)) != self._listed:
                    await self.apply(faults)
            except (Invalid, Conflict) as refusal:
                if refusal.message != complaint:
                    say(complaint := refusal.message)
        for server in self.servers.values():
            server.close()

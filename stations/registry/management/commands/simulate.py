from pathlib import Path
from typing import Any

import uvloop
from django.core.management.base import BaseCommand, CommandParser
from django.db import connection

from stations.base.refusals import Invalid
from stations.plc.simulator.device import Fault
from stations.plc.simulator.fleet import Fleet
from stations.registry.importing.plan import ImportPreview
from stations.registry.importing.tables import read_file
from stations.registry.simulating import members


class Command(BaseCommand):
    help = "Runs a simulated PLC at the host, port and unit of each station in a list."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--faults",
            type=Path,
            metavar="FILE",
            help=f"followed while running; each line is a code, then any of: {', '.join(Fault)}",
        )
        parser.add_argument("--delay", type=float, default=0, help="seconds before each answer")
        parser.add_argument("--speed", type=float, default=1, help="plays this many times faster")

    def handle(
        self, *, file: Path, faults: Path | None, delay: float, speed: float, **_: Any
    ) -> None:
        if not (speed > 0 and delay >= 0):
            raise Invalid("bad_pace", "--speed must be above 0, and --delay not below.")
        plan = ImportPreview(read_file(file), alone=True)
        plan.require_sound()
        connection.close()
        fleet = Fleet(members(plan.stations.values(), speed), delay)
        if not fleet.devices:
            raise Invalid("no_plc", "No station in the list has a host.")
        uvloop.run(fleet.run(faults, lambda line: print(line, flush=True)))

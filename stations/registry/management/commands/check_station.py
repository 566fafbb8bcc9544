import asyncio
import re
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from stations.plc.conformance import Examination, Verdict
from stations.plc.connection import Connection, LinkError
from stations.plc.tls import client_context


class Command(BaseCommand):
    help = "Tests a station against the protocol, clause by clause. Silent unless --audible."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("address", metavar="HOST:PORT")
        parser.add_argument("--unit", type=int, default=1)
        parser.add_argument("--serial", type=int, help="the serial that it should have")
        parser.add_argument("--tls", action="store_true", help="trusting ALERTNET_PLC_CA")
        parser.add_argument("--key-file", type=Path, help="holds its key as 64 hex digits")
        parser.add_argument("--audible", action="store_true", help="SOUNDS the siren for about 6 s")

    def handle(self, *, address: str, unit: int, key_file: Path | None, **options: Any) -> None:
        parts = re.fullmatch(r"\[?(.+?)\]?:(\d{1,5})", address)
        if not parts or not 0 < int(parts[2]) < 65536 or not 0 <= unit <= 255:
            raise CommandError("Give HOST:PORT, such as 127.0.0.1:502, and a unit from 0 to 255.")
        key = key_file.read_text("utf-8-sig", "replace").strip() if key_file else ""
        if key_file and not re.fullmatch(r"[0-9a-fA-F]{64}", key):
            raise CommandError(f"{key_file} does not hold 64 hex digits.")
        tls = client_context(settings.PLC_CA, settings.PLC_CERTIFICATE) if options["tls"] else None
        connection = Connection(parts[1], int(parts[2]), timeout=settings.PLC_TIMEOUT, tls=tls)
        examination = Examination(connection, unit, bytes.fromhex(key), options["serial"])
        try:
            failed = asyncio.run(self._examine(examination, options["audible"]))
        except LinkError as error:
            raise CommandError(f"{address}: {error.trouble.label}") from error
        if failed:
            raise CommandError(f"The station breaks {failed} clause(s) of the protocol.")

    async def _examine(self, examination: Examination, audible: bool) -> int:
        failed = 0
        async for verdict, clause, detail in examination.run(audible=audible):
            self.stdout.write(f"{verdict:5} {clause}" + (f": {detail}" if detail else ""))
            failed += verdict is Verdict.FAIL
        return failed

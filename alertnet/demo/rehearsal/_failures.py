"""The script's lines in the simulator's list of faults. Every other line stays as it is."""

import random
from collections.abc import Collection

from alertnet.demo.folder import fault_list
from alertnet.demo.rehearsal._script import CHAPTERS, Failure
from stations.registry.selectors import remote_stations

_MARK = b"  # the rehearsal's"


def break_only(failures: Collection[Failure]) -> None:
    path = fault_list()
    lines = path.read_bytes().splitlines(keepends=True) if path.exists() else []
    theirs = [line for line in lines if _MARK not in line]
    words = (line.decode("utf-8-sig", "replace").split() for line in theirs)
    victims = _victims({line[0] for line in words if line}) if failures else {}
    ours = [
        f"{code} {failure.fault}".encode() + _MARK + b"\n"
        for failure, code in victims.items()
        if failure in failures
    ]
    # Under the heading: a byte order mark must stay first, and the last line may have no end.
    heading = 1 if theirs and theirs[0].endswith(b"\n") else 0
    draft = path.with_suffix(".rehearsal")
    draft.write_bytes(b"".join([*theirs[:heading], *ours, *theirs[heading:]]))
    draft.replace(path)


def _victims(spared: set[str]) -> dict[Failure, str]:
    """The same each time. A small demo gets fewer, so that each zone has a siren that works."""
    stations = list(remote_stations().exclude(code__in=spared).order_by("code"))
    random.Random(2026).shuffle(stations)
    victims: dict[Failure, str] = {}
    for failure in dict.fromkeys(failure for chapter in CHAPTERS for failure in chapter.failures):
        there = [station.code for station in stations if station.tsunami_zone == failure.zone]
        if free := [code for code in there[1:] if code not in victims.values()]:
            victims[failure] = free[0]
    return victims

"""Ten times the official village map, as ratios of processor time and memory.

python -m tests.benchmarks.villages [FOLDER]

The files are made from the bundled map, with as many corners as the ministry's has. The larger
ones have ten times the villages, or ten times the corners. They are kept in FOLDER, if given.
"""

import os
import subprocess
import sys
import tempfile
from itertools import groupby
from pathlib import Path

import numpy as np
import shapely

from tests.support.system import COMMAND, System
from tests.village_map import files

STEP = 0.00029  # degrees between corners


def detailed(area, step):
    """The corners wander by some metres, as a surveyed border's do."""

    def wander(corners):
        return corners + 0.00004 * np.sin(corners[:, ::-1] * 9000)

    return area._replace(outline=shapely.transform(area.outline.segmentize(step), wander))


def ten_of_each(areas):
    """A township's codes end at 999, so the few largest have less than ten."""
    for town, own in groupby(areas, key=lambda area: area.code[:8]):
        for number, area in zip(range(1, 1000), list(own) * 10, strict=False):
            yield area._replace(code=f"{town}{number:03}")


def made(case):
    areas = sorted(files.bundled("").values(), key=lambda area: area.code)
    areas = [detailed(area, STEP / 10.7 if case == "corners" else STEP) for area in areas]
    areas = list(ten_of_each(areas)) if case == "villages" else areas
    corners = shapely.get_num_coordinates([area.outline for area in areas]).sum()
    parts = files.shapefile_parts(areas)
    megabytes = sum(map(len, parts.values())) / 2**20
    print(f"{len(areas):,} villages, {corners:,} corners, {megabytes:.0f} MB", end=": ", flush=True)
    return files.zipped(parts)


def importing(path):
    """Seconds, and the process's megabytes at their most."""
    with tempfile.TemporaryDirectory() as folder, System(folder) as system:
        system.run("migrate")
        command = [*COMMAND, "import_villages", path]
        process = subprocess.Popen(command, env=system.environment, stdout=subprocess.DEVNULL)
        _pid, status, used = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def main(kept=None):
    with tempfile.TemporaryDirectory() as folder:
        first = None
        for case in ("official", "villages", "corners"):
            path = Path(kept or folder) / f"{case}.zip"
            # In a process of its own, or its memory would count for the import that follows.
            subprocess.run([sys.executable, "-m", __spec__.name, "--make", path], check=True)
            seconds, megabytes = importing(path)
            first = first or (seconds, megabytes)
            print(
                f"{seconds:.1f} s ({seconds / first[0]:.1f}×), "
                f"{megabytes:.0f} MB ({megabytes / first[1]:.1f}×); about 10× at most",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--make"]:
        Path(sys.argv[2]).write_bytes(made(Path(sys.argv[2]).stem))
    else:
        main(*sys.argv[1:])

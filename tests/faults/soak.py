"""`make soak`: seeded rounds of orders and faults against the production shape.

With `--plant`, it runs a copy of AlertNet with one line broken, and must then fail.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter, deque
from contextlib import contextmanager
from pathlib import Path

from stations.plc.simulator.relay import SimulatedRelay
from stations.plc.wiring import Wiring
from tests.faults.site import production
from tests.faults.stories import FAULTS, RELAYS, VERDICTS, WATCHDOG_SECONDS, Story
from tests.support import fleet
from tests.support.system import ROOT

DEADLINE = 75  # seconds, so that some rounds can outlast it
OUTLAST_EVERY = 50
LAST_RESORT_EVERY = 13
WIRING = Wiring(0, 0, None, None, None, WATCHDOG_SECONDS, "request")
PLANTS = {
    "lost": ("dispatch/models.py", "return is_warning and (", "return False and ("),
    "unstopped": ("dispatch/precedence.py", "return unwanted or mute_ending", "return False"),
    "doubled": (
        "link/jobs.py",
        "        if status.outcome is Outcome.COMPLETED:\n",
        "        if status.outcome is Outcome.COMPLETED and self.command.number % 3 == 0:\n"
        "            return _Verdict(State.FAILED, Reason.POWER_CUT)\n"
        "        if status.outcome is Outcome.COMPLETED:\n",
    ),
    "overlong": ("plc/relay.py", "sound_at(now - self._started)[0]", "sound_at(0)[0]"),
    "misreported": ("dispatch/incidents.py", "When(audible & sensed | by_hand", "When(audible"),
}


def planted(folder, name):
    path, old, new = PLANTS[name]
    broken = shutil.copytree(ROOT / "stations", folder / "planted" / "stations") / path
    assert broken.read_text().count(old) == 1, f"{path} has changed: plant it anew"
    broken.write_text(broken.read_text().replace(old, new))
    return {"PYTHONPATH": f"{folder / 'planted'}:{ROOT}"}


def note_reads(plc):
    plc.reads, read = deque(maxlen=500), plc.read_inputs
    plc.read_inputs = lambda *request: (plc.reads.append(time.monotonic()), read(*request))[1]


@contextmanager
def soak_site(folder, **environment):
    def equip(system, plcs):
        # Every fortieth township, so that both link workers have stations.
        rows = fleet.many(360, key=fleet.KEY.hex(), voice="speech")[::40]
        system.shell(
            "from stations.registry.models import RelayProfile;"
            f"RelayProfile.objects.create(name='io', **{WIRING._asdict()})"
        )
        plcs.speed, plain = 30, {"serial": "", "key": "", "voice": "none", "siren": "motor"}
        served = plcs.serve(rows)
        for plc in plcs.devices.values():
            note_reads(plc)
        return served + [
            row
            | plain
            | {"code": code, "port": plcs.add(code, SimulatedRelay(WIRING)), "profile": "io"}
            for code, row in zip(RELAYS, (rows[0], rows[-1], rows[1]), strict=True)
        ]

    with production(folder, equip=equip, ALERTNET_DEADLINE_SECONDS=DEADLINE, **environment) as site:
        yield site


def run(numbers, seed, plant):
    found, tally = Counter(dict.fromkeys(VERDICTS, 0)), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with soak_site(folder, **planted(folder, plant) if plant else {}) as site:
            for number in numbers:
                chance = random.Random(f"{seed} {number}")
                name, story = chance.choice(sorted(FAULTS)), Story(site, chance, DEADLINE)
                if number % OUTLAST_EVERY == 0:
                    name, wrong = "away past the deadline", story.outlast_deadline()
                elif number % LAST_RESORT_EVERY == 0:
                    name, wrong = "the last resort", story.use_the_last_resort()
                else:
                    wrong = story.play(name)
                print(f"{number:3} {name}: {wrong or 'well'}", file=sys.stderr, flush=True)
                if wrong:
                    print(story.account(wrong[0][1]), file=sys.stderr, flush=True)
                found.update(how for how, _code in wrong)
                tally.update(story.tally + Counter(rounds=1, plays=story.plays()))
                if wrong and plant:
                    break
            print(site.servers[0].run("verify_journal").stdout, end="", file=sys.stderr)
    return found, tally


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--rounds", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sites", type=int, default=3, choices=(1, 2, 3, 4), help="side by side")
    parser.add_argument("--plant", choices=PLANTS)
    parser.add_argument("--site", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.site is not None:
        numbers = range(1 + options.site, options.rounds + 1, options.sites)
        print(json.dumps(run(numbers, options.seed, options.plant)))
        return
    started, found, tally = time.monotonic(), Counter(), Counter()
    sites = [
        subprocess.Popen(
            [sys.executable, "-m", "tests.faults.soak", *sys.argv[1:], "--site", str(site)],
            env={"PYTEST_XDIST_WORKER": f"gw{site}"} | os.environ,  # which gives it its own ports
            stdout=subprocess.PIPE,
        )
        for site in range(options.sites)
    ]
    for own_found, own_tally in [json.loads(site.communicate()[0]) for site in sites]:
        found.update(own_found)
        tally.update(own_tally)
    minutes = (time.monotonic() - started) / 60
    print(f"Done: {dict(sorted(tally.items()))}")
    print(f"{tally['rounds']} rounds in {minutes:.0f} minutes: {dict(found)}")
    sys.exit(any(found.values()))


if __name__ == "__main__":
    main()

"""`make soak`: randomised rounds of faults against the production shape."""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.faults.rounds import FAULTS, MOMENTS, Judge
from tests.faults.site import production

DEADLINE = 60  # seconds, so that some rounds can outlast it
OUTLAST_EVERY = 50


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    chance, started, recorded = random.Random(options.seed), time.monotonic(), Counter()
    with (
        tempfile.TemporaryDirectory() as folder,
        production(Path(folder), ALERTNET_DEADLINE_SECONDS=DEADLINE) as site,
    ):
        judge = Judge(site, DEADLINE)
        for number in range(1, options.rounds + 1):
            name, moment = chance.choice(sorted(FAULTS)), chance.choice(MOMENTS)
            if number % OUTLAST_EVERY == 0:
                name, moment = "away past the deadline", ""
                judge.outlast_deadline(chance)
            else:
                recorded.update(judge.play(name, moment, chance))
            print(f"{number:3} {name} {moment}: {judge.verdict()}", flush=True)
        verdict = judge.verdict()
        print(site.servers[0].run("verify_journal").stdout, end="")
    print(f"Recorded: {dict(+recorded)}")
    print(f"{options.rounds} rounds in {(time.monotonic() - started) / 60:.0f} minutes: {verdict}")
    sys.exit(any(verdict.values()))


if __name__ == "__main__":
    main()

"""`make benchmark`. docs/performance.md has the method; name cases to run only those."""

import argparse
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

from alertnet.command import raise_file_limit
from tests.benchmarks import chores, consoles, hangs, people, task_per_station, villages
from tests.benchmarks.bench import ORDERS, Floor, LeanPlcs, Times, bench
from tests.faults.site import production
from tests.support import fleet
from tests.support.postgres import Postgres
from tests.support.readers import readers
from tests.support.system import System
from tests.support.waiting import until

STATIONS = 1500
USUAL = ("floor", "browser", "consoles", "chores", "large")
FURTHER = (
    "celery",
    "quirks",
    "dead",
    "failover",
    "hangs",
    "import",
    "journal",
    "people",
    "villages",
    "readers",
)


def begin(what):
    print(f"… {what}", file=sys.stderr, flush=True)


def report(label, times, against=None, target=""):
    compared = f"  {times.median / against.median:5.2f}× {target}" if against else ""
    print(f"{label:52}{times}{compared}", flush=True)


def repeated(measure, count=ORDERS):
    return Times(measure() for _ in range(count))


def celery_at_its_best(plcs):
    def timed(setting, runs):
        with task_per_station.worker(*setting) as send:
            return Times([plcs.time(lambda: send(plcs)) for _ in range(runs + 1)][1:])

    best = min(task_per_station.SETTINGS, key=lambda setting: timed(setting, 1).median)
    return f"A Celery task per station ({best[0]}, {best[1]})", timed(best, ORDERS)


def national(cases):
    begin("starting 1,500 stations")
    with LeanPlcs(30_000, STATIONS) as spare, bench(STATIONS) as ours:
        floor, floors, times = Floor(spare), Times(), Times()
        begin("orders and stops, by turns with bare sockets")
        for _ in range(ORDERS):  # so that both meet the same machine
            floors.extend(repeated(floor.time, 3))
            times.append(ours.time())
        report("Bare sockets, 1,500", floors)
        report("  the PLCs' own processor time", spare.used)
        report("Fire to the last read-back", times, floors, "bare sockets; at most 1.5")
        report("Stop all to the last read-back", ours.stops, floors, "bare sockets; at most 1.5")
        print(f"All processes: {ours.megabytes():.0f} MB resident")
        if "browser" in cases:
            begin("orders from Chromium")
            shown, frames = consoles.on_screen(ours)
            report("Click to all confirmed in Chromium", shown, floors, "bare sockets; at most 4")
            report("  its longest frame", frames)
        if "consoles" in cases:
            begin("orders before 100 consoles")
            with consoles.crowd(ours.system, 100):
                report("With 100 consoles", repeated(ours.time), times, "none; at most 1.25")
        for name in ("importing", "exporting") if "chores" in cases else ():
            begin(f"orders while somebody is {name}")
            during = repeated(partial(ours.time, getattr(chores, name)(ours)))
            report(f"While somebody is {name}", during, times, "at rest; at most 1.5")
        if "celery" in cases:
            begin("a Celery task for each station")
            report(*celery_at_its_best(spare), times, "AlertNet")
        if "quirks" in cases:
            begin("orders beside odd equipment")
            beside_quirks(ours)
        if "dead" in cases:
            begin("orders beside dead stations")
            ours.plcs.kill_every(5)
            report("With 20 % dead, the rest", repeated(ours.time), times, "all well; at most 1.5")
        floor.close()


def beside_quirks(ours):
    """The 300 with quirks must sound too, or the order would never settle."""
    plain, rest = Times(), Times()
    for _ in range(ORDERS):
        for nth, times in ((5, rest), (0, plain)):
            ours.plcs.make_odd(nth)
            time.sleep(6)  # each has been polled as it now is
            times.append(ours.time())
    report("With 300 of odd make, the rest", rest, plain, "all plain; at most 1.25")


def idle_share(ours, seconds):
    time.sleep(3)
    before = ours.cpu_seconds()
    time.sleep(seconds)
    return (ours.cpu_seconds() - before) / seconds


def large():
    begin("bare sockets on 15,000")
    with LeanPlcs(12_000, 10 * STATIONS) as plcs, closing(Floor(plcs)) as floor:
        floors = repeated(floor.time)
    report("Bare sockets, 15,000", floors)
    begin("starting 15,000 stations, and three orders")
    with bench(10 * STATIONS) as ours:
        times = repeated(ours.time, 3)
        report("Fire to the last read-back, 15,000", times, floors, "bare sockets; at most 2")
        print(f"All processes: {ours.megabytes():.0f} MB resident; at most 1,000")


def failover():
    """From freezing one of two link workers until an order fired then has sounded everywhere."""
    times = Times()
    with tempfile.TemporaryDirectory() as folder, production(Path(folder)) as site:
        client = site.servers[0].api("dispatcher")
        for turn in range(1, ORDERS + 1):
            site.await_links(2)
            time.sleep(3)  # for the counties to be shared again
            frozen, started = site.parts("link")[turn % 2], time.monotonic()
            frozen.suspend()
            client.order("test_tone", target={"all": True})
            until(
                lambda turn=turn: all(len(plc.plays) == turn for plc in site.plcs.devices.values())
            )
            times.append(time.monotonic() - started)
            frozen.resume()
    report("A dead link worker's counties served again", times)


def amid_readers():
    """On PostgreSQL, where each request takes one of a hundred connections."""
    with closing(Postgres()) as server, bench(STATIONS, DATABASE_URL=server.new_database()) as ours:
        quiet, crowded = Times(), Times()
        for _ in range(ORDERS):
            quiet.append(ours.time())
            with readers(ours.system.port) as answers:
                crowded.append(ours.time())
            assert answers.keys() == {200}, answers
        report("Fire amid 500 readers of the feed", crowded, quiet, "none; within 2 s")
        stops = Times(ours.stops[1::2]), Times(ours.stops[::2])
        report("Stop all amid them", *stops, "none; within 2 s")


def importing():
    with tempfile.TemporaryDirectory() as folder, System(folder) as system:
        listed = system.folder / "list.csv"
        listed.write_text(fleet.as_csv(fleet.many(15_000, key=fleet.KEY.hex())), encoding="utf-8")
        started = time.monotonic()
        system.run("import_stations", listed)
        print(
            f"import_stations, 15,000 rows into an empty folder: {time.monotonic() - started:.1f} s"
        )


def idle(minutes):
    with bench(STATIONS, first_port=28_000) as ours:
        for minute in range(5, minutes + 1, 5):
            share = idle_share(ours, 297)
            print(
                f"After {minute} minutes: {ours.megabytes():.0f} MB, {share:.1%} of a core",
                flush=True,
            )


def main():
    parser = argparse.ArgumentParser()
    known = (*USUAL, *FURTHER, "all", "idle")
    parser.add_argument("cases", nargs="*", help=f"any of: {' '.join(known)}")
    cases = set(parser.parse_args().cases or USUAL)
    if unknown := cases.difference(known):
        parser.error(f"no such case: {' '.join(unknown)}. There are: {' '.join(known)}")
    cases |= {*USUAL, *FURTHER} if "all" in cases else set()
    raise_file_limit()
    if cases & {*USUAL[:4], *FURTHER[:3]}:
        national(cases)
    if "large" in cases:
        large()
    if "failover" in cases:
        begin("frozen link workers")
        failover()
    if "hangs" in cases:
        begin("parts that hang")
        hangs.main()
    if "readers" in cases:
        begin("orders amid readers of the public feed")
        amid_readers()
    if "import" in cases:
        importing()
    if "journal" in cases:
        begin("a journal of a million entries")
        from tests.benchmarks import journal

        journal.main()
    if "people" in cases:
        people.main()
    if "villages" in cases:
        villages.main()
    if "idle" in cases:
        idle(30)


if __name__ == "__main__":
    main()

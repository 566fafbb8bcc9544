"""The auditor's pages on a million journal entries: `python -m tests.benchmarks.journal`."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta

import psutil

ENTRIES, STATIONS, PER_BATCH = 1_000_000, 1430, 5000
INCIDENTS, FIRST_ORDER = 4, 1000  # real ones, on top; the others' orders are only numbers
SEARCHES = {
    "newest": "",
    "half-way down": f"after={ENTRIES // 2}",
    "one station": "station=S00007",
    "one order": f"order={FIRST_ORDER + 100}",
    "one county": "area=花蓮縣",
    "one day": "since={day}&until={day}",
    "all days, one mode": "since=100/1/1&mode=live",
    "an account with no entry": "person=nobody",
    "a county and mode with no entry": "area=花蓮縣&mode=audible_test",
    "a kind with no entry": "kind=stop.all",
}


def main():
    """In a process and a data folder of its own."""
    with tempfile.TemporaryDirectory() as folder:
        own = {"ALERTNET_DATA": folder, "DJANGO_SETTINGS_MODULE": "alertnet.settings"}
        inherited = {k: v for k, v in os.environ.items() if k not in ("DATABASE_URL", "REDIS_URL")}
        code = "from tests.benchmarks.journal import measure; measure()"
        subprocess.run([sys.executable, "-c", code], env=inherited | own, check=True)


def measure():
    import django

    django.setup()
    from django.test import Client
    from django.utils import timezone

    from alertnet import schema
    from stations.accounts.actions import add_user

    schema.bring_up_to_date()
    fill()
    users = {name: add_user(name, "dispatcher", "", None) for name in ("dispatcher", "second")}
    incident, order = [tell_incident(users) for _ in range(INCIDENTS)][-1]
    client = Client(headers={"Host": "localhost"})
    client.force_login(add_user("auditor", "auditor", "", None))
    day = timezone.localdate() - timedelta(days=100)
    print(f"Journal pages on {ENTRIES:,} entries in SQLite, median of 3 (processor time):")
    for name, query in SEARCHES.items():
        time_page(client, name, f"/journal/?{query.format(day=day)}")
    pages = {
        "one incident": f"/journal/?incident={incident}",
        "one order's line, opened": f"/journal/?fold=order-{order + 1}&inline=1",
        "exceptions of a month": "/exceptions/",
        "exceptions of a year": "/exceptions/?days=365",
        "a national incident's report": f"/incidents/{incident}/report/",
        "the same as PDF": f"/incidents/{incident}/report.pdf",
        "its records": f"/drills/records/{order}/",
        "a station and its year": "/stations/S00007/",
        "a station's month as PDF": "/stations/S00007/daily.pdf?month=114/7",
        "a county's day as PDF": "/daily-records.pdf?area=高雄市",
    }
    for name, path in pages.items():
        time_page(client, name, path)
    dispatcher = Client(headers={"Host": "localhost"})
    dispatcher.force_login(users["dispatcher"])
    time_page(dispatcher, "its verification grid", f"/orders/{order}/verification/")
    time_page(client, "a county's month as PDF", "/daily-records.pdf?area=高雄市&month=114/7", 1)
    time_export(client, "/journal/entries.csv")


def fill():
    from django.utils import timezone

    from stations.dispatch.states import DispatchEvent
    from stations.journal import actions as journal
    from stations.registry.importing.plan import ImportPreview
    from stations.registry.importing.tables import read_table
    from tests.support import fleet

    stations = fleet.many(STATIONS)
    ImportPreview(read_table(fleet.as_csv(stations).encode())).apply()
    start, data = timezone.now() - timedelta(days=360), {"signal": "tsunami_near"}

    def note(number):
        station, order = stations[number % STATIONS], FIRST_ORDER + number // STATIONS
        return journal.Note(
            DispatchEvent.ACCEPTED, "", station["code"], order, station["town"],
            "silent_test" if order % 50 else "live", data, start + timedelta(seconds=30 * number),
        )  # fmt: skip

    for first in range(0, ENTRIES, PER_BATCH):
        with journal.change():
            journal.record_many(map(note, range(first, first + PER_BATCH)))


def tell_incident(users):
    """A warning, widened to the nation, with 2% silent; a retry, a stop-all and the all clear."""
    from django.utils import timezone

    from stations.dispatch import actions as dispatch
    from stations.dispatch.models import Stop
    from stations.dispatch.states import Reason, Sequel
    from stations.procedures.models import Check
    from tests.procedures.drilling import answer, verified
    from tests.procedures.stories import follow, play

    silent = {f"S{number:05}": Reason.NO_SOUND for number in range(0, STATIONS, 50)}
    first = play(verified(users), **silent)
    play(verified(users, target={"all": True}), **silent)
    play(follow(first, Sequel.RETRY, users), **silent)
    dispatch.stop_all(actor=users["dispatcher"])
    owed = Stop.objects.filter(owed=True).values_list("pk", flat=True)
    dispatch.record_stops([dispatch.StopResult(pk, timezone.now(), "confirmed") for pk in owed])
    for check in Check.objects.filter(answers=None):
        answer(check, users["dispatcher"])
    play(follow(first, Sequel.ALL_CLEAR, users))
    return first.incident_id, first.pk


def time_page(client, name, path, times=3):
    waited, worked = [], []
    for _ in range(times):
        began = time.perf_counter(), time.process_time()
        assert client.get(path).status_code == 200
        waited.append(time.perf_counter() - began[0])
        worked.append(time.process_time() - began[1])
    wall, processor = statistics.median(waited), statistics.median(worked)
    print(f"  {name:34}{wall:6.2f} s ({processor:.2f} s)", flush=True)


def time_export(client, path):
    from asgiref.sync import async_to_sync

    async def read(response):
        rows, resident = 0, []
        async for chunk in response.streaming_content:
            rows += chunk.count(b"\n")
            resident.append(psutil.Process().memory_info().rss / 2**20)
        return rows - 1, resident

    began = time.perf_counter(), time.process_time()
    rows, resident = async_to_sync(read)(client.get(path))
    wall, processor = time.perf_counter() - began[0], time.process_time() - began[1]
    print(
        f"CSV export: {rows:,} rows in {wall:.0f} s ({processor:.0f} s); "
        f"memory {resident[0]:.0f} MB at its start, {max(resident):.0f} MB at most"
    )


if __name__ == "__main__":
    main()

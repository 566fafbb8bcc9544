from datetime import timedelta

import pytest
from django.utils import timezone

from stations.areas.places import counties
from stations.areas.zones import Zone
from stations.health import leases
from stations.health.actions import Observation, record_observations
from stations.health.models import FaultKind, Link
from stations.health.standing import Standing
from stations.maintenance import batteries, coverage, history
from stations.maintenance.actions import chores
from stations.maintenance.models import BatteryDay, Result, Ticket
from stations.maintenance.readiness import Assessment
from stations.maintenance.selectors import overdue_stations
from stations.registry.models import Station
from stations.registry.selectors import active_stations, remote_stations
from tests.maintenance.planning import open_tickets

pytestmark = pytest.mark.usefixtures("stations")


def station(code):
    return Station.objects.get(code=code)


def link_sees(volts=27.0, **faults):
    record_observations(
        [
            Observation(s.pk, timezone.now(), Link.UP, kinds, volts if s.supply.has_dc else None)
            for s in remote_stations()
            for kinds in [frozenset(map(FaultKind, faults.get(s.code, "").split()))]
        ]
    )
    leases.renew("link")
    assert leases.served_counties() == counties().keys()


def test_a_station_needs_one_working_source_and_nothing_else_wrong(api):
    Ticket.objects.create(station=station("N1"), cause="no_sound", opened_at=timezone.now())
    Ticket.objects.create(station=station("T1"), cause="mains_lost", opened_at=timezone.now())
    Station.objects.filter(code="G1").update(out_of_service="遷建")
    link_sees(E1="mains_lost door_open", E2="mains_lost battery_low", E4="mains_lost")
    readiness = api("auditor").get("/readiness")
    assert {item["code"]: item["reasons"] for item in readiness["not_ready"]} == {
        "E2": ["mains_lost", "battery_low"],
        "E4": ["mains_lost"],
        "E5": [],
        "G1": ["out_of_service"],
        "N1": ["no_sound"],
    }
    assert readiness["zones"]["east"] == {"ready": 2, "by_hand": 1, "down": 2, "unknown": 0}
    assert api("taipei").get("/readiness")["counts"]["ready"] == 1


def test_without_a_link_worker_no_station_is_called_ready(api):
    link_sees()
    leases.resign("link")
    assert api().get("/readiness")["counts"] == {"ready": 0, "by_hand": 1, "down": 0, "unknown": 7}


def test_availability_is_tallied_once_however_many_schedulers_look():
    link_sees(E1="locked_out")
    for _scheduler in range(2):
        chores.tally_availability()
    month = history.months("")[-1]
    assert (month.looks, month.availability, month.below_published) == (8, 87.5, True)
    assert history.months("", Zone.EAST)[-1].availability == 80
    assert history.months("")[-2].availability is None


def test_a_repair_counts_in_the_month_of_its_closing_by_taiwans_clock(visit):
    midnight = timezone.localtime().replace(day=1, hour=0, minute=0)
    for hours, closed_at in [(2, midnight), (10, midnight), (50, midnight - timedelta(minutes=1))]:
        opened_at = closed_at - timedelta(hours=hours)
        Ticket.objects.create(
            station=station("E1"), cause="no_sound", opened_at=opened_at, closed_at=closed_at
        )
    assert [month.median_hours for month in history.months("")[-3:]] == [None, 50, 6]
    table = visit("auditor").get("/maintenance/history.csv").content.decode()
    assert table.endswith(f"{midnight:%Y-%m},,2,6.0,10.0,\n")


def test_a_station_is_overdue_while_any_of_its_sources_is():
    for code, power, result, days in [
        *[("E1", "ac", "normal", 1), ("E1", "dc", "fault", 6), ("E3", "dc", "normal", 1)],
        *[("E2", "ac", "normal", 1), ("E4", "ac", "normal", 8), ("E5", "ac", "skipped", 1)],
    ]:
        at = timezone.now() - timedelta(days=days)
        Result.objects.create(station=station(code), power=power, result=result, at=at)
    overdue = overdue_stations(active_stations().filter(code__startswith="E"))
    assert [station.code for station in overdue] == ["E2", "E4", "E5"]


def days_of(volts):
    today = timezone.localdate()
    return [(today - timedelta(days=len(volts) - at), value) for at, value in enumerate(volts)]


@pytest.mark.parametrize(
    ("volts", "days_left"),
    [
        ([27 - day / 10 for day in range(15)], 20),  # flat at 23.6 V
        ([13.5 - day / 10 for day in range(8)], 10),  # flat at 11.8 V
        ([27, 27.2, 26.9, 27.1, 27, 26.9, 27.2], None),
        ([27, 26, 25], None),
        ([27 - day / 5 for day in range(14)] + [27.1] * 7, None),  # a new battery
    ],
)
def test_a_batterys_trend(volts, days_left):
    assert batteries.Trend(station("E1"), days_of(volts)).days_left == days_left


def test_a_sinking_battery_gets_a_ticket_before_it_fails_but_not_for_a_power_cut():
    for code in ("E1", "E2"):
        for day, volts in days_of([26.2 - day / 10 for day in range(6)]):
            BatteryDay.objects.create(station=station(code), day=day, volts=volts)
    link_sees(25.6, E2="mains_lost")
    chores.watch_batteries()
    assert open_tickets() == {("E1", "battery_failing")}


def test_coast_is_lost_only_where_no_other_siren_reaches():
    def at(lat, lon, standing, radius=1500):
        return Assessment(Station(lat=lat, lon=lon, radius=radius, town="10015080"), standing, [])

    shore, inland = at(23.60, 121.53, Standing.DOWN), at(23.67, 121.42, Standing.DOWN)
    alone, dry = coverage.gaps([shore, inland], "")
    assert 2.5 < alone.km < 4.5  # the circle is 3 km across
    assert (dry.km, dry.lines) == (0, [])
    [half] = coverage.gaps([shore, at(23.613, 121.534, Standing.READY)], "")
    assert 0.3 < half.km / alone.km < 0.7
    assert coverage.gaps([shore, at(23.60, 121.53, Standing.BY_HAND, 3000)], "")[0].km == 0

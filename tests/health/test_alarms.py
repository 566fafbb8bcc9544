from datetime import timedelta

import pytest
from django.utils import timezone

from stations.base.refusals import Invalid
from stations.health import actions, leases
from stations.health.actions import Observation
from stations.health.models import Fault, FaultKind, Link, Worker
from stations.health.selectors import alarms
from stations.journal.models import Entry
from stations.link.watch import Watch
from stations.plc.connection import Trouble
from stations.plc.protocol import Flag, Status
from stations.registry.models import Station
from stations.tones.equipment import Supply

WELL = Flag.AC_PRESENT | Flag.BATTERY_GOOD


def observe(codes, *faults, link=Link.UP):
    ids = Station.objects.filter(code__in=codes.split()).values_list("id", flat=True)
    actions.record_observations(
        [Observation(pk, timezone.now(), link, frozenset(faults)) for pk in ids]
    )


def fault_ids():
    return list(Fault.objects.values_list("id", flat=True))


def test_a_flicker_raises_nothing_and_a_lasting_fault_does():
    watch = Watch(1, Supply.BOTH)

    def faults_at(now, flags):
        watch.see(Status(1, flags=flags), now, unordered=False, strange=False)
        return set(watch.faults)

    door = WELL | Flag.DOOR_OPEN
    assert [faults_at(*step) for step in [(0, WELL), (1, door), (2, WELL), (3, door)]] == [
        set()
    ] * 4
    assert [faults_at(*step) for step in [(5, door), (6, WELL), (7, door), (8, WELL)]] == [
        {"door_open"}
    ] * 4
    assert faults_at(12, WELL) == set()
    assert watch.miss(Trouble.NO_ANSWER, 13) is None
    assert watch.miss(Trouble.NO_ANSWER, 15).observation.link is Link.DOWN


def test_a_countys_outage_is_one_alarm_and_unordered_sound_comes_first(stations):
    observe("E1 E2 E3 G1 N1", FaultKind.LINK_LOST, link=Link.DOWN)
    observe("T1", FaultKind.UNORDERED_SOUND)
    listed = [(alarm.kind, alarm.county.name, len(alarm.faults)) for alarm in alarms("")]
    assert listed == [
        ("unordered_sound", "臺北市", 1),
        ("link_lost", "花蓮縣", 4),
        ("link_lost", "新北市", 1),
    ]
    assert len(alarms("10015")) == 1


def test_unordered_sound_stays_until_somebody_has_seen_it_and_cannot_be_shelved(stations, users):
    observe("T1", FaultKind.UNORDERED_SOUND)
    observe("T1")
    assert alarms("")[0].passed
    with pytest.raises(Invalid):
        actions.shelve(fault_ids(), timezone.now() + timedelta(hours=1), actor=users["taipei"])
    actions.acknowledge(fault_ids(), actor=users["taipei"])
    assert alarms("") == []
    assert Entry.objects.get(kind="fault.acknowledged").actor == "taipei"


def test_a_shelved_alarm_stays_shelved_when_it_chatters_and_returns_on_time(stations, users):
    observe("E1", FaultKind.DOOR_OPEN)
    actions.shelve(fault_ids(), timezone.now() + timedelta(hours=1), actor=users["maintainer"])
    observe("E1")
    observe("E1", FaultKind.DOOR_OPEN)
    assert [(alarm.shelved, alarm.acknowledged_by) for alarm in alarms("")] == [
        (True, ["maintainer"])
    ]
    Fault.objects.update(shelved_until=timezone.now())
    assert not alarms("")[0].shelved


def test_nothing_clears_at_a_station_that_does_not_answer(stations):
    observe("E1", FaultKind.MAINS_LOST)
    observe("E1", FaultKind.LINK_LOST, link=Link.DOWN)
    assert {alarm.kind for alarm in alarms("")} == {"mains_lost", "link_lost"}


def test_a_health_check_that_finds_no_link_yet_logs_no_error(db, client, caplog):
    assert (client.get("/healthz").status_code, caplog.records) == (503, [])


def test_workers_share_the_counties_and_take_over_a_lapsed_lease(db, client):
    assert client.get("/healthz").json() == {"ok": False, "missing": ["link"]}
    for name in "abab":
        leases.renew(name, lambda: {"68000"})
    assert (len(leases.held_by("a")), len(leases.held_by("b"))) == (11, 11)
    assert "68000" in leases.held_by("a"), "a county with an order running is not handed over"
    Worker.objects.filter(name="a").update(seen_at=timezone.now() - timedelta(seconds=6))
    assert client.get("/healthz").status_code == 503
    leases.renew("b")
    assert (len(leases.held_by("b")), client.get("/healthz").status_code) == (22, 200)

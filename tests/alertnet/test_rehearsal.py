"""The demo's rehearsal, played through the pages. `advance` is what beat calls each second."""

from datetime import timedelta

import pytest
from django.contrib.auth import get_user
from django.utils import timezone
from lxml import html

from alertnet.demo.folder import fault_list
from alertnet.demo.rehearsal import actions
from alertnet.schedule import beat_schedule
from stations.accounts.actions import add_user
from stations.areas.zones import Zone
from stations.bulletins.actions import deciding
from stations.bulletins.models import Bulletin
from stations.bulletins.selectors import current_situations
from stations.dispatch import actions as dispatch
from stations.dispatch.models import Incident, Order
from stations.dispatch.states import CallOutcome
from stations.journal.models import Entry
from stations.plc.simulator.fleet import read_faults
from tests.support import fleet
from tests.support.orders import fire

OWN_FAULTS = "\ufeff# mine\r\nE1 slow  # stays\r\nT1 door_open".encode()


@pytest.fixture
def folder(settings, tmp_path, users):
    settings.DATA = tmp_path
    users["dispatcher2"] = add_user("dispatcher2", "dispatcher", "", None)
    fault_list().write_bytes(OWN_FAULTS)


@pytest.fixture
def demo(folder, settings, register):
    """With four more stations in each of the script's zones."""
    more = fleet.many(16)
    for at, row in enumerate(more):
        row["zone"] = ("east", "southeast", "northeast", "north")[at % 4]
    register(fleet.rows() + more)
    settings.DEMO = True
    actions.prepare()


@pytest.fixture
def wait(monkeypatch):
    def wait(seconds):
        before = timezone.now
        monkeypatch.setattr(timezone, "now", lambda: before() + timedelta(seconds=seconds))
        actions.advance()

    return wait


@pytest.fixture
def player(demo, visit):
    client = visit()
    assert client.post("/rehearsal/start/").status_code == 302
    return client


def step(client):
    (hint,) = html.fromstring(client.get("/rehearsal/").text).xpath("//*[@id='rehearsal-hint']")
    return f"{(hint.text or '').strip()[:1]} {hint.get('data-step')}".strip()


def tsunami():
    (only,) = current_situations("")
    return only


def arm(client):
    now, user = tsunami(), get_user(client)
    if now.to_clear:
        return deciding.arm_all_clear(now.latest, actor=user)[0]
    return deciding.arm_zones(now.latest, now.to_arm, actor=user)


def switch_and_fire(client, order):
    other = actions.COLLEAGUES[get_user(client).username]
    assert f"Switch to {other}." in client.get("/rehearsal/").text
    client.post("/rehearsal/switch/", {"to": other})
    assert "Check it, and fire it" in client.get("/rehearsal/").text
    assert client.post(f"/orders/{order.pk}/fire/", {"digest": order.digest}).status_code == 204
    order.refresh_from_db()
    assert (order.fired_by.username, order.override_reason) == (other, "")


def faults():
    listed = read_faults(fault_list())
    assert (listed.pop("E1"), listed.pop("T1")) == ({"slow"}, {"door_open"})
    return {code: fault.value for code, (fault,) in listed.items()}


def test_one_person_plays_it_through_as_both_dispatchers(player, wait):
    first, broken = tsunami(), faults()
    assert (step(player), first.to_arm) == ("1 decide", [Zone.EAST, Zone.SOUTHEAST])
    assert sorted(broken.values()) == ["dead_horn", "driver_fault", "locked_out", "offline"]
    warning = arm(player)
    switch_and_fire(player, warning)
    assert step(player) == "1 watch"
    wait(13)
    assert step(player) == "1 phone"
    by_hand = warning.deliveries.get(code="E5")
    dispatch.record_call(by_hand, CallOutcome.STARTED, "王", actor=get_user(player))
    wait(1)

    second = tsunami()
    assert step(player) == "2 decide" and {Zone.NORTHEAST, Zone.NORTH} <= set(second.to_arm)
    before, after = (each.assessment.arrivals([Zone.EAST])[Zone.EAST] for each in (first, second))
    assert before - after == timedelta(minutes=11)
    assert [fault for _code, fault in broken.items() - faults().items()] == ["offline"]
    assert "power_cut" in faults().values()
    switch_and_fire(player, arm(player))
    wait(13)

    assert step(player) == "3 decide" and tsunami().report.lifts
    switch_and_fire(player, arm(player))
    wait(1)
    assert (step(player), Incident.objects.get().state) == ("3 over", "closed")
    assert fault_list().read_bytes() == OWN_FAULTS
    player.post("/rehearsal/end/")
    assert (Order.objects.count(), Order.objects.latest("id").state) == (3, "fired")  # it plays on


def test_no_clock_moves_it_past_a_decision_or_a_firing(player, wait):
    wait(600)
    assert (step(player), Order.objects.count()) == ("1 decide", 0)
    order = arm(player)
    wait(200)
    assert step(player) == "1 fire"
    wait(200)  # the order has expired
    order.refresh_from_db()
    assert (step(player), order.fired_at, Bulletin.objects.count()) == ("1 decide", None, 1)


def test_nobody_has_to_phone(player, wait):
    switch_and_fire(player, arm(player))
    wait(30)
    assert step(player) == "1 phone"
    wait(16)
    assert step(player) == "2 decide"


def test_one_who_declines_each_report_hears_nothing(player, wait):
    for _report in range(2):
        deciding.decline(tsunami().latest, None, "不發放", actor=get_user(player))
        assert "No order was given" in player.get("/rehearsal/").text
        wait(13)
    wait(1)
    assert (step(player), Order.objects.count()) == ("3 over", 0)


def test_ending_it_leaves_nothing_of_it_and_spares_the_rest(player, wait, users):
    switch_and_fire(player, arm(player))
    wait(46)
    waiting = arm(player)
    evacuation = fire(users, "evacuation", target={"stations": ["G1"]}, text="往南")
    for _twice in range(2):
        assert player.post("/rehearsal/end/").status_code == 204
    wait(1)
    assert (step(player), current_situations("")) == ("", [])
    assert fault_list().read_bytes() == OWN_FAULTS
    assert list(Order.objects.exclude(state="stopped")) == [evacuation]
    assert Order.objects.get(pk=waiting.pk).fired_at is None
    assert [each.hazard for each in Incident.objects.filter(closed_at=None)] == ["evacuation"]
    assert Entry.objects.get(kind="order.warning_ended").actor == "dispatcher2"


def test_ending_it_withdraws_an_all_clear_that_waits(player, wait):
    for _report in range(2):
        switch_and_fire(player, arm(player))
        wait(46)
    all_clear = arm(player)
    player.post("/rehearsal/end/")
    all_clear.refresh_from_db()
    assert (all_clear.state, Incident.objects.get().state) == ("stopped", "closed")


def test_starting_again_begins_a_new_tsunami(player, wait):
    broken = faults()
    switch_and_fire(player, arm(player))
    wait(46)
    player.post("/rehearsal/start/")
    assert (step(player), tsunami().to_arm) == ("1 decide", [Zone.EAST, Zone.SOUTHEAST])
    assert (faults(), Incident.objects.get().state) == (broken, "closed")


def test_a_demo_without_that_coast_says_so(folder, settings, visit):
    settings.DEMO = True
    actions.prepare()
    assert "Too few stations" in visit().post("/rehearsal/start/").text
    assert not Bulletin.objects.exists()


@pytest.mark.parametrize("has", ["neither", "the setting", "the file"])
def test_outside_the_demo_nobody_can_switch_or_rehearse(folder, stations, settings, visit, has):
    settings.DEMO = has == "the setting"
    if has == "the file":
        actions.prepare()
    client, entries = visit(), Entry.objects.count()
    for act in ("start", "end", "switch"):
        answer = client.post(f"/rehearsal/{act}/", {"to": "dispatcher2"}, HTTP_HX_REQUEST="true")
        assert (answer.status_code, answer.json()["code"]) == (409, "not_the_demo")
    actions.advance()
    assert (get_user(client).username, Entry.objects.count()) == ("dispatcher", entries)
    assert "/rehearsal/" not in client.get("/console/").text
    assert ("alertnet.tasks.rehearse" in beat_schedule()) == settings.DEMO


def test_the_switch_is_only_between_the_two(demo, visit, users):
    def becomes(name, to):
        client = visit(name)
        client.post("/rehearsal/switch/", {"to": to})
        return get_user(client).username

    assert becomes("dispatcher", "dispatcher2") == "dispatcher2"
    assert Entry.objects.filter(kind="account.signed_in").get().actor == "dispatcher2"
    for name in ("hualien", "second", "admin", "auditor"):
        assert (becomes(name, "dispatcher"), becomes("dispatcher", name)) == (name, "dispatcher")
    users["dispatcher2"].is_active = False
    users["dispatcher2"].save()
    assert becomes("dispatcher", "dispatcher2") == "dispatcher"


def test_everyone_reads_that_it_is_a_simulation_and_only_players_get_buttons(demo, visit, client):
    def buttons(browser, path):
        line = html.fromstring(browser.get(path).text).get_element_by_id("rehearsal")
        assert "未連接任何真實警報器" in line.text_content()
        return len(line.xpath("button"))

    player = visit("dispatcher", "zh-hant")
    assert (buttons(player, "/console/"), buttons(player, "/wall/")) == (2, 0)
    assert buttons(visit("hualien", "zh-hant"), "/console/") == buttons(client, "/sign-in/") == 0

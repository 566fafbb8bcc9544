import hmac
import re
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from django.test import Client
from django.utils import timezone
from lxml import etree

from stations.areas.zones import Zone
from stations.bulletins import tasks
from stations.bulletins.models import Webhook
from stations.cap.reading import read_alert
from stations.dispatch import actions
from stations.dispatch.states import Mode, Sequel
from stations.dispatch.targets import Target
from stations.outgoing import couriers
from stations.outgoing.models import Message
from stations.registry.models import Station
from stations.tones.compiler import Sound
from stations.tones.signals import TSUNAMI_DISTANT
from tests.bulletins.documents import now
from tests.outgoing.receivers import WebReceiver
from tests.support import orders

pytestmark = pytest.mark.usefixtures("stations")


def published():
    """As the public finds them, oldest first."""
    feed = etree.fromstring(Client().get("/cap/feed.atom").content)
    links = [urlsplit(link.get("href")).path for link in feed.iterfind("{*}entry/{*}link")]
    return [Client().get(link).content for link in reversed(links)]


def alerts():
    return [read_alert(xml) for xml in published()]


def follow(users, order, sequel, by="dispatcher"):
    armed = actions.arm_sequel(order, sequel, actor=users[by])
    return actions.fire(armed, armed.digest, actor=users["second"])


def codes(info):
    return [code for area in info.areas for _scheme, code in area.geocodes]


def test_a_live_order_says_the_same_in_both_languages(users):
    orders.fire(users, "tsunami_distant", arrival=now().replace(hour=13, minute=19))
    (alert,) = alerts()
    chinese, english = alert.infos
    assert (alert.status, alert.message_type, alert.scope) == ("Actual", "Alert", "Public")
    assert (chinese.language, english.language) == ("zh-TW", "en-US")
    assert "海嘯" in chinese.headline and "tsunami" in english.headline
    assert re.findall(r"\d+", chinese.description) == re.findall(r"\d+", english.description)
    assert "13:19" in english.description
    assert (
        codes(chinese) == codes(english) == ["1001408", "1001501", "1001504", "1001505", "1001508"]
    )


def test_drills_and_unfired_orders_are_never_published(users):
    follow(users, orders.fire(users, mode="audible_drill"), Sequel.ALL_CLEAR)
    orders.fire(users, mode="silent_drill")
    orders.arm(users)
    tasks.tick()
    assert published() == []


@pytest.mark.parametrize(
    ("sequel", "kind", "response"),
    [(Sequel.ALL_CLEAR, "Update", "AllClear"), (Sequel.FALSE_ALARM, "Cancel", "None")],
)
def test_an_ending_refers_to_its_warning_and_to_no_other(users, sequel, kind, response):
    orders.fire(users, "air_raid", target={"zones": ["north"]})
    follow(users, orders.fire(users), sequel)
    _other, warning, ending = alerts()
    assert (ending.message_type, ending.references) == (kind, (warning.reference,))
    assert [info.response_types for info in ending.infos] == [(response,)] * 2


def test_an_all_clear_given_by_hand_refers_to_every_warning_that_it_ends(users):
    orders.fire(users)
    orders.fire(users, target={"zones": ["north"]})
    orders.fire(users, "all_clear", target={"all": True})
    *warnings, ending = alerts()
    assert ending.references == tuple(warning.reference for warning in warnings)


@pytest.mark.parametrize("sequel", [Sequel.ALL_CLEAR, Sequel.FALSE_ALARM])
def test_one_county_s_ending_leaves_the_warning_standing_in_the_others(users, sequel):
    order = orders.fire(users)
    follow(users, order, sequel, "hualien")
    warning, partial = alerts()
    _ended, standing = partial.infos[:2]
    assert (partial.message_type, standing.response_types) == ("Update", ("Evacuate",))
    assert codes(standing) == ["1001408"]
    follow(users, order, sequel)
    last = alerts()[-1]
    assert last.references == (warning.reference, partial.reference) and len(last.infos) == 2


def test_our_own_alert_is_read_back_but_recommends_nothing(users, send):
    orders.fire(users)
    answer = send(published()[0])
    assert (answer["recommendation"], answer["doubtful"], len(answer["areas"])) == (None, [], 5)


def test_spoken_words_stay_text(users):
    orders.fire(users, "evacuation", text="<a>&]]>往高處")
    assert all("<a>&]]>往高處" in info.description for info in alerts()[0].infos)


def test_an_unchanged_feed_answers_304(users):
    orders.fire(users)
    tag = Client().get("/cap/feed.atom")["ETag"]
    assert Client().get("/cap/feed.atom", headers={"If-None-Match": tag}).status_code == 304


def test_a_webhook_gets_each_alert_signed_and_in_order_despite_a_failure(users, visit, wait):
    with WebReceiver(503) as receiver:
        page = visit("admin").post("/feeds/webhooks/", {"name": "應變中心", "url": receiver.url})
        secret = re.search("[0-9a-f]{64}", page.text)[0]
        follow(users, orders.fire(users), Sequel.ALL_CLEAR)
        for _attempt in range(3):
            tasks.tick()
            couriers.send_due()
            wait(1)
    warning, all_clear = published()
    assert [each.body for each in receiver.received] == [warning, warning, all_clear]
    signature = hmac.new(secret.encode(), all_clear, "sha256").hexdigest()
    assert receiver.received[-1].headers["X-AlertNet-Signature"] == f"sha256={signature}"


def test_a_webhook_that_cannot_be_signed_for_keeps_nothing_off_the_feed(users, visit):
    visit("admin").post("/feeds/webhooks/", {"name": "舊", "url": "http://127.0.0.1:9/"})
    Webhook.objects.update(sealed_secret="sealed under another secret")
    orders.fire(users)
    assert len(published()) == 1 and not Message.objects.exists()
    assert "must be added again" in visit("admin").get("/feeds/").text


def test_a_removed_webhook_is_sent_nothing_more(users, visit):
    visit("admin").post("/feeds/webhooks/", {"name": "舊", "url": "http://127.0.0.1:9/"})
    orders.fire(users)
    tasks.publish()
    visit("admin").post(f"/feeds/webhooks/{Webhook.objects.get().pk}/remove/")
    assert Message.objects.get().state == "withdrawn"


def test_an_incidents_all_clear_retires_every_alert_of_it(users):
    first = orders.fire(users)
    orders.fire(users, target={"zones": ["north"]})
    armed = actions.follow(first.incident, Sequel.ALL_CLEAR, actor=users["dispatcher"])
    warning, widening = alerts()
    assert (widening.references, len(widening.infos)) == ((warning.reference,), 4)
    actions.fire(armed, armed.digest, actor=users["second"])
    ending = alerts()[-1]
    assert (ending.references, len(ending.infos)) == ((warning.reference, widening.reference), 2)


def test_so_does_an_ending_in_writing(users):
    order = actions.stop(orders.fire(users), actor=users["dispatcher"])
    actions.end_warning(order, "已電話通知", actor=users["dispatcher"])
    tasks.tick()
    warning, ending = alerts()
    assert (ending.references, ending.infos[1].urgency) == ((warning.reference,), "Past")
    assert (len(ending.infos), codes(ending.infos[0])) == (2, codes(warning.infos[0]))


def test_the_danger_has_not_passed_where_another_warning_stands(users):
    orders.fire(users)
    lake = orders.fire(users, "barrier_lake", target={"stations": ["E1", "G1"]})
    follow(users, lake, Sequel.ALL_CLEAR)
    told = {info.response_types: codes(info) for info in alerts()[-1].infos}
    assert told == {("AllClear",): ["1001507"], ("Monitor",): ["1001501"]}


def test_nor_in_a_township_where_it_stands_at_another_station(users):
    Station.objects.filter(code="G1").update(town="10015010")
    orders.fire(users, target={"stations": ["E1"]})
    follow(users, orders.fire(users, "barrier_lake", target={"stations": ["G1"]}), Sequel.ALL_CLEAR)
    assert {info.response_types for info in alerts()[-1].infos} == {("Monitor",)}


def clock(moment):
    return f"{timezone.localtime(moment):%m-%d %H:%M}"


def english_infos(alert):
    return [info for info in alert.infos if info.language == "en-US"]


def test_an_update_gives_a_zone_only_its_new_arrival(users):
    east, north, moved = (now() + timedelta(minutes=minutes) for minutes in (30, 40, 50))
    draft = actions.Draft(
        Sound(TSUNAMI_DISTANT, east), Mode.LIVE, Target(zones=["east", "north"]),
        zone_arrivals={Zone("east"): east, Zone("north"): north},
    )  # fmt: skip
    first = actions.arm(draft, actor=users["dispatcher"])
    actions.fire(first, first.digest, actor=users["second"])
    published()
    orders.fire(users, "tsunami_distant", arrival=moved)
    new, standing = english_infos(alerts()[-1])
    assert clock(moved) in new.description and len(codes(new)) == 5
    assert codes(standing) == ["6501000"] and clock(standing.onset) == clock(north)
    assert clock(north) in standing.description and clock(east) not in standing.description

    follow(users, first, Sequel.ALL_CLEAR, "hualien")
    _ended, *left = english_infos(alerts()[-1])
    assert {(*codes(info), clock(info.onset)) for info in left} == {
        ("6501000", clock(north)),
        ("1001408", clock(moved)),
    }


def test_a_township_gets_the_latest_arrival_that_any_of_its_sirens_gave(users):
    Station.objects.filter(code="E2").update(town="10015010")
    for minutes, stations in ((30, ["E1", "E2"]), (50, ["E1"])):
        arrival = now() + timedelta(minutes=minutes)
        orders.fire(users, "tsunami_distant", target={"stations": stations}, arrival=arrival)
        latest = alerts()[-1]
    assert [clock(info.onset) for info in english_infos(latest)] == [clock(arrival)]

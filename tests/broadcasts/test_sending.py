"""A message by itself: its composer, its second person, and its way to the gateway."""

import hmac
import json
from datetime import timedelta

import pytest
from django.db import IntegrityError
from django.utils import timezone

from stations.base.refusals import Conflict, Forbidden
from stations.broadcasts import drafts
from stations.broadcasts.actions import messages
from stations.broadcasts.models import Broadcast
from stations.broadcasts.reach import Reach
from stations.broadcasts.stages import Track
from stations.cap.reading import read_alert
from stations.journal.models import Entry
from stations.outgoing.couriers import send_due
from stations.outgoing.models import Message
from tests.broadcasts import procedure
from tests.broadcasts.procedure import fresh

TYPED = {
    "mode": "live",
    "channel": "notice",
    "layout": "pair",
    "chinese": "{time}請離開{area}。",
    "english": "Leave {area}, {time}.",
    "time": "2026-07-30T07:19",
    "places": "花蓮縣光復鄉大安村",
}


@pytest.fixture
def compose(live, visit):
    path = f"/broadcasts/templates/{procedure.draft().template.pk}/compose/"

    def compose(by="dispatcher", query="", **typed):
        return visit(by).post(path + query, TYPED | typed, headers={"HX-Request": "true"})

    return compose


def test_the_composer_counts_and_then_stores_what_it_showed(compose):
    words = "[海嘯警報]07/30 07:19請離開花蓮縣光復鄉大安村。氣象署 02-23491234"
    preview = compose(query="?preview").text
    assert words in preview
    assert "45 / 90" in preview
    assert not Broadcast.objects.exists()
    compose()
    compose()  # a second click
    stored = Broadcast.objects.get()
    assert (stored.chinese, stored.state) == (words, "waiting")
    assert stored.english == "[Tsunami] Leave this area, 07/30 07:19. CWA 02-23491234"


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ({"mode": ""}, "no_mode"),
        ({"places": ""}, "empty_area"),
        (
            {"places": "", "target": json.dumps({"circle": {"lat": 23, "lon": 124, "km": 5}})},
            "empty_area",
        ),
        (
            {"target": json.dumps({"circle": {"lat": 121, "lon": 24, "km": 5}})},
            "swapped_coordinates",
        ),
        ({"target": "{"}, "bad_form"),
        ({"places": "不存在鄉"}, "bad_form"),
        ({"time": "26-07-30 07:19"}, "bad_form"),
        ({"time": ""}, "unfilled"),
        ({"chinese": "{time}○○溪"}, "unfilled"),
        ({"english": ""}, "unfilled"),
        ({"english": "🌊"}, "bad_character"),
        ({"english": "x" * 70}, "too_long"),
        ({"english": "M{number}", "number": "8"}, "other_facts"),
        ({"by": "taipei"}, "outside_jurisdiction"),
        ({"by": "guangfu"}, "signal_not_allowed"),
    ],
)
def test_the_composer_refuses(compose, typed, code):
    assert compose(**typed).json()["code"] == code
    assert compose(query="?preview", **typed).status_code == 200
    assert not Broadcast.objects.exists()


def test_english_words_that_are_not_sent_are_not_checked(compose):
    compose(layout="chinese", english="M{number} 🌊")
    assert [text.code for text in Broadcast.objects.get().texts] == [911]


def test_it_takes_a_second_dispatcher_or_a_written_reason(users, live, api, visit):
    waiting = messages.compose(procedure.draft(), actor=users["dispatcher"])
    path, digest = f"/broadcasts/{waiting.pk}/approve", {"digest": waiting.digest}
    assert api().post(path, digest).status_code == 403
    assert api().post(path, digest | {"override_reason": " . "}).status_code == 403
    assert api("second").post(path, {"digest": "other"}).status_code == 409
    assert visit().get(f"/broadcasts/{waiting.pk}/cap.xml").status_code == 404
    assert api().post(path, digest | {"override_reason": "一人值班"}).json()["state"] == "released"
    assert "一人值班" in visit("hualien").get("/broadcasts/panel/").text
    assert "一人值班" in Entry.objects.get(kind="broadcast.approved_alone").details


def test_the_database_holds_the_same_rule(users, live):
    sent = procedure.send(users)
    with pytest.raises(IntegrityError):
        Broadcast.objects.update(approved_by=sent.composed_by)


def test_a_county_cannot_approve_what_reaches_beyond_it(users, live):
    waiting = messages.compose(procedure.draft(reach=Reach(("",))), actor=users["dispatcher"])
    with pytest.raises(Forbidden):
        messages.approve(waiting, waiting.digest, actor=users["hualien"])


@pytest.mark.parametrize("meanwhile", ["expired", "withdrawn", "stopped"])
def test_it_is_checked_again_at_approval(users, live, meanwhile):
    waiting = messages.compose(procedure.draft(), actor=users["dispatcher"])
    if meanwhile == "expired":
        Broadcast.objects.update(composed_at=timezone.now() - timedelta(minutes=5))
    elif meanwhile == "withdrawn":
        messages.withdraw(waiting, actor=users["hualien"])
    else:
        procedure.take(users, Track(live), "stops")
    with pytest.raises(Conflict):
        messages.approve(waiting, waiting.digest, actor=users["second"])
    assert fresh(waiting).released_at is None


def test_the_gateway_gets_one_signed_alert_with_both_texts(users, live, gateway, settings):
    settings.BROADCAST_SECRET = "shared"
    reach = Reach(
        ("10002030011",), (((23.6, 121.4), (23.7, 121.4), (23.7, 121.5)),), (24, 121.6, 2)
    )
    sent = procedure.send(users, procedure.draft(reach=reach, chinese="{time}<請>&避難。"))
    messages.approve(sent, sent.digest, actor=users["second"])
    messages.settle()
    send_due()
    ((headers, body),) = gateway.handlers
    alert = read_alert(body)
    assert (alert.status, alert.message_type) == ("Actual", "Alert")
    assert [(i.language, *i.values("CHANNEL"), *i.values("CMAMtext")) for i in alert.infos] == [
        ("zh-TW", "13,130911", sent.chinese),
        ("en-US", "13,130919", sent.english),
    ]
    assert b"<polygon>23.6,121.4 23.7,121.4 23.7,121.5 23.6,121.4</polygon>" in body
    assert b"<circle>24,121.6 2</circle>" in body
    assert alert.infos[1].areas[0].geocodes == (("Taiwan_Geocode_103", "1000203-011"),)
    assert headers["X-AlertNet-Signature"].endswith(hmac.new(b"shared", body, "sha256").hexdigest())
    assert (fresh(sent).outcome, fresh(sent).post.answer) == ("Taken by the gateway", "收到")
    with pytest.raises(Conflict, match="correction"):
        messages.withdraw(sent, actor=users["second"])


@pytest.mark.parametrize(
    ("status", "after", "in_the_end", "posts"),
    [
        (503, "Not yet sent: trying", "Taken by the gateway", 2),
        (400, "Not sent: the gateway", "Not sent: the gateway", 1),
    ],
)
def test_a_gateway_in_trouble(users, live, gateway, visit, status, after, in_the_end, posts):
    gateway.statuses = [status]
    sent = procedure.send(users)
    send_due()
    assert after in visit().get("/broadcasts/panel/").text
    Message.objects.update(due_at=timezone.now())
    send_due()
    assert in_the_end in visit().get(sent.get_absolute_url()).text
    assert [body for _headers, body in gateway.handlers] == [sent.document.encode()] * posts


def test_it_is_not_tried_for_longer_than_a_siren(users, live, gateway):
    post = procedure.send(users).post
    assert post.expires_at - post.created_at == timedelta(minutes=10)


def test_without_a_gateway_it_is_a_file_and_shown_as_not_sent(users, live, visit):
    sent = procedure.send(users)
    assert "Not sent: there is no gateway" in visit().get("/broadcasts/panel/").text
    file = visit().get(f"/broadcasts/{sent.pk}/cap.xml")
    assert read_alert(file.content).infos[0].values("CMAMtext") == [sent.chinese]
    assert not Message.objects.exists()


def test_there_is_no_stand_in_unless_it_is_asked_for(db, client):
    assert client.post("/broadcasts/stand-in-gateway/").status_code == 404


def test_a_correction_refers_to_its_warning_and_ends_its_retries(users, live, gateway):
    gateway.statuses = [503]
    warning = procedure.send(users)
    send_due()
    correction = procedure.send(users, drafts.ending_for(fresh(warning), "false_alarm"))
    Message.objects.update(due_at=timezone.now())
    send_due()
    first, second = (read_alert(body) for _headers, body in gateway.handlers)
    assert (second.message_type, second.references) == ("Update", (first.reference,))
    assert correction.reach == warning.reach
    assert correction.chinese.startswith("[海嘯警報更正]")

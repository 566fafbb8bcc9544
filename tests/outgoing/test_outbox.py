from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from stations.base.refusals import Conflict, Invalid
from stations.journal.models import Entry
from stations.outgoing import actions, tasks
from stations.outgoing.couriers import send_due
from stations.outgoing.models import Message
from tests.outgoing.receivers import MailReceiver, WebReceiver
from tests.support.waiting import until

pytestmark = pytest.mark.django_db


def post(receiver, key="one", body=b"{}", **options):
    return actions.post(key, receiver.url, body, "application/json", **options)


def after_the_pause():
    Message.objects.update(due_at=timezone.now())
    send_due()


def fate(key="one"):
    return Message.objects.values_list("state", "attempts", "status").get(key=key)


def test_a_post_is_signed_sent_once_and_its_answer_kept():
    with WebReceiver(202, reply="收到".encode()) as receiver:
        for _again in range(2):  # RFC 4231, test case 2
            post(receiver, body=b"what do ya want for nothing?", secret="Jefe")
            send_due()
    [request] = receiver.received
    assert request.headers["X-AlertNet-Signature"] == (
        "sha256=5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"
    )
    assert request.headers["Idempotency-Key"] == "one"
    assert fate() == ("sent", 1, 202)
    assert Message.objects.get().answer == "收到"


def test_a_receivers_token_is_sent_but_not_stored_in_the_clear():
    with WebReceiver() as receiver:
        post(receiver, headers={"Authorization": "Bearer sesame"})
        send_due()
    assert receiver.received[0].headers["Authorization"] == "Bearer sesame"
    assert "sesame" not in str(Message.objects.values().get())


def test_passing_trouble_is_retried_after_a_pause():
    with WebReceiver(503, 429) as receiver:
        post(receiver)
        send_due()
        assert fate() == ("waiting", 1, 503)
        after_the_pause()
        after_the_pause()
    assert fate() == ("sent", 3, 200)
    assert [entry.kind for entry in Entry.objects.all()] == ["message.delayed", "message.sent"]


@pytest.mark.parametrize("status", [307, 400, 401])
def test_a_refusal_or_redirect_is_final(status):
    with WebReceiver(status) as receiver:
        post(receiver)
        send_due()
        after_the_pause()
    assert [request.path for request in receiver.received] == ["/hook"]
    assert fate() == ("failed", 1, status)


def test_a_silent_receiver_times_out(settings):
    settings.OUTGOING_TIMEOUT = 0.1
    with WebReceiver() as receiver:
        receiver.answering.clear()
        post(receiver)
        send_due()
    assert fate() == ("waiting", 1, None)
    assert "Timeout" in Message.objects.get().answer


def test_stale_news_is_never_sent(users):
    with WebReceiver() as receiver:
        message = post(receiver, lifetime=timedelta(0))
        send_due()
    assert (receiver.received, fate()) == ([], ("failed", 0, None))
    with pytest.raises(Conflict):
        actions.retry(message, actor=users["admin"])


def test_an_administrator_sends_a_refused_message_again(visit):
    with WebReceiver(401) as receiver:
        message = post(receiver)
        send_due()
        assert b"Send again" in visit("admin").get("/outbox/").content
        visit("admin").post(f"/outbox/{message.pk}/retry/")
        send_due()
    assert fate() == ("sent", 2, 200)


def test_a_cancellation_does_not_overtake_its_alert():
    with WebReceiver(503) as receiver:
        post(receiver, "two", b"cancel", after=post(receiver, body=b"alert"))
        send_due()
        after_the_pause()
    assert [request.body for request in receiver.received] == [b"alert", b"alert", b"cancel"]


def test_a_withdrawn_message_is_not_sent():
    with WebReceiver() as receiver:
        assert actions.withdraw(post(receiver))
        send_due()
    assert receiver.received == []


def test_the_demo_addresses_only_itself(settings):
    with WebReceiver() as site, WebReceiver() as other, MailReceiver(settings) as server:
        settings.DEMO, settings.SITE_URL = True, site.url.removesuffix("/hook")
        post(site)
        post(other, "two")
        actions.mail("three", "duty@example.org", "", "")
        send_due()
    assert (len(site.received), other.received, server.received) == (1, [], [])


@pytest.mark.parametrize("url", ["", "ftp://host/", "http://", "http://h:x/", "http://h/\n"])
def test_a_bad_url_is_refused(url):
    with pytest.raises(Invalid):
        actions.post("one", url, b"", "text/plain")


def test_mail_is_retried_and_its_subject_stays_one_header(settings):
    with MailReceiver(settings, 451) as server:
        actions.mail("one", "duty@example.org", "故障\nBcc: x@example.org", "花蓮港")
        send_due()
        assert fate() == ("waiting", 1, 451)
        after_the_pause()
    [letter] = server.received
    assert (letter["Subject"], letter["Bcc"]) == ("故障 Bcc: x@example.org", None)
    assert letter.get_content().strip() == "花蓮港"


def test_mail_without_a_server_fails_and_names_the_setting():
    actions.mail("one", "duty@example.org", "", "")
    send_due()
    assert "ALERTNET_SMTP_URL" in Message.objects.get(state="failed").answer


def test_two_workers_send_each_message_once(transactional_db):
    def work():
        send_due()
        connection.close()

    with WebReceiver() as receiver, ThreadPoolExecutor() as pool:
        for number in range(8):
            post(receiver, str(number), b"%d" % number)
        for worker in [pool.submit(work), pool.submit(work)]:
            worker.result()
    assert sorted(int(request.body) for request in receiver.received) == list(range(8))


def test_a_hanging_receiver_holds_up_nobody_else(transactional_db):
    with WebReceiver() as hanging, WebReceiver(503) as flaky:
        hanging.answering.clear()
        post(hanging)
        post(flaky, "two")
        tasks.tick()
        until(lambda: fate("two") == ("sent", 2, 200))
        assert fate()[0] == "waiting"
        hanging.answering.set()
        until(lambda: fate()[0] == "sent")

"""The message that goes with a siren."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone
from lxml import html

from stations.base.refusals import Conflict, Forbidden
from stations.broadcasts import drafts, selectors, tasks
from stations.broadcasts.actions import messages
from stations.broadcasts.models import AlertType, Broadcast, Template
from stations.broadcasts.past import Past
from stations.dispatch import actions
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import Sequel
from stations.duties.listing import duties_for
from stations.outgoing.couriers import send_due
from stations.outgoing.models import Message
from tests.broadcasts import procedure
from tests.broadcasts.procedure import attach, fresh
from tests.support import orders

pytestmark = pytest.mark.usefixtures("live")


@pytest.fixture
def press_fire(visit):
    """The browser's two requests."""

    def press_fire(order, shown, by="second", **reason):
        client = visit(by)
        fired = client.post(reverse("fire", args=[order.pk]), {"digest": order.digest, **reason})
        assert fired.status_code == 204
        client.post(f"/broadcasts/{shown.pk}/fired/", {"digest": shown.digest})
        return fresh(shown)

    return press_fire


@pytest.fixture
def console(visit):
    return lambda name="dispatcher": visit(name).get(reverse("orders-panel")).text


def test_the_review_offers_the_matching_message_and_sends_none_unasked(users, console):
    arrival = datetime.fromisoformat("2026-07-30T05:19:00+00:00")
    order = orders.arm(users, "tsunami_distant", arrival=arrival)
    assert "[海嘯警報]海嘯預計最快07/30 13:19到達東部沿海" in console()
    assert "[Tsunami] Waves expected from 07/30 13:19." in console()
    actions.fire(order, order.digest, actor=users["second"])
    tasks.tick()
    assert not Broadcast.objects.exists()
    assert "Attach this message" in console()


def test_whoever_fires_is_its_second_person(users, press_fire, console):
    order = orders.arm(users)
    shown = attach(users, order)
    assert "Your Fire sends this message too" in console("second")
    sent = press_fire(order, shown)
    assert (sent.state, sent.approved_by) == ("released", users["second"])
    assert "Attach this message" not in console()


def test_firing_without_having_seen_it_leaves_it_waiting(users, api, console):
    order = api().arm()
    offer = api().get(f"/orders/{order['id']}/broadcast")
    attached = api().post(f"/orders/{order['id']}/broadcast", {"digest": offer["digest"]}).json()
    api("second").fire(order)
    tasks.tick()
    assert api().get("/broadcasts")["items"][0]["state"] == "waiting"
    assert "Send to phones" in console("second")
    sent = api("second").post(f"/broadcasts/{attached['id']}/approve", {"digest": offer["digest"]})
    assert (sent.json()["state"], sent.json()["texts"]) == ("released", offer["texts"])


def test_one_attached_just_before_fire_waits(users, press_fire, monkeypatch, console):
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)
    order = orders.arm(users)
    shown = attach(users, order, seconds_ago=1)
    assert "It has only just appeared" in console("second")
    assert press_fire(order, shown).state == "waiting"


def test_one_changed_before_fire_is_not_sent_in_either_wording(users, press_fire):
    order = orders.arm(users)
    shown, offer = attach(users, order), drafts.offer_for(order)
    changed = replace(offer, wording=offer.wording | {"chinese": "{time}改過的內容。"})
    unseen = messages.compose(changed, actor=users["dispatcher"])
    assert (press_fire(order, shown).state, fresh(unseen).state) == ("withdrawn", "waiting")


def test_an_offer_changed_since_it_was_shown_is_not_attached(users):
    order = orders.arm(users)
    shown = drafts.offer_for(order).digest
    AlertType.objects.update(phone="1999")
    with pytest.raises(Conflict):
        messages.attach_offer(order, shown, actor=users["dispatcher"])


def test_firing_alone_sends_it_on_the_same_reason(users, press_fire):
    order = orders.arm(users)
    shown = attach(users, order)
    with pytest.raises(Forbidden):
        messages.approve(shown, shown.digest, actor=users["dispatcher"], override_reason="先行")
    sent = press_fire(order, shown, by="dispatcher", override_reason="一人值班")
    assert (sent.state, sent.override_reason) == ("released", "一人值班")


def test_its_writer_is_not_its_second_person(users, press_fire, console):
    order = orders.arm(users)
    shown = attach(users, order, by="second")
    assert "your Fire does not send it" in console("second")
    assert press_fire(order, shown).state == "waiting"


@pytest.fixture
def approved_ahead(users):
    order = orders.arm(users)
    attached = attach(users, order, by="second")
    return order, messages.approve(attached, attached.digest, actor=users["dispatcher"])


def test_the_tick_sends_what_was_approved_ahead_once_it_is_fired(users, gateway, approved_ahead):
    order, message = approved_ahead
    tasks.tick()
    assert fresh(message).state == "approved"
    actions.fire(order, order.digest, actor=users["second"])
    tasks.tick()
    tasks.tick()
    send_due()
    assert len(gateway.handlers) == 1


@pytest.mark.parametrize("since", ["withdrawn", "stopped", "all_clear", "false_alarm", "time"])
def test_the_tick_never_sends_a_stale_message(users, gateway, approved_ahead, since):
    order, message = approved_ahead
    if since != "withdrawn":
        actions.fire(order, order.digest, actor=users["second"])
    if since in ("withdrawn", "stopped"):
        actions.stop(order, actor=users["second"])
    elif since == "time":
        then = timezone.now() - timedelta(minutes=5)
        Order.objects.update(fired_at=then)
        Broadcast.objects.update(composed_at=then)
    else:
        orders.fire(users, since)
    tasks.tick()
    assert fresh(message).state == ("expired" if since == "time" else "withdrawn")
    assert not Message.objects.exists()


def test_stopping_the_order_ends_the_retries(users, gateway, press_fire):
    gateway.statuses = [503]
    order = orders.arm(users)
    sent = press_fire(order, attach(users, order))
    send_due()
    actions.stop(order, actor=users["second"])
    tasks.tick()
    Message.objects.update(due_at=timezone.now())
    send_due()
    assert (len(gateway.handlers), fresh(sent).outcome) == (1, "Not sent: withdrawn")


@pytest.mark.parametrize(
    ("sequel", "name"), [(Sequel.ALL_CLEAR, "海嘯警報解除"), (Sequel.FALSE_ALARM, "海嘯警報更正")]
)
def test_an_ending_has_its_message_ready(users, press_fire, console, sequel, name):
    procedure.in_service(users, procedure.EVACUATION)
    order = orders.arm(users)
    warning = press_fire(order, attach(users, order))
    order.refresh_from_db()
    ending = actions.arm_sequel(order, sequel, actor=users["dispatcher"])
    assert "They should get this too" in console()
    sent = press_fire(ending, attach(users, ending))
    assert sent.chinese.startswith(f"[{name}]{timezone.localtime(order.fired_at):%m/%d %H:%M}")
    assert (sent.state, sent.follows, sent.reach) == ("released", warning, warning.reach)


def test_an_all_clear_by_itself_finds_its_warning(users):
    assert drafts.offer_for(orders.arm(users, "all_clear")) is None
    orders.fire(users)
    assert drafts.offer_for(orders.arm(users, "all_clear")).texts[0].name == "海嘯警報解除"
    assert drafts.offer_for(orders.arm(users, "all_clear", target={"zones": ["north"]})) is None


def test_a_silent_drill_sends_nothing_and_an_audible_one_is_marked(users, live, api, console):
    silent, audible = (orders.arm(users, mode=mode) for mode in ("silent_drill", "audible_drill"))
    assert "no approved and publicised drill" in console()
    procedure.take(
        users, procedure.planned_drill(users, live), "drill_submitted drill_approved publicised"
    )
    attached = attach(users, audible)
    assert [text.name for text in attached.texts] == ["海嘯警報演練", "Tsunami Drill"]
    refused = api().post(f"/orders/{silent.pk}/broadcast", {"digest": attached.digest})
    assert refused.json()["code"] == "no_offer"


def test_no_drill_message_goes_where_a_real_warning_stands(users, live):
    drill = procedure.planned_drill(users, live)
    procedure.take(users, drill, "drill_submitted drill_approved publicised")
    waiting = messages.compose(procedure.draft(is_drill=True), actor=users["dispatcher"])
    orders.fire(users)
    with pytest.raises(Conflict, match="real warning"):
        messages.approve(waiting, waiting.digest, actor=users["second"])


def test_a_type_without_an_approved_plan_adds_nothing_to_the_review(users, console):
    orders.arm(users, "air_raid")
    assert "hone message" not in console()


def test_a_message_that_is_too_long_does_not_hold_up_the_siren(users, api, console):
    procedure.in_service(users, procedure.EVACUATION)
    order = api().arm("evacuation", text="請撤離" * 30)
    assert "It is too long." in console()
    assert "Attach this message" not in console()
    assert api("second").fire(order)["state"] == "fired"


def test_nor_does_a_damaged_catalogue(users, console):
    order = orders.arm(users)
    Template.objects.update(channel="damaged")
    assert "Something that belongs here cannot be shown" in console("second")
    assert f'id="fire-button-{order.pk}"' in console("second")


def test_the_offers_for_any_number_of_signals_cost_a_few_queries(users, console):
    orders.arm(users)
    orders.arm(users, "barrier_lake")
    orders.arm(users, "evacuation", text="往南")
    with CaptureQueriesContext(connection) as queries:
        console()
    assert 0 < sum("broadcasts_" in query["sql"] for query in queries) <= 6


def test_an_older_order_of_an_incident_is_brief_and_keeps_its_waiting_message(users, console):
    first = orders.fire(users)
    waiting = attach(users, first)
    for _ in range(4):
        orders.fire(users)
        actions.stop_all(actor=users["dispatcher"])
    Delivery.objects.update(state="stopped", reason="")
    card = html.fromstring(f"<div>{console('second')}</div>").get_element_by_id(f"order-{first.pk}")
    assert not card.xpath(".//*[@data-count]")
    assert card.xpath(f".//*[@id='broadcast-{waiting.pk}']")
    assert f"broadcast-{waiting.pk}" in [each.duty.card for each in duties_for(users["second"])]


def test_an_all_clear_has_only_the_templates_of_the_types_that_warn_of_its_hazard():
    for find in (selectors.templates_for, Past([]).templates_for):
        found = find("all_clear", "tsunami_near")
        assert {(each.signal, each.alert_type.name) for each in found} == {
            ("all_clear", procedure.TSUNAMI)
        }
        assert not find("all_clear", "air_raid")


@pytest.mark.parametrize("with_message", [True, False])
def test_an_ending_names_the_time_that_its_warning_named(users, press_fire, wait, with_message):
    order = orders.arm(users)
    named = f"{timezone.localtime(order.armed_at):%m/%d %H:%M}"
    assert named in drafts.offer_for(order).texts[0].words
    attached = attach(users, order) if with_message else None
    wait(3)
    if attached:
        assert named in drafts.ending_for(press_fire(order, attached), "all_clear").texts[0].words
    else:
        actions.fire(order, order.digest, actor=users["second"])
    wait(3)
    if attached:
        order = orders.fire(users)  # The sirens sound again, and phones get nothing new.
    all_clear = actions.arm_sequel(order, Sequel.ALL_CLEAR, actor=users["dispatcher"])
    assert named in drafts.offer_for(all_clear).texts[0].words

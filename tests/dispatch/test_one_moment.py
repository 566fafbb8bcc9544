"""What is read while orders are given shows one moment. CI runs these on both databases."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django import db
from django.db import connection
from django.urls import reverse

from stations.accounts.actions import add_user
from stations.accounts.models import User
from stations.console.feed.picture import Picture, look
from stations.core.snapshot import snapshot
from stations.dispatch import actions, selectors
from stations.dispatch.models import Delivery
from stations.dispatch.states import Sequel
from stations.health import leases
from stations.registry.models import Station
from tests.support import orders

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.usefixtures("stations")]


def elsewhere(change):
    """On another connection, as another console's request would be."""
    with ThreadPoolExecutor(1) as thread:
        try:
            return thread.submit(change).result(10)
        finally:
            thread.submit(db.connections.close_all)


@contextmanager
def after_reading(table, change):
    """Commits `change` between the first query of that table and the next."""
    waiting = [change]

    def intrude(execute, sql, *rest):
        if waiting and read:
            elsewhere(waiting.pop())
        read.extend([sql] if f'FROM "{table}"' in sql else [])
        return execute(sql, *rest)

    read = []
    with connection.execute_wrapper(intrude):
        yield
    assert not waiting, f"no query followed one of {table}"


@pytest.fixture
def warning(users):
    """E1 was mute, and E5 is started by hand."""
    warning = orders.fire(users)
    own = warning.deliveries.filter(state="pending")
    own.filter(code="E1").update(state="failed", reason="no_sound", cause="no_sound")
    own.update(state="completed", sensed=45)
    warning.deliveries.update(current=False)
    return warning


def all_clear(users, warning):
    armed = actions.follow(warning.incident, Sequel.ALL_CLEAR, actor=users["dispatcher"])
    return lambda: actions.fire(armed, armed.digest, actor=users["second"])


def test_an_ending_that_is_fired_while_the_panel_is_read_does_not_show_in_half(
    users, visit, warning
):
    client = visit()
    with after_reading("dispatch_incident", all_clear(users, warning)):
        (situation,) = client.get("/console/orders/").context["board"].incidents
    assert [each.code for each in situation.silent] == ["E1", "E5"]
    assert (situation.counts["not_heard"], len(situation.towns)) == (2, 5)
    (situation,) = client.get("/console/orders/").context["board"].incidents
    assert not situation.standing


def test_an_open_incident_is_not_told_with_the_ending_that_has_closed_it(users, api, warning):
    client, path = api(), f"/incidents/{warning.incident_id}"
    with after_reading("dispatch_incident", all_clear(users, warning)):
        told = client.get(path)
    assert (told["state"], len(told["orders"])) == ("open", 1)
    told = client.get(path)
    assert (told["state"], len(told["orders"])) == ("closed", 2)


def test_the_feed_does_not_show_a_running_order_whose_stations_have_all_stopped(users):
    order = orders.fire(users, target={"stations": ["E1"]})

    def end():
        actions.stop(order, actor=users["second"])
        Delivery.objects.update(state="stopped")

    with after_reading("journal_entry", end):
        (told,) = look(Picture()).snapshot("")["orders"]
    assert (told["state"], told["counts"]["pending"]) == ("fired", 1)


@pytest.mark.parametrize("limit", [1, 2, 50])
def test_a_list_does_not_count_a_row_that_came_after_it_was_read(users, api, limit):
    client = api()
    orders.arm(users), orders.arm(users)
    with after_reading("dispatch_order", lambda: orders.arm(users)):
        listed = client.get(f"/orders?limit={limit}")
    assert (len(listed["items"]), listed["count"]) == (min(limit, 2), 2)


def test_what_is_late_is_judged_by_the_moment_and_not_by_how_long_reading_takes(users, monkeypatch):
    monkeypatch.setattr(leases, "LEASE", timedelta(seconds=2))
    monkeypatch.setattr(selectors, "UNCONFIRMED_AFTER", timedelta(seconds=4))

    def late():
        overdue = Delivery.objects.filter(selectors.overdue()).count()
        return not leases.live_workers(), overdue, selectors.unconfirmed_stops("").count()

    orders.fire(users, target={"stations": ["E1"]})
    actions.stop_all(actor=users["second"], station=Station.objects.get(code="E2").pk)
    leases.show_life("link")
    with snapshot():
        time.sleep(4.1)
        assert late() == (False, 0, 0)
    assert late() == (True, 1, 1)


def test_the_pages_that_read_one_moment_write_nothing(users, visit, warning):
    """Inside an ordinary test's transaction, a write would go unnoticed."""
    all_clear(users, warning)
    panels = ("orders", "alarms", "bulletins", "broadcasts", "verifications", "test")
    paths = [reverse(name) for name in ("strip", "orders", *(f"{each}-panel" for each in panels))]
    paths += [warning.get_absolute_url(), warning.incident.get_absolute_url()]
    client = visit()
    for path in paths:
        page = client.get(path)
        assert page.status_code == 200 and "cannot be shown" not in page.text, path


def test_a_query_that_fails_leaves_the_rest_their_moment(users):
    with snapshot():
        before = User.objects.count()
        with pytest.raises(db.DatabaseError):
            list(User.objects.raw("SELECT * FROM a_table_that_is_gone"))
        elsewhere(lambda: add_user("late", "auditor", "", None))
        assert User.objects.count() == before
    assert User.objects.count() == before + 1


def test_nothing_is_written_in_a_snapshot_only_to_be_lost(users):
    with snapshot(), pytest.raises(db.DatabaseError):
        User.objects.update(is_active=False)
    assert User.objects.filter(is_active=True).update(is_active=False) == len(users)


def test_an_error_ends_the_snapshot_and_an_inner_one_does_not(users):
    with pytest.raises(LookupError), snapshot():
        before = User.objects.count()
        with snapshot():
            elsewhere(lambda: add_user("late", "auditor", "", None))
        assert User.objects.count() == before
        raise LookupError
    assert User.objects.count() == before + 1


def test_a_connection_that_is_lost_in_a_snapshot_is_replaced_afterwards(users):
    with pytest.raises(db.Error), snapshot():
        connection.connection.close()
        User.objects.count()
    assert User.objects.update(is_active=False) == len(users)

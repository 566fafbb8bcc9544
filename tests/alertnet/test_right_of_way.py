import asyncio
import threading

import pytest
from django.db import transaction

from alertnet.site.panel_turns import PanelTurns
from stations.core import right_of_way as module
from stations.core.right_of_way import RightOfWay
from stations.dispatch import waking
from stations.journal.doorbell import Ringer


@pytest.fixture
def way(monkeypatch):
    monkeypatch.setattr(module, "LONGEST_WAIT", 60)
    way = RightOfWay()
    way.hears_the_link = True
    return way


def chore(way):
    """Set once it has been let through."""
    through = threading.Event()
    threading.Thread(target=lambda: (way.give_way(), through.set()), daemon=True).start()
    return through


def test_other_work_waits_from_the_request_until_the_links_answer(way):
    with way.taken():
        through = chore(way)
        way.pass_to_link()
    assert not through.wait(0.1)
    way.link_is_through()
    assert through.wait(30)


def test_a_refused_order_holds_nothing_up(way):
    with pytest.raises(PermissionError), way.taken():
        through = chore(way)
        raise PermissionError
    assert through.wait(30)


def test_a_link_that_never_answers_holds_nothing_up_for_long(way, monkeypatch):
    way.pass_to_link()
    monkeypatch.setattr(module, "LONGEST_WAIT", 0.01)
    assert chore(way).wait(30)


def test_an_order_that_is_stuck_at_a_lock_loses_its_right_of_way(way, monkeypatch):
    monkeypatch.setattr(module, "LONGEST_WAIT", 0)
    monkeypatch.setattr(way._changed, "wait_for", lambda *_: pytest.fail("it waited"))
    with way.taken():
        way.give_way()


def test_the_link_outlives_a_broker_address_that_its_library_chokes_on(settings, caplog):
    settings.BROKER_URL = "redis://127.0.0.1:1/0?no_such_option=1"
    with pytest.raises(TimeoutError):
        asyncio.run(asyncio.wait_for(waking.hear_wake_ups(asyncio.Event()), 0.5))
    assert caplog.messages == ["The broker cannot be listened to"]


def test_a_process_that_cannot_hear_the_link_does_not_wait_for_it(way):
    way.hears_the_link = False
    way.pass_to_link()
    assert chore(way).wait(30)


def test_a_change_never_waits_with_the_lock_in_hand(way, db, monkeypatch):
    monkeypatch.setattr(way._changed, "wait_for", lambda *_: pytest.fail("it waited"))
    with way.taken(), transaction.atomic():
        way.give_way()


def test_the_doorbell_rings_only_after_the_order(way):
    rung = threading.Event()
    with way.taken():
        Ringer("test", way.give_way).ring(rung.set)
        assert not rung.wait(0.1)
    assert rung.wait(30)


def test_a_console_that_has_left_gets_no_turn():
    served = []

    async def page(scope, receive, send):
        served.append(scope["path"])
        await asyncio.sleep(0.05)

    async def ask(turns, path, *messages):
        coming = asyncio.Queue()
        for kind in ("http.request", *messages):
            coming.put_nowait({"type": kind})
        await turns({"path": path, "headers": [(b"x-panel", b"routine")]}, coming.get, None)

    async def three():
        turns = PanelTurns(page)
        await asyncio.gather(ask(turns, "a"), ask(turns, "b", "http.disconnect"), ask(turns, "c"))

    asyncio.run(three())
    assert served == ["a", "c"]

"""A feed that cannot lie: the WebSocket by itself, and the console when it fails."""

import json

import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from tests.e2e.console import count, drawn, open_console
from tests.support.waiting import until


def socket(system, **headers):
    return connect(
        f"ws://127.0.0.1:{system.port}/ws/status", additional_headers=headers, proxy=None
    )


def bearer(system, account):
    return socket(system, Authorization=f"Bearer {system.tokens[account]}")


def read_until(connection, wanted):
    messages = [json.loads(connection.recv(30))]
    while not wanted(messages[-1]):
        messages.append(json.loads(connection.recv(30)))
    return messages


@pytest.mark.parametrize("account", ["dispatcher", "maintainer", "auditor", "admin"])
def test_every_role_gets_a_snapshot_first(system, account):
    with bearer(system, account) as connection:
        snapshot = json.loads(connection.recv(30))
    assert (snapshot["type"], len(snapshot["stations"])) == ("snapshot", 8)


def test_nobody_else_gets_in(system, room):
    cookies = "; ".join(
        f"{c['name']}={c['value']}" for c in room.sign_in("auditor").context.cookies()
    )
    for headers in (
        {},
        {"Authorization": "Bearer x"},
        {"Cookie": cookies, "Origin": "http://localhost:1"},
    ):
        with pytest.raises(InvalidStatus):
            socket(system, **headers)
    with socket(system, Cookie=cookies, Origin=system.url) as connection:
        assert json.loads(connection.recv(30))["type"] == "snapshot"


def test_events_are_numbered_and_stay_within_the_jurisdiction(system):
    with bearer(system, "hualien") as county, bearer(system, "taipei") as outside:
        first, seen_outside = json.loads(county.recv(30)), [json.loads(outside.recv(30))]
        order = system.api("dispatcher").order("test_tone")
        messages = [first, *read_until(county, lambda m: m.get("state") == "finished")]
        for _ in range(2):
            seen_outside += read_until(outside, lambda m: m["type"] == "heartbeat")
    assert [m["seq"] for m in messages] == list(range(first["seq"], first["seq"] + len(messages)))
    assert (messages[-1]["id"], messages[-1]["counts"]["completed"]) == (order["id"], 3)
    assert '"E4"' not in json.dumps(messages)
    assert "order" not in {m["type"] for m in seen_outside}
    assert '"E1"' not in json.dumps(seen_outside)


def test_a_review_gives_way_to_the_counts_while_its_panel_waits_for_its_turn(system, room):
    page, client = open_console(room, "second"), system.api("dispatcher")
    order = client.arm("test_tone", mode="silent_drill")
    review, button = (page.locator(f"#{part}-{order['id']}") for part in ("review", "fire"))
    expect(review).to_contain_text("Nothing has been sent yet")
    page.route("**/console/orders/", lambda request: request.abort())
    client.fire(order)
    expect(count(review, "completed")).to_have_text("4")
    expect(review).not_to_contain_text("Nothing has been sent yet")
    expect(button).to_have_attribute("inert", "")
    page.unroute("**/console/orders/")
    expect(count(page.locator(f"#order-{order['id']}"), "completed")).to_have_text("4")
    expect(review).to_have_count(0)


def test_a_disabled_accounts_socket_closes_and_its_console_signs_out(system, room):
    page = open_console(room, "guangfu")
    with bearer(system, "guangfu") as connection:
        system.shell(
            "from stations.accounts.models import User\n"
            "User.objects.filter(username='guangfu').update(is_active=False)"
        )
        with pytest.raises(ConnectionClosed):
            for _ in range(30):
                connection.recv(30)
    expect(page.locator("[name=password]")).to_be_visible()


def test_the_console_says_when_it_cannot_be_believed_and_recovers(system, room):
    page = open_console(room, "dispatcher")
    system.part("web").suspend()
    expect(page.locator("#stale")).to_be_visible()
    system.part("web").kill()
    expect(page.locator("#stale")).to_be_hidden(timeout=60_000)
    order = system.api("second").order("test_tone")
    expect(count(page.locator(f"#order-{order['id']}"), "completed")).to_have_text("4")

    system.part("link").suspend()
    expect(page.locator("#no-link")).to_be_visible()
    until(lambda: drawn(page).get("unknown") == 7)
    assert system.http.get("/healthz").json()["missing"] == ["link"]
    system.part("link").resume()
    expect(page.locator("#no-link")).to_be_hidden()

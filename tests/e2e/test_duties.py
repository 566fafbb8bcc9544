"""An urgent duty reaches whoever has any page open, in sight or not."""

import pytest
from playwright.sync_api import expect

from tests.bulletins.documents import tsunami
from tests.bulletins.test_earthquakes import earthquake
from tests.support.browser import PHONE, assert_accessible, press
from tests.support.hidden_tab import open_tab
from tests.support.phones import Phone
from tests.support.waiting import until

# Notes what the page does with its sound card, its notifications and its sockets.
LISTEN = """
window.heard = { loops: 0, notices: [], sockets: [] };
for (const [name, change] of [["start", 1], ["stop", -1]]) {
  const own = AudioBufferSourceNode.prototype[name];
  AudioBufferSourceNode.prototype[name] = function () {
    if (this.loop) heard.loops += change;
    heard.audio = this.context;
    return own.call(this);
  };
}
window.Notification = class {
  static permission = "granted";
  constructor(title, { body }) { heard.notices.push((this.body = body)); }
  close() { heard.notices = heard.notices.filter((body) => body !== this.body); }
};
window.WebSocket = class extends WebSocket {
  constructor(address) { super(address); heard.sockets.push(this); }
};
"""
SOUNDS = "heard.loops === 1 && heard.audio.state === 'running'"


@pytest.fixture
def send(system):
    """Posts a bulletin. Afterwards the nation and Hualien decline it, and are left in peace."""
    sent = []

    def send(content):
        answer = system.api("dispatcher").post(
            "/bulletins", content, content_type="application/xml"
        )
        sent.append(answer.json()["id"])
        return sent[-1]

    yield send
    for bulletin in sent:
        decline(system, bulletin)


def decline(system, bulletin):
    for name in ("dispatcher", "hualien"):
        system.api(name).post(f"/bulletins/{bulletin}/decline", {"reason": "the test is over"})


def test_a_duty_calls_on_every_page_until_one_of_them_acknowledges_it(room, send):
    console, nation = room.sign_in("hualien", "zh-hant"), room.sign_in("dispatcher")
    elsewhere, wall = console.context.new_page(), console.context.new_page()
    elsewhere.add_init_script(LISTEN)
    elsewhere.goto("/stations/")
    elsewhere.click(".clock")
    wall.goto("/wall/")
    places = [elsewhere.locator(part).bounding_box() for part in ("#stop-all", "main h1")]

    send(earthquake())
    for page in (console, elsewhere, wall):
        expect(page.locator(".urgent-duty.is-calling")).to_contain_text("近海規模7.3地震")
    until(lambda: elsewhere.evaluate(SOUNDS))
    assert elsewhere.title().startswith("◆ 近海規模7.3地震")
    assert len(elsewhere.evaluate("heard.notices")) == 1
    expect(elsewhere.get_by_text("目前沒有警報")).to_be_hidden()
    assert places == [elsewhere.locator(part).bounding_box() for part in ("#stop-all", "main h1")]
    elsewhere.locator("#stop-all").click(trial=True)
    assert_accessible(elsewhere)
    elsewhere.set_viewport_size(PHONE)
    elsewhere.locator("#stop-all").click(trial=True)
    assert_accessible(elsewhere)

    press(console.locator("[data-duty=bulletin] .small"))
    expect(elsewhere.locator(".urgent-duty")).to_contain_text("✓ hualien")
    assert elsewhere.evaluate("[heard.loops, heard.notices]") == [0, []]
    assert not elsewhere.title().startswith("◆")
    expect(nation.locator("#watch-10015 [data-acknowledged]")).to_contain_text("hualien")
    expect(nation.locator("#watch-10015 [data-screen]")).to_contain_text("♪ hualien")
    expect(nation.locator(".urgent-duty.is-calling")).to_be_visible()

    press(console.locator("[data-duty=bulletin] .small", has_text="交回"))
    until(lambda: elsewhere.evaluate(SOUNDS))
    press(elsewhere.locator(".urgent-duty button"))
    expect(console.locator("[data-duty=bulletin] .taker")).to_have_text("hualien")


def test_a_hidden_tab_that_has_lost_its_socket_is_called_without_its_timers(
    room, system, send, tmp_path
):
    [session] = [c for c in room.sign_in("second").context.cookies() if "alertnet" in c["name"]]
    with open_tab(tmp_path) as tab:
        tab.send("Page.enable")
        tab.send("Network.setCookie", name=session["name"], value=session["value"], url=system.url)
        tab.send("Page.addScriptToEvaluateOnNewDocument", source=LISTEN)
        tab.send("Page.navigate", url=f"{system.url}/stations/")
        until(lambda: tab.value_of("document.querySelector('#strip')?.childElementCount"))
        tab.value_of("document.body.click()", userGesture=True)
        tab.hide()
        tab.value_of("setInterval(() => (window.tickedAt = performance.now()), 100)")

        def is_throttled():
            return tab.value_of("performance.now() - window.tickedAt > 3000")

        # Chromium wakes the page's timers once a minute. A try in which it did proves nothing.
        for event in ("201", "202", "203"):
            until(is_throttled, 180)
            ticked_at, sockets = tab.value_of("[tickedAt, heard.sockets.length]")
            tab.value_of("heard.sockets.at(-1).close()")
            bulletin = send(tsunami(event=event))
            until(lambda: tab.value_of(f"heard.sockets.length > {sockets}"))  # noqa: B023
            until(lambda: tab.value_of(f"{SOUNDS} && document.title.startsWith('◆')"))
            if tab.value_of("tickedAt") == ticked_at:
                return
            decline(system, bulletin)  # a tab that sounds is never throttled
    pytest.fail("It was called only when its timers were woken.")


def test_an_administrator_sets_a_contact_up_and_it_answers_its_test(room, system):
    admin = room.sign_in("admin", "zh-hant")
    with Phone() as phone:
        admin.goto("/contacts/")
        admin.fill("[name=gateway-name]", "簡訊")
        admin.fill("[name=gateway-url]", phone.address + "/{to}")
        with admin.expect_navigation():
            admin.click("#save-gateway button")
        expect(admin.locator("#gateways")).to_contain_text("簡訊 · json")
        admin.fill("#add-contact [name=name]", "值勤官")
        admin.fill("#add-contact [name=area]", "花蓮縣")
        admin.fill("#add-contact [name=address]", "0900-000-000")
        with admin.expect_navigation():
            admin.click("#add-contact button")
        press(admin.get_by_role("button", name="發送測試"))
        until(lambda: phone.texts)
        assert phone.received[0].path.endswith("/0900000000")
        holder = room.visitor(None, PHONE)
        holder.goto(phone.link)
        assert_accessible(holder)
        holder.get_by_role("button", name="我已收到").click()
        expect(admin.locator("[data-standing]")).to_contain_text("已回覆")
        assert_accessible(admin)
        press(admin.locator("#contacts").get_by_role("button", name="刪除"))
        expect(admin.locator("[data-standing]")).to_have_count(0)


def test_two_officers_hand_the_watch_over(room):
    leaving, coming = room.sign_in("dispatcher", "zh-hant"), room.sign_in("second")
    for page in (leaving, coming):
        with page.expect_navigation():
            page.click(".who a[href='/watch/']")
    leaving.fill("#handover-note", "08:00 請追蹤長濱")
    with leaving.expect_navigation():
        press(leaving.locator("#hand-over button"))
    expect(coming.locator("#signatures")).to_contain_text("08:00 請追蹤長濱")
    assert_accessible(coming)
    with coming.expect_navigation():
        press(coming.locator("#take-over button"))
    expect(leaving.locator("#signatures")).to_contain_text("second 已於")
    coming.goto("/watch/log/")
    coming.fill("#add-note [name=text]", "縣長指示")
    with coming.expect_navigation():
        coming.press("#add-note [name=text]", "Enter")
    expect(coming.locator("#watch-log tbody tr").first).to_contain_text("縣長指示")
    assert_accessible(coming)

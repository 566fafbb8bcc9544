"""03:00, on real processes: a bulletin comes, and nobody has a browser open."""

import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.bulletins.documents import open_data, record, tsunami
from tests.e2e.console import armed, fire
from tests.support import fleet
from tests.support.browser import PHONE, Room, open_browser, press
from tests.support.phones import Phone
from tests.support.plcs import Plcs
from tests.support.ports import free_port
from tests.support.system import System
from tests.support.waiting import until


class Outside(ThreadingHTTPServer):
    """The weather administration's feed, and a monitor that counts heartbeats."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Get)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.document, self.beats = b'{"records": {"Tsunami": []}}', 0
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()


class _Get(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.beats += self.path == "/beat"
        self.send_response(200)
        self.end_headers()
        self.wfile.write(self.server.document)

    def log_message(self, *_arguments):
        pass


@pytest.fixture
def phones():
    with ExitStack() as stack:
        yield [stack.enter_context(Phone()) for _ in range(4)]


def test_the_deputy_is_found_through_a_hung_gateway_and_a_restart_and_fires(tmp_path, phones):
    officer, hung, deputy, nation = phones
    hung.answering.clear()
    plcs = Plcs(speed=10)
    with System(tmp_path, ALERTNET_ESCALATE_SECONDS=20) as system, open_browser() as browser:
        system.populate(plcs.serve(fleet.rows())).start()
        for step, phone in enumerate((officer, hung, deputy), 1):
            phone.enlist(system.api("admin"), f"第{step}順位", "花蓮縣", step)
        room = Room(browser, system)
        page = room.visitor("zh-hant", PHONE)
        system.api("hualien").post("/bulletins", tsunami(), content_type="application/xml")

        until(lambda: officer.texts)
        assert not hung.texts and not deputy.texts
        system.stop()
        system.start()
        until(lambda: deputy.texts, 90)
        assert len(officer.texts) == 1 and hung.texts

        page.goto(deputy.link)
        page.get_by_role("button").click()
        expect(page.get_by_role("status").first).to_contain_text("已確認於")
        nation.enlist(system.api("admin"), "全國值勤官")
        [duty] = system.api("hualien").get("/duties")["items"]
        assert duty["acknowledged_by"] == "第3順位"

        console = room.sign_in("hualien", "zh-hant")
        press(console.locator("[id^=arm-bulletin]"))
        order = armed(console)
        press(console.locator("[data-fills=override_reason]"))
        assert not any(plc.plays for plc in plcs.devices.values())
        fire(console, order)
        until(lambda: plcs["E1"].plays)
        until(lambda: not any(d["urgent"] for d in system.api("hualien").get("/duties")["items"]))

        console.goto("/incidents/1/report/")
        expect(console.locator("#response")).to_contain_text("由 第3順位 確認")
        for step in (1, 2, 3):
            expect(console.locator("#paged")).to_contain_text(f"第{step}順位")
        assert len(deputy.texts) == 1 and len(hung.texts) <= 3
        assert not [text for text in nation.texts if "待決定" in text]
        room.close()
        hung.answering.set()
    plcs.close()
    assert "Traceback" not in system.log and "hunter2" not in system.log, system.log


def test_without_a_broker_the_feed_is_read_a_phone_paged_and_the_monitor_told(tmp_path, phones):
    outside, phone = Outside(), phones[0]
    environment = {
        "REDIS_URL": f"redis://127.0.0.1:{free_port()}",
        "ALERTNET_BULLETIN_FEED": f"{outside.url}/feed",
        "ALERTNET_BULLETIN_POLL_SECONDS": 5,
        "ALERTNET_HEARTBEAT_URL": f"{outside.url}/beat",
    }
    with outside, System(tmp_path, **environment) as system:
        system.populate(fleet.rows()[4:5]).start()
        assert not outside.beats, "there is nobody to page yet"
        phone.enlist(system.api("admin"), "全國值勤官")
        until(lambda: outside.beats, 60)
        outside.document = open_data(record())
        until(lambda: phone.texts, 60)
        outside.shutdown()
    assert "海嘯警報" in phone.texts[0]

"""References and report numbers outrank clocks. In doubt the console calls, and says why."""

from itertools import permutations

import pytest
from django.db import transaction

from stations.bulletins.selectors import current_situations
from tests.bulletins.documents import (
    DISTANT,
    alert,
    area,
    info,
    lake,
    now,
    open_data,
    record,
    tsunami,
)
from tests.bulletins.test_receiving import CALL

pytestmark = pytest.mark.usefixtures("stations")
CALM, HOURS, WEEKS = {"東部": (50, "小於0.3公尺")}, 60, 7 * 24 * 60


def calm(**more):
    return tsunami(CALM, headline="海嘯消息", **more)


def lifting(**more):
    return tsunami({}, headline="海嘯警報解除", **more)


STORIES = {
    "dated ahead, and referred to": lambda: (
        [calm(event="", name="A", sent=8 * HOURS), tsunami(event="", refers=["A"])], ["east"]
    ),
    "dated ahead, with numbers alone": lambda: (
        [
            open_data(record(CALM, kind="海嘯消息", sent=8 * HOURS)),
            open_data(record(report=2, sent=-90)),
        ],
        ["east"],
    ),
    "a warning dated behind": lambda: ([calm(), tsunami(report=2, sent=-8 * HOURS)], ["east"]),
    "a warning dated ahead, and lifted": lambda: (
        [tsunami(sent=8 * HOURS, expires=16 * HOURS), lifting(report=2)], []
    ),
    "a lifting dated behind, which refers to it": lambda: (
        [tsunami(name="A"), lifting(report=2, refers=["A"], sent=-8 * HOURS)], []
    ),
    "two that refer to each other": lambda: (
        [tsunami(name="A", refers=["B"]), tsunami(name="B", report=2, refers=["A"])], ["east"]
    ),
}  # fmt: skip


@pytest.mark.parametrize("story", STORIES)
def test_the_right_report_stands_in_whichever_order_they_come(send, story):
    reports, recommended = STORIES[story]()
    for arriving in permutations(reports):
        with transaction.atomic():
            for content in arriving:
                send(content)
            assert [each.assessment.recommended for each in current_situations("")] == [recommended]
            transaction.set_rollback(True)


def test_the_warning_after_a_report_from_the_future_calls_and_is_armed(send, api, panel):
    first = send(calm(name="A", sent=8 * HOURS))
    warning = send(tsunami(report=2, refers=["A"]))
    assert "calling" in panel() and f"#{first['id']} is dated" in panel()
    assert "but had reached us by" in warning["cautions"][0]
    assert api().post(f"/bulletins/{warning['id']}/arm", {}).status_code == 201


def test_an_update_outranks_another_alert_that_is_dated_ahead(send):
    def discharge(headline, expires, **envelope):
        return alert(info("水庫放流", headline, areas=area("光復鄉"), expires=expires), **envelope)

    send(discharge("預警", 16 * HOURS, name="A", sent=8 * HOURS))
    send(discharge("放流中", 60, name="B", refers=["A"]))
    assert [each.report.headline for each in current_situations("")] == ["放流中"]


@pytest.mark.parametrize(
    "times",
    [
        {"arrival": -6 * WEEKS, "expires": -6 * WEEKS + 8 * HOURS},
        {"arrival": 6 * WEEKS},
        {"arrival": 8 * HOURS + 20, "sent": 8 * HOURS, "expires": 16 * HOURS},
    ],
    ids=["six weeks old and sent again", "a wrong month", "a clock that is ahead"],
)
def test_a_zone_whose_times_contradict_is_not_recommended_but_can_be_armed(send, api, panel, times):
    envelope = {name: minutes for name, minutes in times.items() if name != "arrival"}
    answer = send(tsunami({"東部": (times["arrival"], "1至3公尺")}, epicentre=DISTANT, **envelope))
    assert (answer["recommendation"], answer["doubtful"]) == (None, ["east"])
    assert "calling" in panel() and "Its times contradict each other" in panel()
    armed = api().post(f"/bulletins/{answer['id']}/arm", {"zones": ["east"]}).json()
    assert armed["items"][0]["signal"] == "tsunami_near"  # which speaks no time


def test_an_old_arrival_and_expiry_are_shown_with_their_dates(send, panel):
    old = f"{now().year - 1}-11-13T23:29:00+08:00"
    send(tsunami({"東部": (old, "1至3公尺")}, expires=old.replace("13T23", "14T07")))
    assert f">{now().year - 1}-11-13 23:29</time>" in panel()
    assert f"but expired {now().year - 1}-11-14 07:29" in panel()


def test_a_warning_that_is_dated_behind_outlasts_the_gauge_readings_after_it(send):
    send(calm(sent=-5, epicentre=DISTANT))
    send(tsunami(report=2, sent=-8 * HOURS, epicentre=DISTANT))
    gauges = send(tsunami({}, report=3, headline="海嘯報告", epicentre=DISTANT))
    assert gauges["recommendation"]["zones"] == ["east"]


def test_last_times_lifted_warning_does_not_return_with_its_number(send):
    send(tsunami(report=4, sent=-180))
    send(lifting(report=5, sent=-120))
    send(calm(name="new"))
    assert not current_situations("")[0].calls


@pytest.mark.parametrize(("ahead", "comes_first"), [(9, True), (480, True), (480, False)])
def test_calm_news_that_is_dated_ahead_hides_no_phoned_warning(send, visit, ahead, comes_first):
    steps = [
        lambda: send(calm(sent=ahead)),
        lambda: visit().post(
            "/bulletins/phone/", CALL | {"number": "115001", "east_height": "1至3公尺"}
        ),
    ]
    for step in steps if comes_first else reversed(steps):
        step()
    assert current_situations("")[0].calls


def test_another_alerts_update_and_cancel_count_though_they_are_dated_behind(send, panel):
    send(lake(name="A", sent=-1))
    evacuate = info("堰塞湖", "撤離", areas=area("鳳林鎮"), expires=-4 * HOURS)
    update = send(alert(evacuate, name="B", refers=["A"], sent=-8 * HOURS))
    assert f'id="alert-{update["id"]}"' in panel()
    send(alert(kind="Cancel", name="C", refers=["B"], sent=-9 * HOURS))
    assert 'id="alert-' not in panel()

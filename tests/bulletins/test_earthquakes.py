"""CWA's earthquake report is the first message of a near-sea tsunami."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from stations.bulletins.reading import read_reports
from stations.bulletins.rule import Assessment
from tests.bulletins.documents import alert, area, at, info, now, open_data, record

CALLING = "bulletin calling"


def earthquake(
    magnitude="芮氏規模7.3",
    epicentre="23.900,121.800 0.000",
    depth="15.5公里",
    origin=-6,
    name="EQ",
):
    facts = {
        "EventOriginTime": at(origin),
        "EventLatLon": epicentre,
        "EventDepth": depth,
        "EventMagnitudeDescription": magnitude,
    }
    felt = area("最大震度6級地區", "10015")
    return alert(info("地震", "地震報告", facts.items(), felt, expires=60), name=name, sent=-3)


def bulletin(*zones, origin=-6.5, **options):
    quake = {
        "OriginTime": at(origin),
        "FocalDepth": 15.5,
        "Epicenter": {"EpicenterLatitude": 23.9, "EpicenterLongitude": 121.8},
        "EarthquakeMagnitude": {"MagnitudeValue": 7.3},
    }
    return open_data(record(*zones, EarthquakeInfo=quake, **options))


def test_its_magnitude_is_read_from_words():
    spellings = [
        "芮氏規模7.3",
        "芮氏規模 ７﹒３",
        "規模7.3",
        "ML 7.3",
        "Mw=7.3",
        "7.3 (Mw)",
        "7.30",
    ]
    assert {read_reports(earthquake(each))[0].quake.magnitude for each in spellings} == {7.3}
    for unclear in ("芮氏規模7,3", "6.9至7.3", "規模73", "規模-1", "研判中"):
        assert read_reports(earthquake(unclear))[0].quake.magnitude is None


def test_what_cannot_be_read_of_it_may_be_the_worst():
    def reason(**facts):
        assessment = Assessment(read_reports(earthquake(**facts))[0], now())
        return assessment.reason if assessment.doubtful else ""

    assert "cannot be read" in reason(magnitude="研判中")
    assert "cannot be read" in reason(epicentre="121.8,23.9")
    assert not reason(magnitude="芮氏規模6.9")
    assert not reason(magnitude="研判中", depth="35.0公里")
    assert not reason(magnitude="研判中", epicentre="38,142")
    assert not reason(magnitude="芮氏規模5.5", epicentre="121.8,23.9")


def test_an_earthquake_report_calls_for_every_zone(stations, send, panel):
    assert len(send(earthquake())["doubtful"]) == 6
    assert CALLING in panel() and "data-chime" in panel()


@pytest.mark.parametrize("way", [1, -1], ids=["report first", "warning first"])
def test_the_tsunami_bulletin_takes_over_its_call(stations, send, panel, way):
    for content in [earthquake(), bulletin()][::way]:
        send(content)
    shown = panel()
    assert shown.count(CALLING) == 1 and 'value="north"' not in shown


@pytest.mark.parametrize(
    "other", [{"origin": -30}, {"ReportContent": "（測試）"}], ids=["earlier quake", "test"]
)
def test_but_not_one_of_another_earthquake_or_a_test(send, api, other):
    report = send(earthquake())
    send(bulletin(**other))
    assert len(api().get(f"/bulletins/{report['id']}")["doubtful"]) == 6


def test_sirens_ordered_on_the_report_answer_the_warning_and_get_its_all_clear(
    stations, send, api, panel, wait
):
    armed = api().post(f"/bulletins/{send(earthquake())['id']}/arm", {"zones": ["east"]})
    fired = api().fire(armed.json()["items"][0])
    wait(2)
    assert send(bulletin(sent=2))["incident"] == fired["incident"]
    assert CALLING not in panel()
    lifted = send(bulletin({}, report=2, kind="海嘯警報解除", sent=2))
    assert lifted["recommendation"]["signal"] == "all_clear"


def test_news_that_the_threat_is_over_ends_its_call(stations, send, panel):
    send(earthquake())
    assert send(bulletin({}, kind="海嘯消息", ReportContent="海嘯威脅已解除。"))["doubtful"] == []
    assert CALLING not in panel()


def test_orders_armed_from_more_earthquakes_cost_no_more_queries(stations, send, api, visit):
    client = visit()

    def queries(*minutes_ago):
        for minutes in minutes_ago:
            report = send(earthquake(origin=-minutes, name=f"EQ{minutes}"))
            assert (
                api().post(f"/bulletins/{report['id']}/arm", {"zones": ["east"]}).status_code == 201
            )
        with CaptureQueriesContext(connection) as captured:
            page = client.get("/console/orders/").text
        return len(captured), page.count("A later report has come")

    alone, _none = queries(6)
    send(bulletin())
    assert queries(10, 14, 18) == (alone, 1)

"""Every block of an alert counts: a lifting beside a warning, an onset, a severity."""

import pytest
from lxml import html

from stations.dispatch.models import Delivery, Order
from tests.bulletins.documents import alert, area, at, info, lake, now, tsunami

pytestmark = pytest.mark.usefixtures("stations")
TWO = {"東部": (20, "1至3公尺"), "北部": (25, "1至3公尺")}


def lifted(place, event="海嘯"):
    block = info(event, f"{event}警報解除", [("tsunami_no", "115001")], area(place))
    return block.replace("<urgency>", "<responseType>AllClear</responseType><urgency>")


def with_block(content, block):
    return content.replace(b"</alert>", f"{block}</alert>".encode())


def arm(api, bulletin, **body):
    answer = api().post(f"/bulletins/{bulletin['id']}/arm", body)
    assert answer.status_code == 201, answer.json()
    return answer.json()["items"][0]


def zones_of(order):
    return set(Delivery.objects.filter(order=order["id"]).values_list("zone", flat=True))


@pytest.mark.parametrize("beside_a_warning", [True, False])
def test_one_zones_lifting_is_shown_and_its_all_clear_is_offered(
    send, api, panel, beside_a_warning
):
    api("second").fire(arm(api, send(tsunami(TWO, sent=-2))))
    north = lifted("北部沿海地區")
    answer = send(with_block(tsunami(report=2), north) if beside_a_warning else alert(north))
    assert [(each["zone"], each["verdict"]) for each in answer["zones"]] == [
        ("east", "due"),
        ("north", "lifted"),
    ]
    assert answer["recommendation"] == {"signal": "all_clear", "mode": "live", "zones": ["north"]}
    assert "calling" in panel() and "lifted for North" in panel()
    assert "calling" not in panel("hualien") and "Another tsunami bulletin" not in panel()

    all_clear = arm(api, answer)
    assert (all_clear["signal"], zones_of(all_clear)) == ("all_clear", {"north"})
    api("second").fire(all_clear)
    assert set(Delivery.objects.filter(standing=True).values_list("zone", flat=True)) == {"east"}
    assert "calling" not in panel()


def test_a_zone_that_awaits_its_warning_goes_before_anothers_all_clear(send, api):
    api("second").fire(arm(api, send(tsunami(TWO, sent=-2)), zones=["north"]))
    answer = send(with_block(tsunami(report=2), lifted("北部沿海地區")))
    east = arm(api, answer)
    assert east["signal"] == "tsunami_near" and arm(api, answer) == east
    api("second").fire(east)
    assert arm(api, answer)["signal"] == "all_clear"


def test_a_zone_stays_lifted_until_it_is_warned_anew(send):
    send(tsunami(TWO, sent=-4))
    send(with_block(tsunami(report=2, sent=-3), lifted("北部沿海地區")))
    gauges = send(tsunami({}, report=3, headline="海嘯報告", sent=-2))
    assert (gauges["lifted"], gauges["recommendation"]["zones"]) == (["north"], ["east"])
    again = send(tsunami(TWO, report=4))
    assert (again["lifted"], again["recommendation"]["zones"]) == ([], ["north", "east"])


def test_a_lifting_of_all_its_zones_in_one_field_lifts_the_whole(send):
    send(tsunami(TWO, sent=-2))
    assert send(alert(lifted("東部沿海地區及北部沿海地區")))["recommendation"] is None


def test_another_alerts_lifted_place_is_shown(send, visit):
    answer = send(with_block(lake(), lifted("鳳林鎮", "堰塞湖")))
    assert "Lifted for: 鳳林鎮" in visit().get(f"/bulletins/{answer['id']}/").text


def test_an_alert_that_has_yet_to_begin_says_when_it_does(send, panel, visit):
    onset = at(3 * 24 * 60, now())
    answer = send(lake().replace(b"<expires>", f"<onset>{onset}</onset><expires>".encode()))
    assert answer["onset"][:19] == onset[:19]
    assert f"{onset[5:10]} {onset[11:16]}" in panel().partition("Begins")[2]
    assert f"Begins {onset[:10]}" in visit().get(f"/bulletins/{answer['id']}/").text


@pytest.mark.parametrize("severity", ["Extreme", "Moderate"])
def test_severity_ranks_before_age(send, panel, monkeypatch, severity):
    monkeypatch.setattr("stations.bulletins.views.bulletins.ALERTS_ON_CONSOLE", 1)

    def discharge(severity, **envelope):
        block = info("水庫放流", severity, areas=area("花蓮市", "1001501"))
        return alert(block.replace(">Severe<", f">{severity}<"), **envelope)

    grave = send(discharge(severity, sent=-60))
    send(discharge("Minor", name="B"))
    assert f'id="alert-{grave["id"]}"' in panel()


@pytest.mark.parametrize(("as_drawn", "counties"), [("", ["10015"]), ("on", [])])
def test_the_dispatcher_may_take_a_polygon_without_its_county(send, visit, as_drawn, counties):
    around_guangfu = "<polygon>23.6,121.3 23.7,121.3 23.7,121.5 23.6,121.5 23.6,121.3</polygon>"
    answer = send(lake(area("下游", "10015", shapes=around_guangfu), area("長濱鄉", "1001408")))
    path = f"/bulletins/{answer['id']}/"
    assert "Only the drawn area, and not all of Hualien County" in visit().get(path).text
    form = {"parts": 0, "signal": "air_raid", "mode": "live", "as_drawn": as_drawn}
    assert visit().post(f"{path}order/", form).status_code == 302
    target = Order.objects.get().target
    assert (target.get("counties", []), target["towns"]) == (counties, ["10014080"])


@pytest.mark.parametrize(
    ("warnings", "lifting"),
    [
        ([{"zones": {}}], {}),
        ([{"zones": TWO, "headline": "海嘯警訊"}], {}),
        ([{"zones": TWO}, {"zones": {"北部": TWO["北部"]}, "report": 2}], {}),
        ([{"zones": TWO, "name": "W"}], {"kind": "Cancel", "refers": ["W"]}),
    ],
    ids=["no forecasts", "an advisory", "the east left out", "a Cancel"],
)
def test_the_norths_lifting_never_clears_the_east(send, api, visit, warnings, lifting):
    api("second").fire(arm(api, send(tsunami(**warnings[0], sent=-5)), zones=["north", "east"]))
    for later in warnings[1:]:
        send(tsunami(**later, sent=-3))
    answer = send(alert(lifted("北部沿海地區（基隆、新北）"), **lifting))
    assert (answer["lifts"], answer["lifted"]) == (False, ["north"])
    assert visit().post(f"/bulletins/{answer['id']}/all-clear/").status_code == 204
    assert zones_of({"id": Order.objects.get(state="armed").pk}) == {"north"}


def test_a_second_decline_of_the_east_does_not_decline_the_norths_all_clear(send, api, visit):
    api("second").fire(arm(api, send(tsunami(TWO, sent=-2)), zones=["north"]))
    path = f"/bulletins/{send(with_block(tsunami(report=2), lifted('北部沿海地區')))['id']}/"
    form = {"zones": ["east"], "reason": "已電話查證"}
    assert [visit().post(f"{path}decline/", form).status_code for _twice in "12"] == [204, 409]
    page = visit().get(path).text
    assert "lifted for North" in page and "Arm the recommended zones anyway" in page


def test_an_armed_all_clear_says_that_a_later_report_has_come(send, api, visit):
    api("second").fire(arm(api, send(tsunami(TWO, sent=-5))))
    arm(api, send(with_block(tsunami(report=2, sent=-3), lifted("北部沿海地區"))))
    send(tsunami(TWO, report=3))
    assert "A later report has come since this was armed" in visit().get("/console/orders/").text


def test_a_program_that_declines_twice_does_not_decline_the_norths_all_clear(send, api):
    api("second").fire(arm(api, send(tsunami(TWO, sent=-2)), zones=["north"]))
    answer = send(with_block(tsunami(report=2), lifted("北部沿海地區")))
    path, body = f"/bulletins/{answer['id']}/decline", {"reason": "已電話查證"}
    assert [api().post(path, body).status_code for _twice in "12"] == [200, 409]


def test_a_lifted_zone_counts_however_many_places_come_before_it(send):
    send(tsunami(TWO, sent=-2))
    harbours = "".join(area(f"第{number}漁港") for number in range(25))
    answer = send(alert(lifted("北部沿海地區").replace("<area>", f"{harbours}<area>")))
    assert (answer["lifts"], answer["lifted"]) == (False, ["north"])


def test_the_list_says_which_zone_was_lifted(send, visit):
    send(tsunami(TWO, sent=-2))
    send(alert(lifted("北部沿海地區")))
    page = html.fromstring(visit().get("/bulletins/").text)
    assert "✓ Lifted · North" in " ".join(page.text_content().split())

import pytest

from stations.dispatch.models import Order
from stations.registry.actions import save_group
from stations.registry.models import Station

pytestmark = pytest.mark.usefixtures("stations")


def box(west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


BOW_TIE = {
    "type": "Polygon",
    "coordinates": [[[121, 23], [122, 24], [122, 23], [121, 24], [121, 23]]],
}


@pytest.mark.parametrize(
    ("target", "codes"),
    [
        ({"all": True}, "E1 E2 E3 E4 E5 G1 N1 T1"),
        ({"zones": ["east"]}, "E1 E2 E3 E4 E5"),
        ({"counties": ["台東縣", "63000"]}, "E4 T1"),
        ({"towns": ["花蓮縣光復鄉", "10015010"]}, "E1 G1"),
        ({"groups": ["溪"]}, "E3 G1"),
        ({"polygon": box(121.3, 23.5, 121.6, 23.7)}, "E3 G1"),
        ({"circle": {"lat": 23.99, "lon": 121.62, "km": 5.5}}, "E1 E2"),
        ({"zones": ["north"], "stations": ["N1", "E1"], "groups": ["溪"]}, "E1 E3 G1 N1"),
        ({"zones": ["east"], "within": "臺東縣"}, "E4"),
    ],
)
def test_a_target_is_the_union_of_its_parts(api, users, target, codes):
    save_group("溪", Station.objects.filter(code__in=["G1", "E3"]), actor=users["maintainer"])
    client = api()
    assert " ".join(client.deliveries(client.arm(target=target))) == codes


def test_a_stations_own_zone_wins_over_its_townships(api):
    Station.objects.filter(code="G1").update(zone="east")
    Station.objects.filter(code="E1").update(zone="northeast")
    assert " ".join(api().deliveries(api().arm())) == "E2 E3 E4 E5 G1"


@pytest.mark.parametrize(
    ("target", "code"),
    [
        ({}, "empty_target"),
        ({"all": False, "zones": []}, "empty_target"),
        ({"within": "花蓮縣"}, "empty_target"),
        ({"zones": ["southwest"]}, "empty_target"),
        ({"all": "yes"}, "invalid"),
        ({"zone": ["east"]}, "invalid"),
        (None, "invalid"),
        ({"zones": ["east", "west"]}, "unknown_zone"),
        ({"counties": [""]}, "unknown_county"),
        ({"towns": ["中正區"]}, "ambiguous_town"),
        ({"stations": ["E1", "E9"]}, "unknown_station"),
        ({"groups": ["無"]}, "unknown_group"),
        ({"polygon": BOW_TIE}, "self_crossing_polygon"),
        ({"polygon": box(23, 121, 24, 122)}, "swapped_coordinates"),
        ({"polygon": {}}, "bad_polygon"),
        ({"polygon": {"type": "Polygon", "coordinates": [["a"]]}}, "bad_polygon"),
        ({"circle": {"lat": 121.6, "lon": 24, "km": 5}}, "swapped_coordinates"),
        ({"circle": {"lat": 24, "lon": 121.6, "km": 0}}, "bad_circle"),
    ],
)
def test_an_empty_or_unknown_target_is_an_error(api, target, code):
    response = api().try_arm(target=target)
    assert (response.status_code, response.json()["code"]) == (422, code)
    assert not Order.objects.exists()


@pytest.mark.parametrize(
    "target",
    [
        {"all": True},
        {"zones": ["east"]},
        {"counties": ["花蓮縣", "金門縣"]},
        {"stations": ["E1", "T1"]},
        {"polygon": box(121, 23, 122, 24)},
    ],
)
def test_a_target_beyond_the_jurisdiction_is_refused_not_trimmed(api, target):
    assert api("hualien").try_arm(target=target).status_code == 403


def test_a_county_may_say_that_it_means_its_own_part(api):
    assert api("hualien").arm(target={"zones": ["east"], "within": "花蓮縣"})["stations"] == 4


def test_a_township_orders_evacuations_and_corrects_them_and_nothing_else(api):
    office, own = api("guangfu"), {"towns": ["光復鄉"]}
    assert office.order("evacuation", target=own, text="往南")["state"] == "fired"
    assert office.arm("false_alarm", target=own)
    assert office.try_arm("all_clear", target=own).status_code == 403
    assert office.try_fire(api().arm(target=own)).status_code == 403


def test_a_vehicle_signal_is_for_named_electronic_stations(api):
    client = api()
    assert client.try_arm("police").json()["code"] == "vehicle_signal"
    order = client.arm("ambulance", target={"stations": ["E1", "E3"]}, volume=40)
    assert client.deliveries(order) == {"E1": "pending", "E3": "skipped/cannot_play"}


def test_a_polygon_of_strips_that_cross_is_taken_up_to_the_limit_of_corners(api):
    """Their union would have four million holes."""
    steps = [step / 2000 for step in range(2000)]
    strips = [box(121.3, 23.5 + s / 5, 121.6, 23.5 + s / 5 + 9e-5) for s in steps]
    strips += [box(121.3 + s * 0.3, 23.5, 121.3 + s * 0.3 + 1.4e-4, 23.7) for s in steps]
    polygon = {"type": "MultiPolygon", "coordinates": [strip["coordinates"] for strip in strips]}
    client = api()
    assert set(client.deliveries(client.arm(target={"polygon": polygon}))) == {"E3", "G1"}

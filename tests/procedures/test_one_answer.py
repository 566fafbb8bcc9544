"""One incident with each kind of trouble, as every screen, route and record tells it."""

import csv
import io

import pytest
from django.utils import timezone
from lxml import html

from stations.console.feed.picture import Picture, look
from stations.dispatch import actions as dispatch
from stations.dispatch.actions.counting import count_people
from stations.dispatch.states import CallOutcome, Reason, State
from stations.procedures.models import Check
from stations.registry.models import Station
from tests.console.test_board import said
from tests.people import valley
from tests.procedures.drilling import answer, text_of, verified
from tests.procedures.stories import play

# Each station has a hamlet of its own, and one more has no siren at all.
FATES = {
    "heard": 1,
    "by_hand": 20,
    "sensorless": 300,
    "mute": 4_000,
    "unreachable": 50_000,
    "disused": 100_000,
    "manual": 70_000,
}
WITHOUT_A_SIREN = 90
STATIONS = {"heard": 2, "unverified": 1, "not_heard": 4}
NOT_REACHED = 224_390


@pytest.fixture
def incident(register, users):
    like, places = valley.rows()[0], {}
    for number, code in enumerate(FATES):
        places[code] = valley.centre(valley.DAFU, 450 * (number - 3))
        own = {"code": code, "name": code, "port": 20100 + number, "serial": 70100 + number}
        own |= dict(zip(("lat", "lon"), places[code], strict=True))
        without_a_plc = dict.fromkeys(("host", "port", "unit", "serial"), "")
        register([like | own | (without_a_plc if code in ("by_hand", "manual") else {})])
    Station.objects.filter(code="disused").update(out_of_service="遷建")
    hamlets = [(*places[code], people) for code, people in FATES.items()]
    hamlets.append((*valley.centre(valley.DAMA), WITHOUT_A_SIREN))
    valley.settle("lat,lon,people\n" + "".join("{},{},{}\n".format(*each) for each in hamlets))

    order = verified(users, "evacuation", target={"towns": ["光復鄉"]}, text="往南")
    sensorless = order.deliveries.get(code="sensorless").pk
    played = dispatch.Progress(sensorless, timezone.now(), State.COMPLETED, Reason.UNVERIFIED)
    dispatch.record_progress([played])
    play(order, mute=Reason.NO_SOUND, unreachable=Reason.UNREACHABLE)
    spot_check(order, "by_hand", users, received=True)
    count_people()
    return order.incident


def spot_check(order, code, users, received, **facts):
    delivery = order.deliveries.get(code=code)
    check = Check.objects.filter(delivery=delivery).first() or Check.objects.create(
        verification_id=order.pk, kind="spot", area=delivery.town, unit=code, delivery=delivery
    )
    answer(check, users["dispatcher"], received, **facts)


def words(page, path):
    return [" ".join(part.text_content().split()) for part in html.fromstring(page).xpath(path)]


def test_every_screen_route_and_record_gives_the_same_figures(incident, api, visit):
    at, client = f"/incidents/{incident.pk}", visit()
    told = api().get(at)
    assert {name: told[name] for name in STATIONS} == STATIONS
    assert (told["people_not_reached"], told["people_without_a_siren"]) == (NOT_REACHED, 90)
    outcomes = [each["outcome"] for each in api().get(f"{at}/stations")["items"]]
    assert {name: outcomes.count(name) for name in STATIONS} == STATIONS
    (fed,) = look(Picture()).snapshot("")["incidents"]
    assert {name: fed[name] for name in STATIONS} == STATIONS

    for panel in ("/console/orders/", "/console/orders/?wall"):
        card = client.get(panel).text
        assert words(card, "//article[@data-incident]//dd") == ["2", "4"]
        assert "About 224,390 people not reached" in card and "90 no siren" in card

    for page in (f"{at}/", f"{at}/villages/", f"{at}/report/"):
        assert words(client.get(page).text, "//*[@data-people='not_reached']") == [
            "Not reached in the warned villages: 224,390 people · 90 of them have no siren"
            " · 300 are near one that played, unverified"
        ]
    assert words(client.get(f"{at}/report/").text, "//*[@data-outcome]/dd") == ["2", "1", "4"]

    sheets = text_of(client.get(f"{at}/report.pdf").content)
    assert "警報臺7214" in sheets
    assert "約224,390人在已鳴放警報臺音域外，其中90人無警報臺涵蓋，300人的警報臺" in sheets
    _heading, *villages = csv.reader(io.StringIO(client.get(f"{at}/villages.csv").text))
    assert [sum(int(row[column]) for row in villages) for column in (2, 5)] == [NOT_REACHED, 90]

    silent = {"mute", "unreachable", "disused", "manual"}
    exceptions = visit("auditor").get("/exceptions/").context["groups"]
    assert {own.station for own in exceptions[0].findings} == set(said(client)) == silent


def test_a_spot_check_is_a_call_and_a_later_one_corrects_it(incident, users, api, visit):
    order = incident.orders.get()
    spot_check(order, "mute", users, received=False)
    spot_check(order, "by_hand", users, received=False)
    assert api().get(f"/incidents/{incident.pk}")["heard"] == 1
    findings = visit("auditor").get("/exceptions/").context["groups"][0].findings
    details = {own.station: own.details for own in findings}
    assert "Spot check · It did not sound" in details["mute"]
    uncalled = {code for code, told in details.items() if "No call is recorded" in told}
    assert uncalled == {"unreachable", "disused", "manual"}


def test_a_spot_check_that_is_typed_in_late_does_not_overrule_a_newer_call(incident, users, visit):
    order, talked_at = incident.orders.get(), timezone.now()
    manual = order.deliveries.get(code="manual")
    dispatch.record_call(manual, CallOutcome.STARTED, "值班", actor=users["second"])
    spot_check(order, "manual", users, received=False, talked_at=talked_at)
    assert "manual" not in said(visit())

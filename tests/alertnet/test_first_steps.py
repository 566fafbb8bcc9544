"""An empty installation leads to a first silent drill, and then says no more."""

import pytest
from django.test import Client
from django.utils import timezone
from lxml import html

from stations.accounts.actions import add_user
from stations.accounts.models import User
from stations.dispatch.models import Order
from stations.health.actions import Observation, record_observations
from stations.health.leases import renew
from stations.health.models import Link
from stations.registry.importing.plan import ImportPreview
from stations.registry.importing.tables import read_file
from stations.registry.models import Station
from tests.support import fleet, orders
from tests.support.system import ROOT


def guide(client, path="/"):
    """Its steps by name, which is nothing where the page has no guide."""
    text = client.get(path, follow=True).text
    steps = html.fromstring(f"<div>{text}</div>").xpath("//*[@class='first-steps']//li")
    return {step.get("data-step"): step for step in steps}


def progress(client, path="/"):
    """The steps that are ticked, and the one that is marked as next."""
    steps = guide(client, path)
    [marked] = [name for name, step in steps.items() if step.get("aria-current")]
    return [name for name, step in steps.items() if "✓" in step.text_content()], marked


def signed_in(user):
    client = Client()
    client.force_login(user)
    client.cookies["django_language"] = "en"
    return client


def answers(code):
    renew("link")
    station = Station.objects.get(code=code)
    record_observations([Observation(station.pk, timezone.now(), Link.UP)])


def test_the_steps_are_ticked_as_they_are_taken_with_the_tutorials_list(db):
    admin = signed_in(add_user("admin", "admin", "", None))
    assert progress(admin) == ([], "import")
    assert guide(admin)["import"].xpath(".//a/@href") == ["/registry/import/"]

    plan = ImportPreview(read_file(ROOT / "docs/example-list.csv"))
    assert (plan.notices, plan.ignored) == ([], [])
    plan.apply()
    assert progress(admin, "/stations/") == (["import"], "connect")
    assert "0 of 6 PLCs answer" in guide(admin)["connect"].text_content()
    assert "alertnet simulate" in guide(admin)["connect"].text_content()

    answers("H01")
    assert progress(admin, "/first-steps/") == (["import", "connect"], "dispatcher")
    assert guide(admin)["dispatcher"].xpath(".//a/@href") == ["/accounts/"]

    dispatcher = signed_in(add_user("dispatcher", "dispatcher", "10015", None))
    assert progress(dispatcher) == (["import", "connect", "dispatcher"], "drill")
    drill = {"signal": "tsunami_near", "mode": "silent_drill", "target": '{"zones": ["east"]}'}
    dispatcher.post("/console/arm/", drill)
    order = Order.objects.get()
    assert guide(admin)  # armed is not fired

    dispatcher.post(f"/orders/{order.pk}/fire/", {"digest": order.digest})
    assert guide(admin) == guide(dispatcher) == guide(admin, "/first-steps/") == {}


def test_a_list_without_addresses_is_told_what_it_lacks(visit, register):
    register([row | {"host": "", "port": "", "unit": "", "serial": ""} for row in fleet.rows()])
    assert "host, port and serial" in guide(visit("admin"))["connect"].text_content()


def test_a_dispatcher_counts_only_if_active_and_for_these_stations(visit, stations):
    county_admin = signed_in(add_user("county-admin", "admin", "10002", None))
    assert "dispatcher" in progress(county_admin)[0]
    User.objects.filter(role="dispatcher").exclude(username="hualien").update(is_active=False)
    assert "dispatcher" not in progress(county_admin)[0]
    assert "dispatcher" in progress(visit("admin"))[0]


def test_an_order_elsewhere_leaves_a_county_its_guide(visit, users, stations):
    orders.fire(users, "tsunami_near", target={"stations": ["N1"]})
    assert guide(visit("hualien")) and not guide(visit("dispatcher"))


@pytest.mark.parametrize(
    ("name", "path"), [("auditor", "/"), ("dispatcher", "/wall/"), ("admin", "/journal/")]
)
def test_once_there_are_stations_it_keeps_off_other_pages(visit, request, name, path):
    assert guide(visit(name), path)
    request.getfixturevalue("stations")
    assert not guide(visit(name), path)


def test_the_demo_has_none(visit, stations, settings):
    settings.DEMO = True
    assert not guide(visit("admin"))

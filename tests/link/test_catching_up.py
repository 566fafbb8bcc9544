"""The last resort in this process, and what the database makes of it afterwards."""

import asyncio

import pytest

from stations.dispatch import actions
from stations.dispatch.actions.last_resort import record_given_order
from stations.dispatch.given_orders import Result
from stations.dispatch.models import Delivery, Incident, Order
from stations.dispatch.states import State
from stations.link.last_resort import logbook, reserve
from stations.link.last_resort.sending import LastResortRun
from stations.plc.protocol import Action
from stations.registry.models import RelayProfile, Station
from tests.link.test_relays import WIRING
from tests.support import fleet, orders


def sounded(deed):
    return [
        Result(station=station, at=deed.at, state=State.SOUNDING, accepted=True)
        for station in deed.commanded
    ]


def last(code):
    delivery = Delivery.objects.filter(code=code).latest("id")
    return delivery.state, delivery.reason, delivery.current


@pytest.mark.usefixtures("stations")
def test_a_warning_after_a_false_alarm_is_not_taken_for_overtaken(deed):
    for each in (deed("false_alarm", 60), deed("tsunami_near", 30)):
        record_given_order(each, [])
    assert last("E4") == ("pending", "", True)


@pytest.mark.usefixtures("stations")
def test_a_station_that_is_sent_nothing_is_not_fenced(deed):
    logbook.LogWriter(deed("evacuation", text="往南")).close()
    assert logbook.Fences().read().keys() == {Station.objects.get(code="E1").pk}


@pytest.mark.usefixtures("stations")
def test_a_late_account_does_not_bring_a_warning_back_after_its_all_clear(deed, users):
    warning = deed("tsunami_near", 120, repeat=0)
    all_clear = orders.fire(users, "all_clear")
    record_given_order(warning, sounded(warning))
    assert last("E1") == ("stopped", "replaced", False)
    assert (Incident.objects.get().state, all_clear.deliveries.get(code="E1").current) == (
        "closed",
        True,
    )


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize(("apart", "state"), [(400, "stopped"), (5, "pending")])
def test_only_a_warning_that_it_really_interrupted_is_owed_again(deed, apart, state):
    for each in (deed("tsunami_near", apart + 10), deed("evacuation", 10, text="往南")):
        record_given_order(each, sounded(each))
    assert Delivery.objects.get(code="E1", order__signal="tsunami_near").state == state


@pytest.mark.usefixtures("stations")
def test_after_a_long_outage_the_link_is_let_look_before_a_play_is_given_up(deed):
    warning = deed("tsunami_near", 3000)
    for _twice in range(2):
        record_given_order(warning, sounded(warning))
    actions.sweep()
    assert (Order.objects.count(), last("E1")) == (1, ("sounding", "", True))


@pytest.mark.usefixtures("stations")
def test_the_link_takes_over_a_relay_whose_command_was_ended(deed):
    profile = RelayProfile.objects.create(name="io", **WIRING._asdict())
    Station.objects.filter(code="E4").update(profile=profile)
    warning = deed("tsunami_near", 10)
    record_given_order(warning, sounded(warning), finished=True)
    assert last("E4") == ("pending", "interrupted", True)
    assert Delivery.objects.get(code="E4").number > warning.number


def test_a_false_alarm_stops_a_siren_that_cannot_speak_it(transactional_db, deed, register, plcs):
    register(plcs.serve(fleet.rows()))
    told = []
    asyncio.run(
        LastResortRun(deed("false_alarm", towns=["長濱鄉"]), reserve.load(), told.append).run()
    )
    assert [entry.command.action for entry in plcs["E4"].accepted] == [Action.STOP]
    assert "E4 長濱: Stopped" in told


@pytest.mark.parametrize("ahead", [0, 5])
@pytest.mark.parametrize("signal", ["stop-all", "false_alarm", "all_clear"])
def test_it_is_obeyed_by_a_station_that_already_has_its_number_or_a_higher_one(
    transactional_db, deed, register, plcs, signal, ahead
):
    """So it is when a console's last order was given a moment before the database went away."""
    register(plcs.serve([row for row in fleet.rows() if row["code"] == "E4"]))
    warning, told = deed("tsunami_near", repeat=0), []
    asyncio.run(LastResortRun(warning, reserve.load(), told.append).run())
    for page in logbook.untold():  # as if another host had given it
        page.unlink()
    behind = deed(signal).model_copy(update={"number": warning.number - ahead})
    run = LastResortRun(behind, reserve.load(), told.append)
    asyncio.run(run.run())
    assert [(entry.command.action, entry.command.number) for entry in plcs["E4"].accepted] == [
        (Action.PLAY, warning.number),
        (Action.PLAY if signal == "all_clear" else Action.STOP, warning.number + 2),
    ]
    assert run.succeeded and run.confirmed == set(behind.stations), told


@pytest.mark.usefixtures("stations")
def test_a_torn_line_costs_only_itself(deed):
    warning = deed("tsunami_near")
    book = logbook.LogWriter(warning)
    with logbook.untold()[0].open("a") as file:
        file.write('{"station": 1, "a\n')
    book.write(sounded(warning)[0])
    book.close()
    assert [len(page.results) for page in logbook.read(logbook.untold())] == [1]


def test_a_worker_with_an_empty_database_leaves_a_copy_that_it_cannot_open(db, settings, tmp_path):
    settings.DATA = tmp_path
    copy = reserve.folder() / "stations"
    copy.write_text("sealed under the right secret key")
    reserve.Keeper().refresh()
    assert copy.read_text() == "sealed under the right secret key"

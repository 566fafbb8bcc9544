"""From a list or a form to a sounding siren, and what commissioning says on the way."""

import io

import pytest
from django.core.management import CommandError, call_command

from stations.health.models import Reading
from stations.plc.modules import READY
from stations.plc.simulator.device import Fault
from stations.plc.simulator.fleet import Fleet
from stations.plc.simulator.relay import SimulatedRelay
from stations.registry.forms import ProfileForm
from stations.registry.importing.plan import ImportPreview
from stations.registry.importing.tables import read_table
from stations.registry.models import RelayProfile, Station
from stations.registry.simulating import members
from tests.link.test_delivery import becomes, has_faults
from tests.support import fleet
from tests.support.ports import free_port
from tests.support.waiting import until

ODD = {"framing": "rtu", "pause": "20", "base": "4096", "status": "holding"}
PROFILE = {"name": "io", "run_coil": 0, "feeding": "request", "watchdog_seconds": 5}


def run(*arguments):
    said = io.StringIO()
    call_command(*map(str, arguments), stdout=said)
    return said.getvalue()


def found(client, code):
    """What Test connection says in the end."""
    until(Reading.objects.exists)
    asked = client.post(f"/stations/{code}/test/")
    path = f"/stations/{code}/test/{asked.context['test'].pk}/"
    return until(lambda: (page := client.get(path)).context["over"] and page.text)


@pytest.fixture
def odd(transactional_db, register, plcs):
    """E2 with every column, on the simulator as `alertnet simulate` makes it."""
    ways = {"port": free_port(), "backup_host": "127.0.0.1", "backup_port": free_port()}
    register([fleet.rows()[1] | ODD | ways])
    simulator = Fleet(members(Station.objects.all(), speed=20))
    plcs.run(simulator.apply({}))
    plcs.servers |= simulator.servers
    return simulator


def test_a_station_with_every_column_sounds_by_its_second_path(odd, plcs, start_link, api, visit):
    start_link()
    assert "A round trip takes" in found(visit("maintainer"), "E2")
    plcs.run(odd.apply({"E2": {Fault.FIRST_PATH_DOWN}}))
    becomes(api(), api().order("test_tone"), E2="completed")
    assert len(odd.devices["E2"].plays) == 1
    has_faults(api(), "E2", "path_lost")
    found(visit("maintainer"), "E2")
    assert "by its second path" in visit().get("/stations/E2/").text


def test_check_station_takes_the_same_options_and_says_what_to_change(odd):
    address = f"127.0.0.1:{Station.objects.get().port}"
    with pytest.raises(CommandError, match=r"(?s)exception 2.*base address.*→ 01 04 00 00"):
        run("check_station", address, "--framing=rtu")
    assert "FAIL" not in run("check_station", address, *(f"--{k}={v}" for k, v in ODD.items()))


def test_test_connection_names_the_exception_and_shows_the_frames(odd, start_link, visit):
    Station.objects.update(base=None)
    start_link()
    page = found(visit("maintainer"), "E2")
    assert "Modbus exception 2: it has nothing at this address" in page
    assert "← 01 83 02" in page


def test_a_halted_program_is_on_the_call_list(odd, plcs, start_link, api, visit):
    start_link()
    until(lambda: odd.devices["E2"].status().uptime and api().station("E2")["link"] == "up")
    plcs.run(odd.apply({"E2": {Fault.HALTED, Fault.SHARED_MEMORY}}))
    order = api().order()
    becomes(api(), order, E2="pending/program_halted")
    has_faults(api(), "E2", "program_halted")
    assert "program has halted" in visit().get(f"/orders/{order['id']}/").text


@pytest.mark.parametrize("form", ["csv", "xlsx", "geojson"])
def test_the_columns_are_exported_and_import_again_unchanged(register, visit, form):
    register([fleet.rows()[1] | ODD | {"backup_host": "Spare.Example:1502"}])
    station = Station.objects.get()
    assert (station.backup_host, station.backup_port, station.base) == ("spare.example", 1502, 4096)
    exported = visit("maintainer").get(f"/registry/stations.{form}").content
    before = Station.objects.values(*ODD, "backup_host", "backup_port").get()
    Station.objects.update(framing="", status="", backup_host="", backup_port=None, base=1, pause=1)
    ImportPreview(read_table(exported)).apply()
    assert Station.objects.values(*before).get() == before


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"framing": "ascii"}, "framing"),
        ({"pause": "5000"}, "pause"),
        ({"base": "65500"}, "base"),
        ({"backup_host": "127.0.0.1"}, "same as the first"),
        ({"backup_port": "502"}, "no host"),
    ],
)
def test_a_wrong_cell_is_named(db, cells, said):
    plan = ImportPreview(read_table(fleet.as_csv([fleet.rows()[1] | cells]).encode()))
    assert said in " ".join(map(str, plan.problems))


def test_another_lists_status_column_is_not_ours(register):
    register([fleet.rows()[1] | {"status": "正常", "base": "花蓮"}])
    assert Station.objects.values_list("status", "base").get() == ("", None)


@pytest.mark.parametrize("key", READY)
def test_a_ready_profile_is_saved_as_it_is_offered(visit, key):
    client = visit("maintainer")
    page = client.get(f"/registry/profiles/?like={key}")
    assert "not been tried on hardware" in page.text
    offered = {name: v for name, v in page.context["form"].initial.items() if v is not None}
    client.post("/registry/profiles/", offered)
    saved = RelayProfile.objects.get()
    assert (saved.wiring, saved.source) == (READY[key].wiring, READY[key].source)


def test_an_address_as_manuals_write_it_gets_a_question(db):
    typed = PROFILE | {"feeding": "register", "watchdog_register": 40101, "watchdog_value": 1}
    assert "Did you mean 100?" in ProfileForm(typed).errors["watchdog_register"][0]
    assert ProfileForm(typed | {"as_typed": "on"}).is_valid()
    assert "Did you mean 16?" in ProfileForm(PROFILE | {"run_coil": "00017"}).errors["run_coil"][0]


@pytest.mark.parametrize(
    ("fields", "wrong"),
    [
        ({"feeding": "coil", "watchdog_register": 0, "watchdog_value": 1}, "watchdog_register"),
        ({"arming": "c0=1"}, "arming"),
        ({"clearing": "4096:1"}, "clearing"),
        ({"inverted": "siren"}, "inverted"),
    ],
)
def test_a_profile_that_would_sound_or_cannot_be_read_is_refused(db, fields, wrong):
    assert set(ProfileForm(PROFILE | fields).errors) == {wrong}


def test_check_relay_examines_a_module_until_it_is_registered(db, plcs, register):
    port = plcs.add("R", SimulatedRelay(READY["adam-6060"].wiring))
    command = "check_relay", f"127.0.0.1:{port}", "--profile=adam-6060"
    assert "pass  The relay is open" in run(*command)
    register([fleet.rows()[1] | {"port": port}])
    with pytest.raises(CommandError, match="whose watchdog the link keeps fed"):
        run(*command)


def test_a_second_path_may_not_lead_to_another_stations_address(db):
    first, second = fleet.rows()[:2]
    spare = {"backup_host": first["host"], "backup_port": first["port"]}
    rows = [first | {"unit": "1"}, second | spare | {"unit": "1"}]
    plan = ImportPreview(read_table(fleet.as_csv(rows).encode()))
    assert "same host, port and unit" in " ".join(map(str, plan.problems))

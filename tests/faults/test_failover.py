"""A real primary with a streaming replica. The primary freezes, and the replica is promoted."""

import psycopg
import pytest
from django.core.exceptions import ImproperlyConfigured

from alertnet.settings.database import postgresql
from stations.plc.simulator.device import Fault
from tests.link.test_precedence import CLEAR, TSUNAMI, follow, took
from tests.support import fleet
from tests.support.replica import replicated
from tests.support.system import System
from tests.support.waiting import until


def test_an_order_goes_on_through_a_failover(tmp_path, plcs):
    with replicated() as (url, fail_over), System(tmp_path, DATABASE_URL=url) as system:
        system.populate(plcs.serve(fleet.rows())).start("serve", "--only", "web", "link")
        client = system.api("dispatcher")
        plcs.set_faults("E1", Fault.OFFLINE)
        warning = client.order(repeat=0)
        until(lambda: plcs["E2"].plays)
        fail_over()
        until(system.healthy, 60)
        plcs.set_faults("E1")
        until(lambda: client.deliveries(warning)["E1"] == "sounding", 60)
        all_clear = client.fire(follow(client, warning, "all_clear"))
        until(lambda: client.state(all_clear) == "finished", 60)
        assert [took(plcs[code]) for code in ("E1", "E2")] == [[TSUNAMI, CLEAR]] * 2
        assert "whole" in system.run("verify_journal").stdout


@pytest.mark.parametrize(
    ("servers", "host", "port"),
    [
        ("a:5433,b:5434", "a,b", "5433,5434"),
        ("a,[::1]:6", "a,::1", ",6"),
        ("a", "a", ""),
        ("", "", ""),
    ],
)
def test_the_url_names_its_servers_as_libpq_does(servers, host, port):
    url = f"postgresql://me:p%40ss@{servers}/sirens?sslmode=require"
    ours, libpqs = postgresql(url), psycopg.conninfo.conninfo_to_dict(url)
    assert (
        (ours["HOST"], ours["PORT"])
        == (host, port)
        == (libpqs.get("host", ""), libpqs.get("port", ""))
    )
    assert (ours["PASSWORD"], ours["NAME"], ours["OPTIONS"]["sslmode"]) == (
        "p@ss",
        "sirens",
        "require",
    )


def test_one_that_cannot_be_read_is_refused_without_quoting_its_password():
    with pytest.raises(ImproperlyConfigured, match="cannot be read") as refusal:
        postgresql("postgresql://me:secret@a:port/sirens")
    assert "secret" not in str(refusal.value)

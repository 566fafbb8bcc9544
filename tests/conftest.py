import gc
from datetime import timedelta

import pytest
from django.conf import settings as django_settings
from django.db import connection
from django.test import Client
from django.utils import timezone
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis

from stations.accounts.actions import add_user, issue_token
from stations.link.resident import Resident
from stations.registry.importing.plan import ImportPreview
from stations.registry.importing.tables import read_table
from tests.support import fleet, postgres, schemas
from tests.support.api import Api
from tests.support.plcs import Plcs
from tests.support.waiting import until

hypothesis.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
hypothesis.load_profile("seeded")


# What `make test` leaves to `make test-long`: nearly all are stories in real processes.
LONG = (
    "tests/alertnet/test_commands.py",
    "tests/alertnet/test_deployment.py",
    "tests/alertnet/test_schemathesis.py",
    "tests/e2e/",
    "tests/faults/",
    "tests/journal/test_evidence.py",
    "tests/link/test_incident_machine.py",
    "tests/releases/test_stored_data.py",
)
# One order from a real browser, through real processes, to PLCs.
ALWAYS = "tests/e2e/test_warning.py::test_a_distant_tsunami_from_arming_to_the_auditors_log"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(LONG) and item.nodeid != ALWAYS:
            item.add_marker(pytest.mark.long)


def pytest_collection_finish():
    """What is imported by now stays for good, so the collector need not search it again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="module", autouse=True)
def no_garbage_from_other_files():
    """Python 3.11 fails if a finalizer prints a traceback while Hypothesis parses a test."""
    gc.collect()


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment, django_db_blocker):
    """The database of tests.settings, which is this process's own.

    It is without the journal's guard, which would refuse the clean-up between tests.
    """
    if postgres.WANTED:
        schemas.fill_postgres(django_settings.THROWAWAY_DATABASE)
    else:
        schemas.fill_sqlite(django_settings.THROWAWAY_DATABASE)
    with django_db_blocker.unblock(), connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
            for (name,) in cursor.fetchall():
                cursor.execute(f"DROP TRIGGER {name}")
        else:
            cursor.execute("DROP FUNCTION journal_refuse CASCADE")


@pytest.fixture
def users(db):
    """By name: see fleet.ACCOUNTS."""
    return {name: add_user(name, *account, None) for name, account in fleet.ACCOUNTS.items()}


@pytest.fixture
def register(db):
    def register(rows):
        ImportPreview(read_table(fleet.as_csv(rows).encode())).apply()

    return register


@pytest.fixture
def stations(register):
    """fleet.STATIONS in the registry, with no PLCs behind them."""
    register(fleet.rows())


@pytest.fixture
def api(users):
    """`api("hualien")` is the HTTP API as that account."""

    def send(method, path, content, content_type, headers):
        return Client().generic(method, path, content, content_type, headers=headers)

    return lambda name="dispatcher": Api(send, issue_token(users[name]))


@pytest.fixture
def visit(users):
    """`visit("auditor")` is a client that is signed in to the pages, in English."""

    def visit(name="dispatcher", language="en"):
        client = Client()
        client.force_login(users[name])
        client.cookies["django_language"] = language
        return client

    return visit


@pytest.fixture
def wait(monkeypatch):
    """`wait(minutes)` puts the clock forward."""

    def wait(minutes):
        before = timezone.now
        monkeypatch.setattr(timezone, "now", lambda: before() + timedelta(minutes=minutes))

    return wait


@pytest.fixture
def plcs():
    """Their sounds run twenty times as fast as real ones."""
    plcs = Plcs(speed=20)
    yield plcs
    plcs.close()


@pytest.fixture
def start_link(transactional_db, settings):
    """Starts real link workers in this process. There is no broker, so they look for themselves."""
    settings.POLL_SECONDS, settings.PLC_TIMEOUT, settings.GATEWAY_TIMEOUT = 0.3, 3, 0.5
    started = []

    def start(name="link"):
        started.append(Resident(name))
        started[-1].start()
        return started[-1]

    yield start
    for resident in started:
        resident.stop()


@pytest.fixture
def network(start_link, register, plcs):
    """fleet.STATIONS with a PLC behind each and a link that has heard from all. Gives the PLCs."""
    from stations.health.models import Reading

    register(plcs.serve(fleet.rows()))
    plcs.link = start_link()
    until(lambda: Reading.objects.filter(link="up").count() == len(plcs.devices))
    return plcs

"""Real processes and a real browser. The tests of one file share a system."""

import pytest

from tests.support import fleet
from tests.support.browser import Room, open_browser
from tests.support.plcs import Plcs
from tests.support.system import System


@pytest.fixture(scope="module")
def environment():
    """A file overrides this to give its system settings."""
    return {}


@pytest.fixture(scope="module")
def plcs():
    plcs = Plcs(speed=10)
    yield plcs
    plcs.close()


@pytest.fixture(scope="module")
def system(tmp_path_factory, plcs, environment):
    with System(
        tmp_path_factory.mktemp("system"), ALERTNET_POLL_SECONDS=0.5, **environment
    ) as system:
        yield system.populate(plcs.serve(fleet.rows())).start()
    assert "Traceback" not in system.log, system.log


@pytest.fixture(scope="module")
def browser():
    with open_browser() as browser:
        yield browser


@pytest.fixture
def room(browser, system):
    room = Room(browser, system)
    yield room
    room.close()

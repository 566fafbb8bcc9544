from contextlib import ExitStack

import pytest

from stations.duties.escalation import escalate
from stations.outgoing.couriers import send_due
from tests.bulletins.conftest import send  # noqa: F401
from tests.support.phones import Phone


@pytest.fixture(autouse=True)
def sirens(stations):
    pass


@pytest.fixture
def contact(api):
    """`contact("花蓮縣", 2)` adds a contact, and gives its phone."""
    with ExitStack() as phones:

        def contact(area="", step=1, *statuses, language="en"):
            phone = phones.enter_context(Phone(*statuses))
            name = f"{area or 'national'} {step}"
            return phone.enlist(api("admin"), name, area, step, language=language)

        yield contact


@pytest.fixture
def night(wait):
    """`night(3)` lets the pager work for three minutes of a clock that jumps 20 s at a time."""

    def turn():
        escalate()
        send_due()

    def night(minutes=0):
        turn()
        for _ in range(round(minutes * 3)):
            wait(1 / 3)
            turn()

    return night


@pytest.fixture
def duties(api):
    """`duties("hualien", "bulletin")` lists that account's duties of one kind."""
    return lambda name, kind: [d for d in api(name).get("/duties")["items"] if d["kind"] == kind]

import pytest


@pytest.fixture(autouse=True)
def at_any_hour(settings):
    """The tests themselves may run in the quiet hours."""
    settings.QUIET_FROM = settings.QUIET_UNTIL = 0

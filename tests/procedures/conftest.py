import pytest


@pytest.fixture(autouse=True)
def no_minute_to_wait(settings):
    settings.VERIFY_SECONDS = 0

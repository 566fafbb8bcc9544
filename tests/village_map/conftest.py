import pytest

from stations.areas import editions
from stations.village_map import following, selectors


@pytest.fixture(autouse=True)
def bundled_map_afterwards(monkeypatch):
    """A test's database is rolled back, but its process would go on with the map it last read."""
    monkeypatch.setattr(selectors, "_last_read", editions.bundled())
    following.look_again()

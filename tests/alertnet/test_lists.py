import pytest

from stations.accounts.actions import add_user
from stations.accounts.models import User
from stations.core.web import Window


@pytest.mark.parametrize("offset", [0, 1, 3, 9])
@pytest.mark.parametrize("limit", [0, 2, 3, 50])
def test_any_page_counts_the_whole_list(db, offset, limit):
    for name in "abc":
        add_user(name, "auditor", "", None)
    assert Window(limit=limit, offset=offset).of(User.objects.order_by("id"), list)["count"] == 3

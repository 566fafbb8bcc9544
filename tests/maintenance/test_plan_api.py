from datetime import datetime

import pytest

from stations.maintenance.models import RunPlan
from tests.maintenance.planning import tomorrow_at

pytestmark = pytest.mark.usefixtures("stations")


def body(**changes):
    plan = {"target": {"zones": ["east"]}, "kind": "audible", "power": "both", "name": "月試轉"}
    return plan | {"repeat": "daily", "starts_at": tomorrow_at(12).isoformat()} | changes


def test_a_recurring_plan_is_made_approved_changed_and_ended(api):
    author, second = api("maintainer"), api("maintainer2")
    made = author.post("/test-plans", body(repeat="monthly_weekday", week=2, weekday=2))
    plan, path = made.json(), f"/test-plans/{made.json()['id']}"
    due = datetime.fromisoformat(plan["next_at"])
    assert (made.status_code, due.weekday(), due.hour) == (201, 2, 12) and 8 <= due.day <= 14
    assert author.post(f"{path}/approve", {"digest": plan["digest"]}).status_code == 403
    approved = second.post(f"{path}/approve", {"digest": plan["digest"]}).json()
    assert (approved["approved_by"], approved["awaits_approval"]) == ("maintainer2", False)

    changed = author.request("PUT", path, body(repeat="monthly", day=5)).json()
    assert (changed["awaits_approval"], changed["week"], changed["next_at"][8:10]) == (
        True,
        None,
        "05",
    )
    assert second.post(f"{path}/approve", {"digest": plan["digest"]}).status_code == 409
    assert author.get(f"/test-runs/{changed['next_run']}")["at"] == changed["next_at"]
    county = api("hualien").get("/test-plans")["items"]
    assert [(own["id"], own["target"], own["name"]) for own in county] == [(plan["id"], None, None)]

    assert author.post(f"{path}/end").json()["next_run"] is None
    assert [author.get(f"/test-plans?ended={n}")["count"] for n in ("false", "true")] == [0, 1]


@pytest.mark.parametrize(
    "changes",
    [
        {"repeat": "weekly"},
        {"repeat": "daily", "day": 3},
        {"repeat": "monthly", "day": 32},
        {"repeat": "monthly_weekday", "week": 0, "weekday": 1},
        {"starts_at": "2026-07-30T12:00:00"},
        {"starts_at": "9999-12-31T23:00:00Z"},
        {"target": {}},
    ],
)
def test_a_plan_that_says_too_little_or_too_much_is_refused(api, changes):
    assert api("maintainer").post("/test-plans", body(**changes)).status_code == 422
    assert not RunPlan.objects.exists()

from django.utils import timezone

from stations.health.causes import Cause
from stations.journal import actions as journal
from stations.maintenance.actions.tickets import Sign, open_tickets
from stations.maintenance.models import Recording, Subscriber, Ticket
from stations.registry.models import Station
from tests.maintenance.planning import plan, tomorrow_at
from tests.support.fleet import HUALIEN
from tests.support.route import EVERYONE, Route

DECIDERS = "maintainer dispatcher"
NOTHING_HEARD = {
    "measured": {},
    "hints": [],
    "spans": [],
    "dots": [],
    "shown": [0, 1],
    "top_hz": 2500,
}


def _things(users):
    station, target = Station.objects.get(code="E1"), {"stations": ["E1"]}
    run = plan(users, "audible", target, by="maintainer2", name="花蓮港", starts_at=tomorrow_at(12))
    with journal.change():
        open_tickets([Sign(station, Cause.DOOR_OPEN, timezone.now())])
    recording = Recording.objects.create(
        station=station, area=station.town, signal="police", by=users["maintainer"],
        at=timezone.now(), verdict="cannot_tell", analysis=NOTHING_HEARD,
    )  # fmt: skip
    subscriber = Subscriber.objects.create(address="a@b.tw", area=HUALIEN, digest=True, urgent=True)
    return run, Ticket.objects.get(), recording, subscriber


def routes(users):
    run, ticket, recording, subscriber = _things(users)
    the_run, the_plan = f"runs/{run.pk}/", f"plans/{run.plan_id}/"
    lists = (
        "/ overdue/ history/ history.csv batteries/ cover/ cover.csv"
        " runs/ runs/panel/ tickets/ recordings/"
    )
    form = {"kind": "silent", "power": "ac", "stations": "E1", "repeat": "now"}
    result = {"power": "ac", "cause": "normal", "method": "on_site"}
    pages = [
        *(Route("GET", path.lstrip("/"), EVERYONE) for path in lists.split()),
        Route("GET", f"?in={HUALIEN}", EVERYONE, local=True),
        Route("GET", the_run, EVERYONE, local=True),
        Route("GET", f"{the_run}results.xlsx", EVERYONE, local=True),
        Route("POST", f"{the_run}cancel/", DECIDERS, local=True),
        Route("POST", f"{the_run}put-back/", DECIDERS, local=True),
        Route("GET", "plans/new/", "maintainer"),
        Route("POST", "plans/new/", "maintainer", form, local=True),
        Route("POST", "plans/new/preview/", "maintainer", form),
        Route("GET", the_plan, EVERYONE, local=True),
        Route("GET", f"{the_plan}edit/", "maintainer", local=True),
        Route("POST", f"{the_plan}edit/", "maintainer", form, local=True),
        Route("POST", f"{the_plan}edit/preview/", "maintainer", form, local=True),
        Route("POST", f"{the_plan}approve/", DECIDERS, local=True),
        Route("POST", f"{the_plan}end/", "maintainer", local=True),
        Route("GET", f"tickets/{ticket.pk}/", EVERYONE, local=True),
        Route("POST", f"tickets/{ticket.pk}/assign/", "maintainer", local=True),
        Route("POST", f"tickets/{ticket.pk}/note/", "maintainer", {"text": "x"}, local=True),
        Route("GET", "stations/E1/panel/", EVERYONE, local=True),
        Route("POST", "stations/E1/retest/", "maintainer", local=True),
        Route("GET", "stations/E1/result/", "maintainer", local=True),
        Route("POST", "stations/E1/result/", "maintainer", result, local=True),
        Route("POST", "recordings/new/", "maintainer"),
        Route("GET", f"recordings/{recording.pk}/", EVERYONE, local=True),
        Route("GET", f"recordings/{recording.pk}/spectrogram.png", EVERYONE, local=True),
        Route("GET", "notices/", "admin"),
        Route("POST", "notices/", "admin"),
        Route("POST", f"notices/{subscriber.pk}/remove/", "admin", local=True),
    ]
    body = {"target": {"stations": ["E1"]}, "kind": "silent", "power": "ac"}
    daily = body | {"repeat": "daily", "starts_at": tomorrow_at(12).isoformat()}
    api = [
        Route("POST", "test-plans", "maintainer", daily, local=True),
        Route("GET", "test-plans", EVERYONE),
        Route("GET", f"test-plans/{run.plan_id}", EVERYONE, local=True),
        Route("PUT", f"test-plans/{run.plan_id}", "maintainer", daily, local=True),
        Route("POST", f"test-plans/{run.plan_id}/approve", DECIDERS, {"digest": "x"}, local=True),
        Route("POST", f"test-plans/{run.plan_id}/end", "maintainer", local=True),
        Route("POST", "test-runs", "maintainer", body, local=True),
        Route("GET", "test-runs", EVERYONE),
        Route("GET", f"test-runs/{run.pk}", EVERYONE, local=True),
        Route("POST", f"test-runs/{run.pk}/approve", DECIDERS, {"digest": "x"}, local=True),
        Route("POST", f"test-runs/{run.pk}/cancel", DECIDERS, local=True),
        Route("POST", f"test-runs/{run.pk}/put-back", DECIDERS, local=True),
        Route("GET", "tickets", EVERYONE),
        Route("GET", "readiness", EVERYONE),
    ]
    return [
        *(route._replace(path=f"/maintenance/{route.path}") for route in pages),
        *(route._replace(path=f"/api/v1/{route.path}") for route in api),
    ]

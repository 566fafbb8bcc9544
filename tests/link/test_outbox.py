"""The outbox is read by the group, and each station must still get its own."""

import time
from datetime import timedelta

import pytest
from django.utils import timezone

from stations.dispatch import actions
from stations.dispatch.models import Stop
from stations.link import outbox
from tests.support import orders

pytestmark = pytest.mark.usefixtures("stations")


def test_each_job_has_its_own_delivery_and_its_own_time(users):
    order = orders.fire(users, target={"all": True})
    sent = list(order.deliveries.filter(state="pending"))
    ages = {each.station_id: 10.25 * place for place, each in enumerate(sent)}
    for each in sent[1:]:
        each.since = timezone.now() - timedelta(seconds=ages[each.station_id])
        each.save()
    jobs = outbox.read("link", outbox.Version()).jobs
    assert {pk: job.delivery for pk, job in jobs.items()} == {d.station_id: d.pk for d in sent}
    now = time.monotonic()
    assert {pk: now - job.since for pk, job in jobs.items()} == pytest.approx(ages, abs=4)


def test_each_halt_has_its_own_stop(users):
    orders.fire(users)
    actions.stop_all(actor=users["hualien"])
    actions.stop_all(actor=users["taipei"])
    halts = outbox.read("link", outbox.Version()).stop_jobs
    owed = {stop.station_id: (stop.pk, stop.number) for stop in Stop.objects.filter(owed=True)}
    assert len({number for _pk, number in owed.values()}) == 2
    assert {pk: (halt.stop, halt.command.number) for pk, halt in halts.items()} == owed

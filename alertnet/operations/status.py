"""How the system's own parts are doing."""

import shutil
from datetime import timedelta
from typing import NamedTuple

import redis
from django.conf import settings
from django.db import connection
from django.db.models import Count
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.areas.places import counties
from stations.health.leases import live_workers, served_counties
from stations.health.models import Tick
from stations.journal.selectors import last_id
from stations.language import listing

LEAST_FREE_BYTES = 2**30
TICK_OVERDUE = timedelta(minutes=3)


class Part(NamedTuple):
    name: str
    label: str
    well: bool
    detail: str


def parts() -> list[Part]:
    database = _("%(kind)s, %(entries)d journal entries")
    facts = {"kind": connection.display_name, "entries": last_id()}
    return [
        Part("database", _("Database"), True, database % facts),
        _link(),
        _broker(),
        _scheduler(),
        _disk(),
    ]


def _link() -> Part:
    workers = live_workers().annotate(counties=Count("leases")).values_list("name", "counties")
    detail = listing(
        [_("%(name)s serves %(count)d counties") % {"name": n, "count": c} for n, c in workers]
    )
    if unserved := [
        counties()[code].label for code in sorted(counties().keys() - served_counties())
    ]:
        detail = _("No order reaches %s.") % listing(unserved)
    return Part("link", _("Link workers"), not unserved, detail)


def _broker() -> Part:
    try:
        with redis.Redis.from_url(
            settings.BROKER_URL, socket_timeout=1, socket_connect_timeout=1
        ) as broker:
            broker.ping()
    except redis.RedisError:
        detail = _("Orders still go out, up to half a second later. Tests and messages wait.")
        return Part("broker", _("Broker"), False, detail)
    return Part("broker", _("Broker"), True, "Redis" if settings.REDIS_URL else _("Embedded"))


def _scheduler() -> Part:
    last = Tick.objects.values_list("at", flat=True).first()
    well = last is not None and timezone.now() - last < TICK_OVERDUE
    detail = (
        _("Last tick at %s") % f"{timezone.localtime(last):%m-%d %H:%M}"
        if last
        else _("No tick yet. The first comes within a minute.")
    )
    return Part("scheduler", _("Scheduler and worker"), well, detail)


def _disk() -> Part:
    free = shutil.disk_usage(settings.DATA).free
    return Part("disk", _("Disk"), free > LEAST_FREE_BYTES, _("%.1f GB free") % (free / 1e9))

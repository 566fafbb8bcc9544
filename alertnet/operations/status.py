"""How the system's own parts are doing."""

import shutil
from datetime import timedelta
from typing import NamedTuple

import redis
from django.conf import settings
from django.db import connection
from django.db.models import Count, F
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.areas.places import counties
from stations.base.language import listing
from stations.base.waiting import within
from stations.duties.selectors import why_nobody_can_be_paged
from stations.health.leases import live_workers
from stations.health.models import Tick
from stations.health.progress import Health, health
from stations.journal.selectors import last_id

LEAST_FREE_BYTES = 2**30
TICK_OVERDUE = timedelta(minutes=3)


class Part(NamedTuple):
    name: str
    label: str
    well: bool
    detail: str


def parts() -> list[Part]:
    now = health()
    return [_database(now), _link(now), _files(), _broker(), _scheduler(), _paging(), _disk()]


def _database(now: Health) -> Part:
    if now.locked:
        return Part("database", _("Database"), False, now.locked)
    facts = {"kind": connection.display_name, "entries": last_id()}
    return Part("database", _("Database"), True, _("%(kind)s, %(entries)d journal entries") % facts)


def _link(now: Health) -> Part:
    workers = live_workers().annotate(counties=Count("leases")).values_list("name", "counties")
    detail = listing(
        [_("%(name)s serves %(count)d counties") % {"name": n, "count": c} for n, c in workers]
    )
    if now.unserved:
        unserved = [counties()[code].label for code in sorted(now.unserved)]
        detail = _("No order reaches %s.") % listing(unserved)
    return Part("link", _("Link workers"), not now.unserved, detail)


def _files() -> Part:
    worker = live_workers().order_by(F("files_limit") - F("files_needed")).first()
    if worker is None:
        return Part("files", _("Open files"), False, _("Unknown"))
    well = worker.files_needed <= worker.files_limit
    facts = {"limit": worker.files_limit, "needed": worker.files_needed}
    detail = _("The limit is %(limit)d, and the stations need %(needed)d.") % facts
    advice = _("They take turns at the connections, which delays orders. Raise it and restart.")
    return Part("files", _("Open files"), well, detail if well else f"{detail} {advice}")


def _broker() -> Part:
    def ping() -> None:
        with redis.Redis.from_url(
            settings.BROKER_URL, socket_timeout=1, socket_connect_timeout=1
        ) as broker:
            broker.ping()

    try:
        within(2, ping)
    except (redis.RedisError, TimeoutError):
        detail = _("Orders and messages still go out, up to half a second later. Tests wait.")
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


def _paging() -> Part:
    trouble = why_nobody_can_be_paged()
    monitor = (
        _("An outside monitor is sent a heartbeat.")
        if settings.HEARTBEAT_URL
        else _("No outside monitor would notice a failure: see ALERTNET_HEARTBEAT_URL.")
    )
    return Part("paging", _("Paging"), not trouble, trouble or monitor)


def _disk() -> Part:
    free = shutil.disk_usage(settings.DATA).free
    return Part("disk", _("Disk"), free > LEAST_FREE_BYTES, _("%.1f GB free") % (free / 1e9))

"""What is open in a jurisdiction, as one officer hands it to the next."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.codes import overlap
from stations.areas.places import NATION, towns_of
from stations.areas.zones import Zone
from stations.base.language import listing, station_count
from stations.dispatch import incidents
from stations.dispatch.models import Incident, Order
from stations.dispatch.selectors import orders_in
from stations.dispatch.states import OrderState
from stations.duties.kinds import in_each_language
from stations.duties.listing import duties_for
from stations.health.standing import Readiness, Standing, readiness_of
from stations.journal.events import joined
from stations.journal.models import Entry
from stations.maintenance.models import Run
from stations.maintenance.selectors import scheduled_runs
from stations.procedures.models import Drill
from stations.procedures.states import UNDER_WAY, DrillState
from stations.registry.models import Station
from stations.registry.selectors import active_stations
from stations.watch.states import WatchEvent

AHEAD = timedelta(hours=24)
SIGNED_WITHIN = timedelta(hours=2)  # after which a handover that nobody took has lapsed
_MOST_STATIONS = 30  # that are named; the rest are counted


class OpenItem(NamedTuple):
    key: str  # the same for as long as it is the same matter
    say: Callable[[], str]
    link: str = ""

    @property
    def words(self) -> str:
        return self.say()


class Section(NamedTuple):
    name: str
    title: str
    items: list[OpenItem]


@dataclass
class Handover:
    user: User

    @cached_property
    def sections(self) -> list[Section]:
        return [
            Section("warnings", _("Standing warnings and armed orders"), list(self._warnings())),
            Section("duties", _("Duties"), list(self._duties())),
            Section("stations", _("Stations that would not sound"), list(self._stations())),
            Section("planned", _("Planned in the next 24 hours"), self.planned()),
        ]

    @property
    def items(self) -> list[OpenItem]:
        return [item for section in self.sections for item in section.items]

    @cached_property
    def digest(self) -> str:
        """A signature holds for the matters that its author saw."""
        keys = sorted(item.key for item in self.items)
        return hashlib.sha256(" ".join(keys).encode()).hexdigest()[:16]

    @property
    def for_the_record(self) -> dict[str, dict[str, str]]:
        return {item.key: in_each_language(item.say) for item in self.items}

    @cached_property
    def latest(self) -> Entry | None:
        """Returns the jurisdiction's latest signature."""
        kinds = (WatchEvent.HANDED_OVER, WatchEvent.TAKEN_OVER)
        return Entry.objects.filter(kind__in=kinds, area=self.user.area).order_by("id").last()

    @property
    def offered(self) -> Entry | None:
        """Returns the leaving officer's signature, while it awaits the next one's."""
        latest = self.latest
        if latest is None or latest.kind != WatchEvent.HANDED_OVER:
            return None
        return latest if timezone.now() < latest.at + SIGNED_WITHIN else None

    @property
    def new_since_offered(self) -> set[str]:
        if self.offered is None:
            return set()
        return {item.key for item in self.items} - set(self.offered.facts["open"])

    def _warnings(self) -> Iterator[OpenItem]:
        area = self.user.area
        standing = incidents.standing_warnings().filter(town__startswith=area)
        for incident in Incident.objects.filter(pk__in=standing.values("order__incident")):
            stations = (
                standing.filter(order__incident=incident).values("station").distinct().count()
            )
            say = partial(_standing, incident, stations)
            yield OpenItem(f"incident-{incident.pk}-{stations}", say, incident.get_absolute_url())
        for order in orders_in(area).filter(state=OrderState.ARMED, expires_at__gt=timezone.now()):
            yield OpenItem(f"order-{order.pk}", partial(_armed, order), order.get_absolute_url())

    def _duties(self) -> Iterator[OpenItem]:
        for duty, _acknowledgement in duties_for(self.user):
            key = " ".join([duty.id, *sorted(duty.parts)])
            yield OpenItem(key, duty.say_in_full, duty.link if self.user.dispatches else "")

    def _stations(self) -> Iterator[OpenItem]:
        stations = active_stations(self.user.area)
        readiness = readiness_of(stations)
        down = [pk for pk, each in readiness.items() if each.is_down]
        named = stations.filter(pk__in=sorted(down)[:_MOST_STATIONS]).order_by("code")
        for station in named:
            say = partial(_down, station, readiness[station.pk])
            yield OpenItem(f"station-{station.pk}", say, station.get_absolute_url())
        if (more := len(down) - _MOST_STATIONS) > 0:
            say = partial(_counted, Standing.DOWN, more, are_more=True)
            yield OpenItem(f"down-{more}", say, reverse("readiness"))
        if unknown := sum(each.standing is Standing.UNKNOWN for each in readiness.values()):
            say = partial(_counted, Standing.UNKNOWN, unknown, are_more=False)
            yield OpenItem(f"unknown-{unknown}", say, reverse("readiness"))

    def planned(self) -> list[OpenItem]:
        return [item for _at, item in sorted(self._with_their_times(), key=lambda pair: pair[0])]

    def _with_their_times(self) -> Iterator[tuple[datetime, OpenItem]]:
        until, user = timezone.now() + AHEAD, self.user
        for run in scheduled_runs(user.area).filter(due_at__lte=until):
            if not run.spares(user.area):
                key = f"run-{run.pk}-{run.due_at.timestamp():.0f}"
                yield (
                    run.due_at,
                    OpenItem(key, partial(_run, run, user), run.plan.get_absolute_url()),
                )
        to_come = (DrillState.PLANNED, DrillState.APPROVED, *UNDER_WAY)
        for drill in Drill.objects.filter(state__in=to_come, starts_at__lte=until):
            if (drill.state in UNDER_WAY or not drill.lapsed) and _reaches(drill, user.area):
                link = drill.get_absolute_url() if user.area == NATION else ""
                yield drill.starts_at, OpenItem(f"drill-{drill.pk}", partial(_drill, drill), link)


def _reaches(drill: Drill, area: str) -> bool:
    return any(overlap(town, area) for zone in drill.zones for town in towns_of(Zone(zone)))


def _day_and_time(moment: datetime) -> str:
    """Always with its day, because a record is read on other days."""
    return f"{timezone.localtime(moment):%m-%d %H:%M}"


def _standing(incident: Incident, stations: int) -> str:
    what = f"{incident.get_mode_display()} · {incident.get_hazard_display()}"
    since = _("since %(time)s") % {"time": _day_and_time(incident.opened_at)}
    return f"{what} · {station_count(stations)} · {since}"


def _armed(order: Order) -> str:
    return joined([_("Order armed"), order, order.mode.label, order.sound.signal.label])


def _down(station: Station, readiness: Readiness) -> str:
    causes = listing([cause.label for cause in readiness.causes]) or station.out_of_service
    return f"{station.name} {station.code} · {causes}"


def _counted(standing: Standing, count: int, *, are_more: bool) -> str:
    return f"{standing.label} · {'+' if are_more else ''}{station_count(count)}"


def _run(run: Run, user: User) -> str:
    return f"{_day_and_time(run.due_at)} · {run.mode.label} · {run.title_for(user)}"


def _drill(drill: Drill) -> str:
    return f"{_day_and_time(drill.starts_at)} · {drill.mode.label} · {drill} · {drill.zone_labels}"

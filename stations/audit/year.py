"""A station's last twelve months at a glance."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time

from django.utils import timezone

from stations.dispatch.hearing import Attempt, judge
from stations.dispatch.incidents import fired_warnings, with_hearing
from stations.dispatch.states import OPEN, Hearing, Mode
from stations.files.printing.roc import TAIWAN
from stations.health.models import Fault
from stations.journal.models import Entry
from stations.maintenance.states import MaintenanceEvent
from stations.registry.models import Station


@dataclass
class Month:
    first: date
    warnings: int = 0  # live incidents
    not_heard: int = 0
    drills: int = 0
    tests: int = 0
    failed_tests: int = 0
    faults: int = 0
    repairs: int = 0


def year_of(station: Station) -> list[Month]:
    """Oldest first, ending with the present month."""
    today = timezone.localdate()
    numbers = range(today.year * 12 + today.month - 12, today.year * 12 + today.month)
    months = {(n // 12, n % 12 + 1): Month(date(n // 12, n % 12 + 1, 1)) for n in numbers}
    since = datetime.combine(next(iter(months.values())).first, time.min, TAIWAN)

    def month(moment: datetime) -> Month:
        local = moment.astimezone(TAIWAN)
        return months.get((local.year, local.month)) or Month(local.date())

    warnings = station.deliveries.filter(order__in=fired_warnings().filter(fired_at__gte=since))
    attempts = defaultdict(list)
    fields = (
        "order__fired_at",
        "called_off",
        "ending_number",
        "hearing",
        "cause",
        "reason",
        "state",
    )
    rows = with_hearing(warnings).order_by("order__number")
    for incident, mode, *facts in rows.values_list("order__incident", "order__mode", *fields):
        attempts[incident, mode].append(Attempt._make([*facts, [station.pk]]))
    for (_incident, mode), tries in attempts.items():
        own, live = month(tries[0].fired_at), mode == Mode.LIVE
        is_under_way = all(each.state in OPEN and not each.cause for each in tries)
        is_unheard = judge(tries)[station.pk].outcome is Hearing.NOT_HEARD
        own.warnings += live
        own.drills += not live
        own.not_heard += live and is_unheard and not is_under_way
    entries = Entry.objects.filter(
        pk__in=Entry.objects.filter(station=station.code).values("pk"), at__gte=since
    )
    for entry in entries.filter(kind__in=(MaintenanceEvent.RESULT, MaintenanceEvent.CLOSED)):
        own, result = month(entry.at), entry.facts.get("result")
        own.repairs += entry.kind == MaintenanceEvent.CLOSED
        own.tests += result in ("normal", "fault")
        own.failed_tests += result == "fault"
    faults = Fault.objects.filter(station=station, raised_at__gte=since)
    for at in faults.values_list("raised_at", flat=True):
        month(at).faults += 1
    return list(months.values())

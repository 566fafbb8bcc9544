"""The records that time alone makes: availability, and each battery's voltage of the day."""

from datetime import timedelta

from django.utils import timezone

from stations.health.causes import Cause
from stations.health.models import FaultKind, Link, Reading
from stations.health.selectors import conditions
from stations.journal import actions as journal
from stations.maintenance import batteries
from stations.maintenance.actions.tickets import Sign, open_tickets
from stations.maintenance.models import BatteryDay, Chore, Tally, Ticket
from stations.maintenance.readiness import assess
from stations.registry.selectors import active_stations, remote_stations

LOOK_MINUTES = 10
BATTERY_DAYS_KEPT = timedelta(days=90)


def is_done(name: str, period: str) -> bool:
    return Chore.objects.filter(name=name, period__gte=period).exists()


def claim(name: str, period: str) -> bool:
    """True once for each period. Call it inside the change that does the chore."""
    if is_done(name, period):
        return False
    Chore.objects.update_or_create(name=name, defaults={"period": period})
    return True


def tally_availability() -> None:
    now = timezone.localtime()
    period, month = f"{now:%F %H} {now.minute // LOOK_MINUTES}", now.date().replace(day=1)
    if is_done("availability", period):
        return
    assessments = assess(active_stations())
    with journal.change():
        if not claim("availability", period):
            return
        tallies = {(t.town, t.zone): t for t in Tally.objects.filter(month=month, simulated=False)}
        for assessment in assessments:
            town, zone = assessment.station.town, assessment.station.tsunami_zone or ""
            tally = tallies.setdefault((town, zone), Tally(month=month, town=town, zone=zone))
            tally.looks += 1
            tally.ready += assessment.available
        Tally.objects.filter(month=month, simulated=False).delete()
        Tally.objects.bulk_create(tallies.values())


def watch_batteries() -> None:
    """Hourly, so that a station that was away at midnight still gets its reading of the day."""
    now = timezone.localtime()
    if is_done("batteries", period := f"{now:%F %H}"):
        return
    stations = remote_stations().filter(out_of_service="")
    charging = [
        station
        for station, condition in conditions(stations).items()
        if condition.link is Link.UP and FaultKind.MAINS_LOST not in condition.faults
    ]
    readings = Reading.objects.filter(station__in=charging).values_list("station", "volts")
    days = [BatteryDay(station_id=pk, day=now.date(), volts=v) for pk, v in readings if v]
    BatteryDay.objects.bulk_create(days, ignore_conflicts=True)
    BatteryDay.objects.filter(day__lt=now.date() - BATTERY_DAYS_KEPT).delete()
    # After a repair the trend needs its days to show it. A flat battery has an alarm of its own.
    repairs = Ticket.objects.filter(
        cause=Cause.BATTERY_FAILING, closed_at__gt=now - timedelta(days=batteries.FEWEST_DAYS)
    )
    signs = [
        Sign(trend.station, Cause.BATTERY_FAILING, now, simulated=trend.simulated)
        for trend in batteries.trends(stations.exclude(pk__in=repairs.values("station")))
        if trend.failing and trend.volts > trend.flat_volts
    ]
    with journal.change():
        if claim("batteries", period):
            open_tickets(signs)

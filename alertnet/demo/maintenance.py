"""A made-up year of maintenance, so that the charts show something. Every row is marked as
simulated, and none of it is in the journal."""

import random
from collections import Counter
from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from stations.accounts.models import User
from stations.areas.zones import Zone
from stations.health.causes import Cause
from stations.journal.rows import insert_many
from stations.maintenance.actions import plans
from stations.maintenance.history import add_months
from stations.maintenance.models import BatteryDay, Result, Run, RunPlan, Tally, Ticket
from stations.maintenance.recurrence import Repeat
from stations.maintenance.selectors import digest_of, stations_of
from stations.maintenance.states import Kind, Outcome, Power, RunState, sources_of
from stations.registry.models import Station
from stations.registry.selectors import active_stations

LOOKS_A_MONTH = 30 * 24 * 6
REPAIRED = (Cause.UNREACHABLE, Cause.STATION_FAULT, Cause.MAINS_LOST, Cause.BATTERY_LOW)
BATTERY_DAYS = 21
SIMULATOR_VOLTS = 27.1


def prepare() -> None:
    chance, stations = random.Random(2026), list(active_stations())
    maintainer = User.objects.get(username="maintainer")
    with transaction.atomic():
        _past_months(stations, maintainer, chance)
        _battery_readings([s for s in stations if s.host and s.supply.has_dc], chance)
        _yesterdays_run(_plans(stations, maintainer), [s for s in stations if s.host])


def _past_months(stations: list[Station], maintainer: User, chance: random.Random) -> None:
    places = Counter((station.town, station.tsunami_zone or "") for station in stations)
    tallies, tickets = [], []
    for back in range(1, 12):
        month = add_months(timezone.localdate(), -back)
        typhoons = 2.2 if month.month in (7, 8, 9) else 1
        outage = chance.uniform(0.008, 0.015) * typhoons
        for (town, zone), count in places.items():
            looks = count * LOOKS_A_MONTH
            ready = round(looks * (1 - chance.uniform(0, 2 * outage)))
            tallies.append((month, town, str(zone), True, looks, ready))
        start = timezone.make_aware(datetime.combine(month, datetime.min.time()))
        for station in chance.choices(stations, k=3 + round(len(stations) * outage * 2)):
            opened_at = start + timedelta(days=chance.uniform(0, 20))
            hours = min(170, chance.lognormvariate(2.6, 0.7) * typhoons)
            ticket = Ticket(station=station, cause=chance.choice(REPAIRED), assignee=maintainer)
            ticket.opened_at, ticket.closed_at = opened_at, opened_at + timedelta(hours=hours)
            ticket.announced = ticket.simulated = True
            tickets.append(ticket)
    insert_many(Tally, ("month", "town", "zone", "simulated", "looks", "ready"), tallies)
    Ticket.objects.bulk_create(tickets)


def _battery_readings(stations: list[Station], chance: random.Random) -> None:
    """Two are sinking towards the voltage that their simulators report today."""
    sinking = chance.sample(stations, min(2, len(stations)))
    days = [timezone.localdate() - timedelta(days=back) for back in range(1, BATTERY_DAYS)]
    rows = [
        (station.pk, day, round(SIMULATOR_VOLTS + fall * back + chance.gauss(0, 0.06), 1), True)
        for station in stations
        for fall in [0.16 if station in sinking else 0]
        for back, day in enumerate(days, 1)
    ]
    insert_many(BatteryDay, ("station_id", "day", "volts", "simulated"), rows)


def _plans(stations: list[Station], maintainer: User) -> RunPlan:
    """They start tomorrow, so that the demo does nothing by itself. Gives the daily one."""
    noon = timezone.localtime().replace(hour=12, minute=0, second=0, microsecond=0)
    noon += timedelta(days=1)
    daily = RunPlan(name="每日無聲試轉", target={"all": True}, kind=Kind.SILENT, power=Power.BOTH)
    daily.repeat, daily.starts_at = Repeat.DAILY, noon.replace(hour=9)
    plans.save_plan(daily, actor=maintainer)
    if any(station.tsunami_zone is Zone.EAST for station in stations):
        monthly = RunPlan(
            name="東部每月有聲試轉", target={"zones": [Zone.EAST]}, kind=Kind.AUDIBLE,
            power=Power.AC, volume=50, starts_at=noon, repeat=Repeat.MONTHLY_WEEKDAY, weekday=2,
            skip_holidays=True,
        )  # fmt: skip
        plans.save_plan(monthly, actor=maintainer)
        digest = digest_of(monthly, stations_of(monthly))
        plans.approve(monthly, digest, actor=User.objects.get(username="maintainer2"))
    return daily


def _yesterdays_run(plan: RunPlan, stations: list[Station]) -> None:
    at = plan.starts_at - timedelta(days=2)
    run = Run(plan=plan, state=RunState.FINISHED, simulated=True).copy_trial(plan)
    run.due_at, run.started_at, run.ended_at = at, at, at + timedelta(seconds=5)
    run.save()
    fields = ("run_id", "station_id", "power", "result", "at", "heard", "cause", "method", "person")
    rows = [
        (run.pk, station.pk, source.value, Outcome.NORMAL.value, at, False, "", "", "")
        for station in stations
        for source in sources_of(station.supply)
    ]
    insert_many(Result, fields, rows)

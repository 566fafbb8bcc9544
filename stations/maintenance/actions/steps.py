"""One step of a run: who is tested on this power source, and what came of it."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from stations.dispatch import actions as dispatch
from stations.dispatch.models import Order, Stop
from stations.dispatch.states import DispatchEvent, Mode
from stations.health.causes import Cause
from stations.health.models import Link
from stations.health.selectors import conditions
from stations.journal.models import Entry
from stations.maintenance.actions.results import record_results
from stations.maintenance.models import Result, Run, RunPlan
from stations.maintenance.outcomes import Judgement, judge
from stations.maintenance.states import Outcome, Power, Remark, sources_of
from stations.plc.protocol import Source
from stations.registry.models import Station
from stations.tones.compiler import Sound
from stations.tones.signals import TEST_TONE

LATEST_STEP = timedelta(minutes=2)  # after the run's start, as when the scheduler was away


def begin(run: Run) -> Order | None:
    """Records what is already known, and sends the test to the rest if there are any."""
    power, halt = Power(run.step), _halt(run)
    approved = set(RunPlan.objects.get(pk=run.plan_id).approved_stations)
    stops = Stop.objects.filter(created_at__gte=run.started_at, awaited=True)
    stopped = set(stops.values_list("station", flat=True))
    # One that has just failed to answer, and is still offline, is not waited for a second time.
    unanswered = run.results.filter(cause=Cause.UNREACHABLE, station__reading__link=Link.DOWN)
    away = set(unanswered.values_list("station", flat=True))
    tested, settled = [], []
    for station in Station.objects.filter(pk__in=run.stations).select_related("profile"):
        if run.power == Power.BOTH and power not in sources_of(station.supply):
            continue
        remark = _unfit(station, power) or halt
        if station.pk in stopped or run.spares(station.town):
            remark = remark or Remark.STOPPED
        if run.audible and station.pk not in approved:
            remark = remark or Remark.NOT_APPROVED
        if remark:
            settled.append(_result(run, station, Judgement(Outcome.SKIPPED, remark)))
        elif station.pk in away:
            settled.append(_result(run, station, Judgement(Outcome.FAULT, Cause.UNREACHABLE)))
        else:
            tested.append(station)
    record_results(settled, run.author)
    return _send(run, tested) if tested else None


def _halt(run: Run) -> Remark | None:
    """What keeps this step from every station."""
    assert run.started_at is not None
    if run.cancelled_by:
        return Remark.STOPPED
    if timezone.now() - run.started_at > LATEST_STEP:
        return Remark.LATE
    # Once a real warning is out, a test tone anywhere could be taken for it.
    warned = Order.objects.filter(mode=Mode.LIVE, fired_at__gte=run.started_at)
    return Remark.BUSY if run.audible and warned.exists() else None


def _unfit(station: Station, power: Power) -> Remark | None:
    sources = sources_of(station.supply)
    if station.out_of_service or station.retired:
        return Remark.OUT_OF_SERVICE
    if power not in sources:
        return Remark.NO_SUCH_SOURCE
    if not station.host:
        return Remark.MANUAL
    return Remark.RELAY if station.profile_id and power is not sources[0] else None


def _send(run: Run, stations: list[Station]) -> Order:
    sound, source = Sound(TEST_TONE, volume=run.volume), Source[run.step.upper()]
    draft = dispatch.Draft(sound, run.mode, run.where, source=source)
    approver, patience = run.approver or run.author, settings.TEST_PATIENCE_SECONDS
    return dispatch.start_test(draft, stations, by=run.author, approver=approver, patience=patience)


def collect(run: Run) -> None:
    assert run.order is not None
    troubled = Entry.objects.filter(order=run.order.pk, kind=DispatchEvent.TROUBLE)
    tried = set(troubled.values_list("station", flat=True))
    seen = conditions(Station.objects.filter(deliveries__order=run.order))
    results = []
    for delivery in run.order.deliveries.select_related("station"):
        asked = delivery.code in tried or seen[delivery.station_id].link is Link.DOWN
        result = _result(run, delivery.station, judge(delivery, Power(run.step), asked=asked))
        result.at = delivery.ended_at or result.at
        result.heard = run.audible and bool(delivery.sensed or delivery.sounding_at)
        results.append(result)
    record_results(results, run.author, run.order)


def _result(run: Run, station: Station, judgement: Judgement) -> Result:
    result, cause = judgement
    return Result(
        run=run, station=station, power=run.step, result=result, cause=cause or "",
        at=timezone.now(),
    )  # fmt: skip

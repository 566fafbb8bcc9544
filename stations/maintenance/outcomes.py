"""From what became of a test order at a station to the result on the daily form."""

from typing import NamedTuple

from stations.dispatch.models import Delivery
from stations.dispatch.states import Reason, State
from stations.health.causes import Cause
from stations.maintenance.states import OF_THE_SOURCE, Outcome, Power, Remark
from stations.plc.protocol import Rejection


class Judgement(NamedTuple):
    result: Outcome
    cause: Cause | Remark | None = None


_FAILURES: dict[str, Cause] = {
    Reason.UNREACHABLE: Cause.UNREACHABLE,
    Reason.WRONG_STATION: Cause.WRONG_STATION,
    Reason.NO_SOUND: Cause.NO_SOUND,
    Reason.STATION_FAULT: Cause.STATION_FAULT,
    Reason.PROGRAM_HALTED: Cause.PROGRAM_HALTED,
    Reason.CUT_SHORT: Cause.CUT_SHORT,
    Reason.NO_END: Cause.CUT_SHORT,
}


def cause_of_failure(delivery: Delivery) -> Cause:
    mute = delivery.cause == Reason.NO_SOUND
    return Cause.NO_SOUND if mute else _FAILURES.get(delivery.reason, Cause.REJECTED)


def judge(delivery: Delivery, power: Power, *, asked: bool) -> Judgement:
    """`asked` is whether a link worker tried the station: our own outage is not its fault."""
    if delivery.state == State.COMPLETED:
        unverified = delivery.reason == Reason.UNVERIFIED
        return Judgement(Outcome.NORMAL, Remark.UNVERIFIED if unverified else None)
    if delivery.state != State.FAILED:
        gave_way = delivery.reason in (Reason.BUSY, Reason.REPLACED)
        return Judgement(Outcome.SKIPPED, Remark.BUSY if gave_way else Remark.STOPPED)
    if delivery.reason == Reason.UNREACHABLE and not asked:
        return Judgement(Outcome.SKIPPED, Remark.NOT_ASKED)
    if delivery.rejection == Rejection.BUSY:
        return Judgement(Outcome.SKIPPED, Remark.BUSY)
    if delivery.rejection == Rejection.NO_POWER:
        return Judgement(Outcome.FAULT, OF_THE_SOURCE[power])
    if delivery.rejection == Rejection.LOCKED_OUT:
        return Judgement(Outcome.FAULT, Cause.LOCKED_OUT)
    return Judgement(Outcome.FAULT, cause_of_failure(delivery))

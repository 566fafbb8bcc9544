"""Says what a delivery becomes when something happens to it.

`transition` is the only place that gives a delivery's fields new values. It reads and writes
nothing. The table at the end says in which phases each event counts; in any other phase it changes
nothing, which is what makes a report harmless when it comes late or twice.
"""

from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from stations.dispatch import events
from stations.dispatch.rows import Phase, Row
from stations.dispatch.states import (
    MUTE_AFTER,
    OPEN,
    PASSING,
    CalledOff,
    DispatchEvent,
    Ending,
    Reason,
    State,
)
from stations.health.causes import OF_THE_SIREN


class Entry(NamedTuple):
    """Holds what the journal is to say about the delivery. Without a time, it is about now."""

    kind: DispatchEvent
    at: datetime | None
    facts: dict[str, Any]


Entries = list[Entry]


def transition(before: Row, event: events.Event) -> tuple[Row, Entries]:
    """Returns the next delivery and its journal entries. `before` is left as it was."""
    phases, change = _RULES[type(event)]
    if before.phase not in phases:
        return before, []
    after = before.copy()
    return after, change(after, event) or []


def _entry(kind: DispatchEvent, at: datetime | None = None, **facts: Any) -> Entry:
    return Entry(kind, at, {name: fact for name, fact in facts.items() if fact is not None})


# Each function below changes the copy that it is given, and returns its entries if it has any.


def _close(row: Row, state: State, reason: str | None, at: datetime, **facts: Any) -> Entries:
    if state in (State.FAILED, State.COMPLETED):
        _forget_passing_trouble(row)  # if the station did not answer, the reason says so
    row.state, row.reason = state.value, str(reason or "")
    row.ended_at, row.current = at, False
    cause = row.cause if row.cause not in ("", row.reason) else None
    return [_entry(DispatchEvent(f"delivery.{state}"), at, reason=reason, cause=cause, **facts)]


def _forget_passing_trouble(row: Row, _event: object = None) -> None:
    if row.is_open and row.cause in PASSING:
        row.cause = ""


def _add_sensed(row: Row, seconds: float | None) -> None:
    if seconds is not None:
        row.sensed = round((row.sensed or 0) + seconds, 1)


# Its order is fired, or is not.


def _never_fire(row: Row, _event: events.NeverFired) -> None:
    """Skips it, with no journal entry. No station heard of the order, so no station's log does."""
    row.state, row.reason = State.SKIPPED.value, Reason.NOT_FIRED.value


def _leave_to_a_person(row: Row, _event: events.LeftToAPerson) -> None:
    row.state = State.MANUAL.value


def _note_known_fault(row: Row, event: events.KnownToBeDown) -> None:
    row.known_fault = event.fault


def _bar(row: Row, event: events.Barred) -> None:
    """Skips it. `Fired` journals it, together with those that were skipped at arming."""
    row.state, row.reason = State.SKIPPED.value, event.reason.value


def _queue(row: Row, event: events.Queued) -> Entries:
    row.reason = Reason.WAITING.value
    row.cause = Reason.UNREACHABLE.value if event.station_is_away else ""
    return [_entry(DispatchEvent.WAITING)]


def _limit_to_one_play(row: Row, _event: events.LimitedToOnePlay) -> None:
    row.once = True


def _fire(row: Row, event: events.Fired) -> Entries:
    row.standing = event.is_live_warning and row.called_off != CalledOff.ENDING
    if row.state in (State.MANUAL, State.SKIPPED):
        return [_entry(DispatchEvent(f"delivery.{row.state}"), reason=row.reason)]
    if row.phase is Phase.WAITING and row.reason != Reason.WAITING:
        row.current, row.number = True, event.number
    return []


# People change their minds.


def _order_stop(row: Row, _event: events.StopOrdered) -> None:
    row.called_off = row.called_off or CalledOff.STOP.value


def _lift(row: Row, event: events.Lifted) -> None:
    if row.called_off != CalledOff.ENDING:
        row.called_off, row.standing = CalledOff.ENDING.value, False
        row.ending, row.ending_number = event.ending.value, event.number


def _retract(row: Row, _event: events.Retracted) -> None:
    if row.called_off == CalledOff.ENDING:
        row.ending = Ending.FALSE_ALARM.value


def _carry_on(row: Row, _event: events.CarriedOn) -> None:
    row.standing = False


# `precedence.decide` has spoken.


def _give_the_station(row: Row, event: events.HasTheStation) -> None:
    if row.phase is Phase.WAITING:
        row.once = event.once
        _send_again(row, events.SendAgain(event.at))
    row.current = True


def _send_again(row: Row, event: events.SendAgain) -> None:
    row.state, row.current = State.PENDING.value, True
    row.since, row.resent_at = None, event.at
    if row.cause == Reason.UNREACHABLE:
        row.reason = row.cause


def _number(row: Row, event: events.Numbered) -> Entries:
    row.number = event.number
    return [_entry(DispatchEvent.SENT, number=event.number)]


def _give_way(row: Row, event: events.GivesWay) -> Entries:
    was_being_sent = row.phase is Phase.SENT
    row.current = False
    if not was_being_sent:
        return []  # a play is over only when the station's status says so
    row.reason = (Reason.INTERRUPTED if row.accepted_at else Reason.WAITING).value
    return [_entry(DispatchEvent.WAITING, by_order=event.by)]


def _begin_stopping(row: Row, _event: events.Unwanted) -> None:
    row.current, row.reason = False, Reason.STOPPING.value


def _cut_off(row: Row, event: events.CutOff) -> Entries:
    never_got_through = row.cause and not row.sounding_at
    if row.called_off == CalledOff.ENDING and never_got_through:
        return _close(row, State.FAILED, row.cause, event.at, by_order=event.by)
    if event.by:
        return _close(row, State.STOPPED, Reason.REPLACED, event.at, by_order=event.by)
    reason = Reason.NO_SOUND if row.is_mute else None
    return _close(row, State.STOPPED, reason, event.at, sensed=row.sensed)


def _take_out_of_service(row: Row, event: events.OutOfService) -> Entries:
    state = State.FAILED if row.accepted_at else State.SKIPPED
    return _close(row, state, Reason.OUT_OF_SERVICE, event.at)


def _give_up(row: Row, event: events.TimeIsUp) -> Entries:
    if row.phase is Phase.WAITING and row.through and not row.cause:
        # People have heard it whole, and only its return after an interruption is dropped.
        return _close(row, State.STOPPED, Reason.REPLACED, event.at)
    return _close(row, State.FAILED, row.cause or _WHY_TIME_RAN_OUT[row.phase], event.at)


_WHY_TIME_RAN_OUT = {
    Phase.WAITING: Reason.BUSY,
    Phase.SENT: Reason.UNREACHABLE,
    Phase.PLAYING: Reason.NO_END,
    Phase.STOPPING: Reason.UNREACHABLE,
}


def _close_as_told(row: Row, event: events.Closed) -> Entries:
    return _close(row, event.state, event.reason, event.at, **event.facts)


# The station has spoken.


def _take_evidence(row: Row, event: events.Shown) -> Entries:
    """Records acceptance and sound.

    What a siren did is recorded even where its order has ended meanwhile.
    """
    entries = _take_acceptance(row, event) + _take_sound(row, event)
    row.through = row.through or event.report.through
    if _has_played_on_a_dead_horn(row, event.report):
        row.cause = Reason.KNOWN_FAULT.value
    return entries


def _has_played_on_a_dead_horn(row: Row, report: events.Progress) -> bool:
    """Without a sensor a play is taken on trust, but not where the siren is known to be faulty."""
    is_unverified = report.reason is Reason.UNVERIFIED or (row.through and not row.sensor)
    return is_unverified and row.known_fault in OF_THE_SIREN and not (row.sounding_at or row.sensed)


def _take_acceptance(row: Row, event: events.Shown) -> Entries:
    at = event.report.at
    begins = event.is_latest_sending and row.state == State.PENDING
    if row.accepted_at and not begins:
        return []
    _forget_passing_trouble(row)
    row.accepted_at = row.accepted_at or at
    if begins:
        row.state, row.reason, row.since = State.ACCEPTED.value, "", at
    return [_entry(DispatchEvent.ACCEPTED, at)]


def _take_sound(row: Row, event: events.Shown) -> Entries:
    report = event.report
    sounds = report.state is State.SOUNDING
    if sounds or report.sensed:
        row.cause = ""
    if report.sensed and not row.is_open and not row.sensed:
        row.sensed = report.sensed
    is_first_of_its_sending = event.is_latest_sending and row.state == State.ACCEPTED
    if sounds and (row.sounding_at is None or is_first_of_its_sending):
        row.sounding_at = row.sounding_at or report.at
        return [_entry(DispatchEvent.SOUNDING, report.at)]
    return []


def _take_report(row: Row, event: events.Reported) -> Entries:
    report = event.report
    if report.state is State.COMPLETED and (row.is_open or _was_given_up_unseen(row)):
        return _end_as_reported(row, report)
    if row.phase is Phase.CLOSED:
        return []
    if report.state in OPEN:
        return _advance(row, report)
    if row.phase is Phase.WAITING:
        return []  # it is not being sent, so it cannot have failed
    if report.reason in (Reason.POWER_CUT, Reason.RELAY_DROPPED):
        row.cause = row.cause or report.reason.value
        report = report._replace(reason=Reason.CUT_SHORT)
    return _end_as_reported(row, report)


def _was_given_up_unseen(row: Row) -> bool:
    return row.state == State.FAILED and row.reason in (Reason.UNREACHABLE, Reason.NO_END)


def _advance(row: Row, report: events.Progress) -> Entries:
    """Takes a report that it is still under way.

    The state only ever moves forward. A trouble may come and go, but a mute horn stays known.
    """
    trouble = report.reason.value if report.reason else ""
    before = row.reason, row.cause
    row.state = max(row.state, report.state.value, key=OPEN.index)
    if row.phase in (Phase.SENT, Phase.PLAYING):
        row.reason = trouble
    if row.cause not in (Reason.NO_SOUND, Reason.KNOWN_FAULT):
        row.cause = trouble
    if (row.reason, row.cause) == before:
        return []
    return [_entry(DispatchEvent.TROUBLE, report.at, reason=trouble, state=row.state)]


def _end_as_reported(row: Row, report: events.Progress) -> Entries:
    _add_sensed(row, report.sensed)
    row.rejection = report.rejection
    facts = {"rejection": report.rejection, "sensed": report.sensed}
    return _close(row, report.state, report.reason, report.at, **facts)


def _interrupt(row: Row, event: events.Interrupted) -> Entries:
    row.state, row.reason, row.current = State.PENDING.value, Reason.INTERRUPTED.value, False
    row.number = row.since = None  # that sending is over, whatever is still reported of it
    row.restarts += event.reason is Reason.RELAY_DROPPED
    _add_sensed(row, event.sensed)
    facts = {"by_order": event.by_order, "reason": event.reason, "sensed": event.sensed}
    return [_entry(DispatchEvent.INTERRUPTED_HERE, event.at, **facts)]


def _reopen(row: Row, event: events.FoundPlaying) -> None:
    row.state = State.ACCEPTED.value
    row.reason = "" if event.is_wanted else Reason.STOPPING.value
    row.number, row.since = event.number, event.at
    row.rejection = row.ended_at = None


def _note_station_away(row: Row, _event: events.StationAway) -> None:
    row.cause = row.cause or Reason.UNREACHABLE.value


def _note_number_ahead(row: Row, _event: events.NumberTooFarAhead) -> None:
    row.cause = Reason.NUMBER_AHEAD.value


def _confirm_stop(row: Row, event: events.StopConfirmed) -> Entries:
    _add_sensed(row, event.sensed)
    _forget_passing_trouble(row)
    seconds_played = (event.at - (row.since or event.at)).total_seconds()
    if row.is_mute and seconds_played > MUTE_AFTER:
        row.cause = Reason.NO_SOUND.value
    return _cut_off(row, events.CutOff(event.at))


def _refuse_stop(row: Row, event: events.StopRefused) -> Entries:
    return _close(row, State.FAILED, Reason.STOP_REFUSED, event.at)


# The last resort's account is recorded.


def _take_last_resorts_number(row: Row, event: events.SentByLastResort) -> None:
    row.number = event.number


def _outdate(row: Row, event: events.OutdatedBeforeRecorded) -> Entries:
    row.since = event.sent_at  # we take it to have arrived, so no report of it can reopen it
    return _close(row, State.STOPPED, Reason.REPLACED, event.at)


def _note_played_through(row: Row, _event: events.PlayedThroughUnseen) -> None:
    row.through = True


_WAITING, _SENT, _PLAYING, _STOPPING, _CLOSED = ((phase,) for phase in Phase)
_UNCONFIRMED = _WAITING + _SENT
_AT_THE_STATION = _PLAYING + _STOPPING
_OPEN = _UNCONFIRMED + _AT_THE_STATION
_ANY = _OPEN + _CLOSED

# fmt: off
_RULES: dict[type[events.Event], tuple[tuple[Phase, ...], Callable[[Row, Any], Entries | None]]] = {
    # The event                     counts in                 and does this
    events.NeverFired:             (_WAITING + _CLOSED,       _never_fire),
    events.LeftToAPerson:          (_WAITING,                 _leave_to_a_person),
    events.KnownToBeDown:          (_WAITING + _CLOSED,       _note_known_fault),
    events.Barred:                 (_WAITING + _CLOSED,       _bar),
    events.Queued:                 (_WAITING,                 _queue),
    events.LimitedToOnePlay:       (_UNCONFIRMED + _PLAYING,  _limit_to_one_play),
    events.Fired:                  (_WAITING + _CLOSED,       _fire),

    events.StopOrdered:            (_ANY,                     _order_stop),
    events.Lifted:                 (_ANY,                     _lift),
    events.Retracted:              (_ANY,                     _retract),
    events.CarriedOn:              (_ANY,                     _carry_on),

    events.HasTheStation:          (_UNCONFIRMED + _PLAYING,  _give_the_station),
    events.SendAgain:              (_UNCONFIRMED + _PLAYING,  _send_again),
    events.Numbered:               (_SENT,                    _number),
    events.GivesWay:               (_SENT + _PLAYING,         _give_way),
    events.Unwanted:               (_PLAYING,                 _begin_stopping),
    events.CutOff:                 (_OPEN,                    _cut_off),
    events.OutOfService:           (_UNCONFIRMED,             _take_out_of_service),
    events.TimeIsUp:               (_OPEN,                    _give_up),
    events.Closed:                 (_OPEN,                    _close_as_told),

    events.Shown:                  (_ANY,                     _take_evidence),
    events.Reported:               (_ANY,                     _take_report),
    events.Interrupted:            (_SENT + _PLAYING,         _interrupt),
    events.FoundPlaying:           (_CLOSED,                  _reopen),
    events.StationAnswered:        (_OPEN,                    _forget_passing_trouble),
    events.StationAway:            (_UNCONFIRMED,             _note_station_away),
    events.NumberTooFarAhead:      (_OPEN,                    _note_number_ahead),
    events.StopConfirmed:          (_STOPPING,                _confirm_stop),
    events.StopRefused:            (_STOPPING,                _refuse_stop),

    events.SentByLastResort:       (_ANY,                     _take_last_resorts_number),
    events.OutdatedBeforeRecorded: (_WAITING,                 _outdate),
    events.PlayedThroughUnseen:    (_AT_THE_STATION,          _note_played_through),
}
# fmt: on

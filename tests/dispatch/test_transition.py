"""What a delivery becomes: the diagram of docs/architecture.md as a table on the pure function."""

from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta

import pytest

from stations.dispatch import events
from stations.dispatch.actions._in_bulk import apply_to_all
from stations.dispatch.models import Delivery
from stations.dispatch.rows import CHANGING, Phase, Row
from stations.dispatch.states import Ending, Reason, State
from stations.dispatch.transition import _RULES, transition
from tests.support import orders

THEN = datetime(2026, 7, 30, 5, tzinfo=UTC)
NOW = THEN + timedelta(minutes=1)

WAITING = Row(1, 1, 1, "E1", "10015010", sensor=True, state="pending")
SENT = replace(WAITING, current=True, number=7)
PLAYING = replace(SENT, state="sounding", accepted_at=THEN, sounding_at=THEN, since=THEN)
STOPPING = replace(PLAYING, current=False, reason="stopping", called_off="stop")
CLOSED = replace(PLAYING, state="completed", current=False, ended_at=NOW)
UNREACHED = replace(SENT, reason="unreachable", cause="unreachable")
MUTE = replace(STOPPING, state="accepted", sounding_at=None)
GIVEN_UP = replace(UNREACHED, state="failed", current=False, ended_at=THEN)
IN_EACH_PHASE = dict(zip(Phase, (WAITING, SENT, PLAYING, STOPPING, CLOSED), strict=True))


def reported(state, reason=None, **facts):
    return events.Reported(events.Progress(1, NOW, state, reason, **facts))


def shown(state):
    return events.Shown(events.Progress(1, NOW, state))


# Before, the event, the phase and the state with its reason afterwards, and the journal's entries.
# fmt: off
MOVES = [
    (WAITING,   events.Fired(7, True),           "sent pending",                    ""),
    (WAITING,   events.NeverFired(),             "closed skipped/not_fired",        ""),
    (WAITING,   events.LeftToAPerson(),          "closed manual",                   ""),
    (WAITING,   events.Barred(Reason.BUSY),      "closed skipped/busy",             ""),
    (WAITING,   events.Queued(),                 "waiting pending/waiting",         "waiting"),
    (WAITING,   events.HasTheStation(NOW),       "sent pending",                    ""),
    (WAITING,   events.TimeIsUp(NOW),            "closed failed/busy",              "failed"),
    (WAITING,   reported(State.FAILED),          "waiting pending",                 ""),
    (SENT,      events.Numbered(8),              "sent pending",                    "sent"),
    (SENT,      shown(State.ACCEPTED),           "playing accepted",                "accepted"),
    (SENT,      shown(State.SOUNDING),           "playing accepted",       "accepted sounding"),
    (SENT,      events.GivesWay(2),              "waiting pending/waiting",         "waiting"),
    (SENT,      events.OutOfService(NOW),        "closed skipped/out_of_service",   "skipped"),
    (SENT,      events.TimeIsUp(NOW),            "closed failed/unreachable",       "failed"),
    (SENT,      events.CutOff(NOW),              "closed stopped",                  "stopped"),
    (SENT,      events.Unwanted(),               "sent pending",                    ""),
    (PLAYING,   reported(State.ACCEPTED),        "playing sounding",                ""),
    (PLAYING,   reported(State.COMPLETED),       "closed completed",                "completed"),
    (PLAYING,   events.GivesWay(2),              "playing sounding",                ""),
    (PLAYING,   events.Interrupted(NOW, 2),      "waiting pending/interrupted",     "interrupted"),
    (PLAYING,   events.SendAgain(NOW),           "sent pending",                    ""),
    (PLAYING,   events.CutOff(NOW, by=2),        "closed stopped/replaced",         "stopped"),
    (PLAYING,   events.StopOrdered(),            "playing sounding",                ""),
    (PLAYING,   events.StopConfirmed(NOW),       "playing sounding",                ""),
    (PLAYING,   events.Unwanted(),               "stopping sounding/stopping",      ""),
    (PLAYING,   events.TimeIsUp(NOW),            "closed failed/no_end",            "failed"),
    (STOPPING,  events.HasTheStation(NOW),       "stopping sounding/stopping",      ""),
    (STOPPING,  events.Interrupted(NOW),         "stopping sounding/stopping",      ""),
    (STOPPING,  reported(State.SOUNDING),        "stopping sounding/stopping",      ""),
    (STOPPING,  events.StopConfirmed(NOW),       "closed stopped",                  "stopped"),
    (STOPPING,  events.StopRefused(NOW),         "closed failed/stop_refused",      "failed"),
    (MUTE,      events.StopConfirmed(NOW, 0),    "closed stopped/no_sound",         "stopped"),
    (CLOSED,    reported(State.COMPLETED),       "closed completed",                ""),
    (CLOSED,    reported(State.FAILED),          "closed completed",                ""),
    (CLOSED,    events.SendAgain(NOW),           "closed completed",                ""),
    (CLOSED,    events.FoundPlaying(NOW, 7, False), "stopping accepted/stopping",   ""),
    (GIVEN_UP,  reported(State.COMPLETED),       "closed completed",                "completed"),
    (replace(UNREACHED, called_off="ending"), events.CutOff(NOW),
                                                 "closed failed/unreachable",       "failed"),
]
# fmt: on


@pytest.mark.parametrize(("before", "event", "becomes", "journalled"), MOVES)
def test_what_a_delivery_becomes(before, event, becomes, journalled):
    as_it_was = before.copy()
    after, entries = transition(before, event)
    assert f"{after.phase.name.lower()} {after.state}/{after.reason}".rstrip("/") == becomes
    assert " ".join(entry.kind.removeprefix("delivery.") for entry in entries) == journalled
    assert before == as_it_was


def test_every_event_has_a_rule():
    assert set(_RULES) == set(events.Event.__subclasses__())


@pytest.mark.parametrize("before", IN_EACH_PHASE.values())
def test_the_first_ending_stands_unless_it_is_called_false(before):
    ended, _ = transition(replace(before, standing=True), events.Lifted(Ending.ALL_CLEAR, 8))
    again, _ = transition(ended, events.Lifted(Ending.WRITTEN, 9))
    stopped, _ = transition(again, events.StopOrdered())
    assert (stopped.standing, stopped.called_off) == (False, "ending")
    assert (stopped.ending, stopped.ending_number) == ("all_clear", 8)
    assert transition(stopped, events.Retracted())[0].ending == "false_alarm"
    assert transition(before, events.Retracted())[0] == before


@pytest.mark.usefixtures("stations")
@pytest.mark.parametrize(
    "happening",
    [
        [events.StopOrdered(), events.Unwanted()],
        [events.Lifted(Ending.ALL_CLEAR, 8), events.Retracted()],
        [events.CarriedOn(), events.PlayedThroughUnseen()],
    ],
)
def test_many_at_once_become_what_each_would(users, happening):
    deliveries = orders.fire(users, target={"all": True}).deliveries.order_by("pk")
    rows = [*IN_EACH_PHASE.values(), UNREACHED, MUTE, GIVEN_UP]
    for delivery, row in zip(list(deliveries), rows, strict=True):
        values = {name: asdict(row)[name] for name in CHANGING}
        Delivery.objects.filter(pk=delivery.pk).update(**values)
    apply_to_all(deliveries.all(), *happening)
    for event in happening:
        rows = [transition(row, event)[0] for row in rows]
    expected = [{name: getattr(row, name) for name in CHANGING} for row in rows]
    assert list(deliveries.values(*CHANGING)) == expected

"""A station that is first read in the second after its power came back, when its uptime is 0."""

import pytest

from stations.dispatch.states import Reason, State
from stations.link.jobs import Deadline, Job
from stations.plc import protocol
from stations.plc.protocol import Action, Command, Outcome, Status

NUMBER, ORDERED, BACK = 7, 100.0, 105.0
# What its memory may hold after the cut, and what dispatch had recorded before it.
AFTER_A_CUT = pytest.mark.parametrize(
    ("recorded", "number", "outcome"),
    [
        *((State.PENDING, NUMBER, each) for each in Outcome if each is not Outcome.COMPLETED),
        *((State.SOUNDING, NUMBER, each) for each in Outcome if each is not Outcome.COMPLETED),
        (State.SOUNDING, 0, Outcome.RUNNING),
    ],
)


def new_job(state):
    """As a link worker has it that has never read this station."""
    return Job(1, Command(NUMBER, Action.PLAY), Deadline.after(60), True, state, since=ORDERED)


def last_word(job, number, outcome, uptime):
    for step in range(40):
        seconds = step * 0.2
        status = Status(1, number, outcome=outcome, sensed_tenths=230, uptime=uptime(seconds))
        report = job.see(status, BACK + seconds)
        if job.done:
            return report.state, report.reason
        assert not job.unsent
    return None


@AFTER_A_CUT
def test_it_is_a_power_cut_so_that_the_warning_is_owed_again(recorded, number, outcome):
    assert last_word(new_job(recorded), number, outcome, int) == (State.FAILED, Reason.POWER_CUT)


@AFTER_A_CUT
def test_an_uptime_that_never_counts_is_no_power_cut(recorded, number, outcome):
    reason = Reason.STATION_FAULT if outcome is Outcome.FAILED else Reason.CUT_SHORT
    assert last_word(new_job(recorded), number, outcome, lambda _: 0) == (State.FAILED, reason)


@pytest.mark.parametrize("state", [protocol.State.PLAYING, protocol.State.IDLE])
def test_the_power_fails_again_in_its_first_second(state):
    job = new_job(State.SOUNDING)
    job.see(Status(1, NUMBER, state, Outcome.CUT_SHORT), ORDERED + 1)
    job.miss()
    assert last_word(job, NUMBER, Outcome.CUT_SHORT, int) == (State.FAILED, Reason.POWER_CUT)


def test_good_news_does_not_wait_for_the_uptime():
    playing = Status(1, NUMBER, protocol.State.PLAYING, flags=protocol.Flag.SOUND)
    assert new_job(State.PENDING).see(playing, BACK).state is State.SOUNDING

"""Works out when a station is next to be visited. `pacing` then decides whose turn it is."""

import time
from typing import TYPE_CHECKING

from stations.dispatch.states import State

if TYPE_CHECKING:
    from stations.link.handler import StationHandler

RETRY_SECONDS = 1.0
QUICK_SECONDS = 0.2
GOLDEN = 0.6180339887  # its multiples spread the stations' polls evenly


def next_visit(handler: "StationHandler") -> float:
    """Returns when the station is next to be visited, by the steady clock."""
    now = time.monotonic()
    if not handler.misses:
        return now + min(_wait_after_an_answer(handler, now), handler.driver.attention_in())
    wait = _wait_after_a_miss(handler)
    if handler.is_timing:
        wait = min(wait, max(handler.driver.attention_in(), QUICK_SECONDS))
    return now + wait


def _wait_after_a_miss(handler: "StationHandler") -> float:
    has_business = handler.next_job() or handler.owes_its_relay or _is_watched_closely(handler)
    if not has_business:
        return handler.worker_state.poll_seconds
    if handler.misses == 1:
        return QUICK_SECONDS
    if handler.worker_state.releases_connections:
        # Another process may be visiting a PLC's only connection every second too. At even
        # intervals, a try that met it once would meet it every time.
        return RETRY_SECONDS * (1 - handler.misses * GOLDEN % 1 / 2)
    return RETRY_SECONDS


def _wait_after_an_answer(handler: "StationHandler", now: float) -> float:
    if _needs_a_second_opinion(handler):
        return QUICK_SECONDS
    if handler.answering and (next_job := handler.next_job()):
        return min(RETRY_SECONDS, next_job.sends * QUICK_SECONDS)
    if _should_sound_any_moment(handler, now):
        return handler.worker_state.follow_seconds * 0.4
    interval = (
        handler.worker_state.follow_seconds
        if _is_watched_closely(handler)
        else handler.worker_state.poll_seconds
    )
    own_moment = handler.watch.station * GOLDEN % 1 * interval
    return interval / 2 + (own_moment - now - interval / 2) % interval


def _needs_a_second_opinion(handler: "StationHandler") -> bool:
    """Says whether a status is in doubt. Bad news counts only when the next status agrees."""
    if handler.stop_job and handler.stop_job.in_doubt:
        return True
    return any(job.in_doubt for job in handler.jobs)


def _should_sound_any_moment(handler: "StationHandler", now: float) -> bool:
    job = handler.job
    if job is None or not job.audible or job.state is not State.ACCEPTED:
        return False
    return now - (job.seen_at or 0) < 1


def _is_watched_closely(handler: "StationHandler") -> bool:
    return handler.follows() or handler.watch.unsettled

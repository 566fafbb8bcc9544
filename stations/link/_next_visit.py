"""When a post should next visit its station. `pacing` then decides whose turn it is on the line."""

import time
from typing import TYPE_CHECKING

from stations.dispatch.states import State

if TYPE_CHECKING:
    from stations.link.post import Post

RETRY_SECONDS = 1.0
QUICK_SECONDS = 0.2
GOLDEN = 0.6180339887  # its multiples spread the stations' polls evenly


def next_visit(post: "Post") -> float:
    """By the steady clock."""
    now = time.monotonic()
    if not post.misses:
        return now + min(_wait_after_an_answer(post, now), post.driver.attention_in())
    wait = _wait_after_a_miss(post)
    if post.is_timing:
        wait = min(wait, max(post.driver.attention_in(), QUICK_SECONDS))
    return now + wait


def _wait_after_a_miss(post: "Post") -> float:
    has_business = post.errand() or post.owes_its_relay or _is_watched_closely(post)
    if not has_business:
        return post.shift.poll_seconds
    return QUICK_SECONDS if post.misses == 1 else RETRY_SECONDS


def _wait_after_an_answer(post: "Post", now: float) -> float:
    if _needs_a_second_opinion(post):
        return QUICK_SECONDS
    if post.answering and (errand := post.errand()):
        return min(RETRY_SECONDS, errand.sends * QUICK_SECONDS)
    if _should_sound_any_moment(post, now):
        return post.shift.follow_seconds * 0.4
    interval = post.shift.follow_seconds if _is_watched_closely(post) else post.shift.poll_seconds
    own_moment = post.watch.station * GOLDEN % 1 * interval
    return interval / 2 + (own_moment - now - interval / 2) % interval


def _needs_a_second_opinion(post: "Post") -> bool:
    """Bad news counts only when the next status agrees."""
    if post.halt and post.halt.in_doubt:
        return True
    return any(job.in_doubt for job in post.jobs)


def _should_sound_any_moment(post: "Post", now: float) -> bool:
    job = post.job
    if job is None or not job.audible or job.state is not State.ACCEPTED:
        return False
    return now - (job.seen_at or 0) < 1


def _is_watched_closely(post: "Post") -> bool:
    return post.follows() or post.watch.unsettled

"""Holds every action that changes an order, from arming it to stopping it."""

from stations.dispatch.actions._afresh import arm_afresh
from stations.dispatch.actions.aftermath import (
    add_note,
    confirm_standing,
    end_warning,
    record_call,
    record_media_notice,
)
from stations.dispatch.actions.arming import Draft, arm, arm_sequel
from stations.dispatch.actions.firing import fire, start_test
from stations.dispatch.actions.following import follow
from stations.dispatch.actions.presets import delete_preset, save_preset
from stations.dispatch.actions.progress import (
    StopResult,
    count_above_stations,
    record_progress,
    record_stops,
    stop_leftovers,
)
from stations.dispatch.actions.stopping import stop, stop_all, withdraw_drill
from stations.dispatch.actions.sweeping import end_restored, move_deadlines, sweep
from stations.dispatch.actions.widening import widen
from stations.dispatch.events import Progress

__all__ = [
    "Draft",
    "Progress",
    "StopResult",
    "add_note",
    "arm",
    "arm_afresh",
    "arm_sequel",
    "confirm_standing",
    "count_above_stations",
    "delete_preset",
    "end_restored",
    "end_warning",
    "fire",
    "follow",
    "move_deadlines",
    "record_call",
    "record_media_notice",
    "record_progress",
    "record_stops",
    "save_preset",
    "start_test",
    "stop",
    "stop_all",
    "stop_leftovers",
    "sweep",
    "widen",
    "withdraw_drill",
]

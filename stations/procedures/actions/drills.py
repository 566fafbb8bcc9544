"""A drill from its plan to its end. The command desk arms its orders; the radio console fires."""

from datetime import timedelta
from typing import Any

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.accounts.second_person import require_second_person
from stations.base.refusals import Conflict, Invalid
from stations.core.web import iso
from stations.dispatch import actions as dispatch
from stations.dispatch.models import Order
from stations.dispatch.states import Sequel
from stations.dispatch.targets import Target, resolve
from stations.journal import actions as journal
from stations.procedures import selectors
from stations.procedures.actions.verification import open_verification
from stations.procedures.handbook import Handbook
from stations.procedures.models import DISPLAY_STAYS, Drill, Edition, Seat, Tick
from stations.procedures.runner import Run
from stations.procedures.script import Duty, ScriptItem
from stations.procedures.states import DrillState, Phase, Position, ProcedureEvent
from stations.tones.compiler import Sound

JUST_NOW = timedelta(minutes=2)  # a form's minute may have passed by the time that it is sent
LONGEST_TRAVEL = timedelta(hours=24)
SUPERVISORS = (Role.DISPATCHER, Role.ADMIN)


def plan(drill: Drill, *, actor: User) -> Drill:
    _require_staff(actor)
    if drill.starts_at < timezone.now() - JUST_NOW:
        raise Invalid("in_the_past", _("The drill cannot start in the past."))
    if drill.arrival and not drill.starts_at < drill.arrival <= drill.starts_at + LONGEST_TRAVEL:
        raise Invalid("bad_arrival", _("The wave must arrive within a day after the start."))
    resolve(Target(zones=drill.zones), actor)
    drill.state, drill.planned_by, drill.planned_at = DrillState.PLANNED, actor, timezone.now()
    with journal.change():
        drill.save()
        _note(
            drill, ProcedureEvent.PLANNED, actor, number=drill.number, zones=drill.zones,
            starts_at=iso(drill.starts_at), arrival=drill.arrival and iso(drill.arrival),
            text=drill.earthquake, wave_height=drill.wave_height,
        )  # fmt: skip
    return drill


def approve(drill: Drill, *, actor: User) -> None:
    _require_staff(actor, *SUPERVISORS)
    request = _("Somebody other than its planner approves it.")
    require_second_person(actor, drill.planned_by, request, refusal=Conflict)
    with journal.change():
        _require_state(drill, DrillState.PLANNED)
        _require_in_time(drill)
        drill.state, drill.approved_by = DrillState.APPROVED, actor
        drill.approved_at = timezone.now()
        drill.save()
        _note(drill, ProcedureEvent.APPROVED, actor)


def take_seats(drill: Drill, positions: list[Position], *, actor: User) -> None:
    """Also from somebody else: a person may be called away."""
    _require_staff(actor)
    with journal.change():
        _require_state(drill, *set(DrillState) - {DrillState.PLANNED, DrillState.CANCELLED})
        for position in positions:
            Seat.objects.update_or_create(
                drill=drill, position=position, defaults={"holder": actor}
            )
            _note(drill, ProcedureEvent.SEATED, actor, position=position)


def tick(
    drill: Drill, step: ScriptItem, *, actor: User, digest: str = "", reason: str = ""
) -> None:
    """`digest` and `reason` are those of `dispatch.fire`, for a step that fires."""
    _require_staff(actor)
    with journal.change():
        drill.refresh_from_db()
        run = Run(drill)
        if step.key in run.ticks:
            return
        if run.holders.get(step.position) != actor:
            raise Conflict("not_seated", _("Take this position first: %s.") % step.position.label)
        if step != run.next_step(step.position):
            raise Conflict("not_next", _("This is not the position's next step."))
        if obstacle := run.obstacle(step):
            raise Conflict("not_yet", obstacle)
        done = Tick(drill=drill, step=step.key, by=actor, at=timezone.now(), words=run.words(step))
        if drill.state == DrillState.APPROVED:
            _begin(drill, run.handbook)
        if step.duty is Duty.ARM:
            _arm(drill, step.phase, actor)
        elif step.duty is Duty.FIRE and (order := run.order_of(step.phase)):
            if not order.fired_at:  # else somebody has fired it from the console
                dispatch.fire(order, digest, actor=actor, override_reason=reason)
            open_verification(order)
        elif step.duty is Duty.END:
            drill.state = DrillState.ENDED
        drill.save()
        done.save()
        facts = {"phase": step.phase, "position": step.position, "words": done.words}
        _note(drill, ProcedureEvent.STEP, actor, step=step.key, **facts)


def arm_again(drill: Drill, *, actor: User) -> None:
    _require_staff(actor)
    with journal.change():
        _require_state(drill, DrillState.RUNNING)
        if phase := Run(drill).lost_order:
            _arm(drill, phase, actor)
            drill.save()
            _note(drill, ProcedureEvent.ARMED_AGAIN, actor, phase=phase)


def suspend_for_live_orders() -> None:
    """Records the suspension, withdraws what waits to be fired, and stops the drill's sirens."""
    drill = selectors.drill_under_way()
    if drill and drill.state == DrillState.RUNNING and selectors.interruption(drill):
        with journal.change():
            drill.refresh_from_db()
            _suspend(drill)


def resume(drill: Drill, *, actor: User) -> None:
    _require_staff(actor)
    with journal.change():
        _require_state(drill, DrillState.SUSPENDED)
        _require_calm()
        _suspend(drill)
        drill.state, drill.running_since = DrillState.RUNNING, timezone.now()
        drill.save()
        _note(drill, ProcedureEvent.RESUMED, actor)


def cancel(drill: Drill, *, actor: User) -> None:
    """Also withdraws or stops its orders."""
    _require_staff(actor)
    with journal.change():
        _require_state(drill, *set(DrillState) - {DrillState.ENDED, DrillState.CANCELLED})
        _suspend(drill)
        for order in _orders(drill):
            dispatch.stop(order, actor=actor)
        drill.state = DrillState.CANCELLED
        drill.save()
        _note(drill, ProcedureEvent.CANCELLED, actor)


def review_display(drill: Drill, *, actor: User) -> None:
    _require_staff(actor, *SUPERVISORS)
    with journal.change():
        _require_state(drill, DrillState.ENDED)
        if drill.reviewed_at is None:
            drill.reviewed_by, drill.reviewed_at = actor, timezone.now()
            drill.save()
            _note(drill, ProcedureEvent.DISPLAY_REVIEWED, actor)


def reset_displays() -> None:
    due = Drill.objects.filter(display_reset=False, reviewed_at__lte=timezone.now() - DISPLAY_STAYS)
    for drill in due:
        with journal.change():
            if due.filter(pk=drill.pk).update(display_reset=True):
                _note(drill, ProcedureEvent.DISPLAY_RESET)


def save_handbook(handbook: Handbook, based_on: int, *, actor: User) -> None:
    """A drill that has begun, and the records of the past, keep the wording of their day."""
    _require_staff(actor, Role.ADMIN)
    content = handbook.model_dump(mode="json")
    with journal.change():
        if based_on != selectors.edition():
            raise Conflict("changed", _("Somebody else has saved this page meanwhile. Reload it."))
        Edition.objects.create(content=content)
        journal.record(ProcedureEvent.HANDBOOK, actor=actor, **content)


def _begin(drill: Drill, handbook: Handbook) -> None:
    _require_in_time(drill)
    _require_calm()
    if other := selectors.drill_under_way():
        raise Conflict("other_drill", _("%s is under way. End it or call it off first.") % other)
    drill.state, drill.running_since = DrillState.RUNNING, timezone.now()
    drill.wording = handbook.model_dump(mode="json")


def _arm(drill: Drill, phase: Phase, actor: User) -> None:
    if phase is Phase.WARNING:
        _require_in_time(drill)
        sound, target = Sound(drill.signal, drill.arrival), Target(zones=drill.zones)
        authority = f"第{drill.number}號模擬海嘯警報單"
        drill.warning = dispatch.arm(
            dispatch.Draft(sound, drill.mode, target, authority), actor=actor
        )
    elif warning := drill.warning:
        # One that was given from the console meanwhile is the drill's: it must not sound twice.
        given = warning.sequels.filter(sequel=Sequel.ALL_CLEAR, towns=warning.towns)
        fired = given.exclude(fired_at=None).first()
        drill.all_clear = fired or dispatch.arm_sequel(warning, Sequel.ALL_CLEAR, actor=actor)


def _suspend(drill: Drill) -> None:
    if drill.state == DrillState.RUNNING and (live := selectors.interruption(drill)):
        for order in _orders(drill):
            dispatch.withdraw_drill(order)
        drill.state = DrillState.SUSPENDED
        drill.save()
        _note(drill, ProcedureEvent.SUSPENDED, note=str(live))


def _orders(drill: Drill) -> list[Order]:
    """With those that a console has added to its incident."""
    if drill.warning is None:
        return []
    own = Q(pk__in=selectors.family(drill.warning))
    if incident := drill.warning.incident_id:
        own |= Q(incident=incident, pk__gt=drill.warning_id)
    return list(Order.objects.filter(own))


def _require_staff(actor: User, *roles: Role) -> None:
    require_role(actor, *(roles or [Role.DISPATCHER]))
    selectors.require_national(actor)


def _require_state(drill: Drill, *states: DrillState) -> None:
    drill.refresh_from_db()
    if (state := selectors.state_now(drill)) not in states:
        raise Conflict("wrong_state", _("Not now. The drill's state is: %s.") % state.label)


def _require_in_time(drill: Drill) -> None:
    if drill.lapsed:
        raise Conflict("lapsed", _("Its time is more than three hours past. Plan a new drill."))


def _require_calm() -> None:
    if live := selectors.live_order_in_force():
        raise Conflict("live_order", _("Live order %s is in force. No drill until it ends.") % live)


def _note(drill: Drill, event: ProcedureEvent, actor: User | None = None, **data: Any) -> None:
    journal.record(event, actor=actor, mode=drill.mode, drill=drill.pk, **data)

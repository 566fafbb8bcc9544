"""Recording the four stages. The letters themselves are exchanged outside AlertNet."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.base.language import listing
from stations.base.refusals import Conflict, Invalid
from stations.broadcasts.actions.catalogue import require_keeper
from stations.broadcasts.forms.papers import DrillPlanForm, DrillReportForm, SendingPlanForm
from stations.broadcasts.models import AlertType, Drill, Permit, ReachedMilestone, Screenshot
from stations.broadcasts.reach import Reach, place_label
from stations.broadcasts.stages import Track
from stations.broadcasts.states import Basis, Milestone, PermitEvent, Subject
from stations.journal import actions as journal


def begin(alert_type: AlertType, basis: Basis, day: date, note: str = "", *, actor: User) -> Permit:
    """The application or its exemption. After go-live, it begins a revision of the plan."""
    require_keeper(actor, alert_type)
    with journal.change():
        before = Permit.objects.filter(alert_type=alert_type).first()
        if before and Milestone.LIVE not in before.days:
            raise Conflict("under_way", _("The procedure is already under way for this type."))
        plan = before.plan if before else {}
        permit = Permit.objects.create(alert_type=alert_type, basis=basis, plan=plan)
        first = Milestone.EXEMPTED if basis.exempt else Milestone.APPLIED
        record_step(Track(permit), first, day, note, actor=actor)
    return permit


def record_step(
    track: Track, milestone: Milestone, day: date, note: str = "", *, actor: User
) -> None:
    """A step that was late is recorded as it was, and shown as late."""
    require_keeper(actor, track.permit.alert_type)
    with journal.change():
        track = _afresh(track)
        cancels = milestone is Milestone.CANCELLED and track.may_be_cancelled
        if milestone is not track.next and not cancels:
            raise Conflict("out_of_turn", _("“%s” is not the next step.") % milestone.label)
        if missing := _missing(track, milestone):
            raise Invalid("incomplete", _("Fill these in first: %s.") % listing(missing))
        _require_day(track, milestone, day)
        ReachedMilestone.objects.create(
            permit=track.permit, drill=track.drill, milestone=milestone, day=day, note=note
        )
        _record(PermitEvent.STEP, track, actor, milestone=milestone, day=day, note=note)


def undo_step(track: Track, milestone: Milestone, *, actor: User) -> None:
    """Takes back the last step: a slip of the hand, or a plan that was sent back for changes."""
    require_keeper(actor, track.permit.alert_type)
    with journal.change():
        track = _afresh(track)
        permit, drills = track.permit, [drill.days for drill in track.permit.drills.all()]
        only_drill = sum(Milestone.HELD in days for days in drills) == 1
        if (
            milestone is not track.last
            or (milestone is Milestone.PLAN_APPROVED and drills)
            or (milestone is Milestone.HELD and only_drill and Milestone.LIVE in permit.days)
            or (milestone is Milestone.LIVE and permit != permit.alert_type.latest_permit)
        ):
            raise Conflict("built_upon", _("Later steps rest on this one."))
        _record(PermitEvent.STEP_UNDONE, track, actor, milestone=milestone)
        ReachedMilestone.objects.filter(
            permit=permit, drill=track.drill, milestone=milestone
        ).delete()
        if milestone in (Milestone.EXEMPTED, Milestone.APPLIED):
            permit.delete()


def save_plan(permit: Permit, plan: Mapping[str, Any], *, actor: User) -> None:
    require_keeper(actor, permit.alert_type)
    _require_within(plan["places"], [permit.alert_type.area])
    with journal.change():
        _require_unsubmitted(Track(permit), Milestone.PLAN_SUBMITTED)
        permit.plan = dict(plan)
        permit.save(update_fields=["plan"])
        _record(PermitEvent.PLAN_SAVED, Track(permit), actor, plan=permit.plan)


def save_drill(
    drill: Drill, starts_at: datetime, ends_at: datetime, plan: Mapping[str, Any], *, actor: User
) -> Drill:
    require_keeper(actor, drill.permit.alert_type)
    with journal.change():
        permit = _afresh(Track(drill.permit)).permit
        if not permit.may_hold_drills:
            raise Conflict("no_plan", _("A drill needs an approved sending plan that is in force."))
        if drill.pk:
            _require_unsubmitted(Track(permit, drill), Milestone.DRILL_SUBMITTED)
        _require_within(plan["places"], permit.plan["places"])
        drill.starts_at, drill.ends_at, drill.plan = starts_at, ends_at, dict(plan)
        drill.save()
        times = {"starts_at": starts_at, "ends_at": ends_at}
        _record(PermitEvent.DRILL_SAVED, Track(permit, drill), actor, plan=drill.plan, **times)
    return drill


def save_report(
    drill: Drill, report: Mapping[str, Any], screenshots: Mapping[Subject, bytes], *, actor: User
) -> None:
    require_keeper(actor, drill.permit.alert_type)
    track = Track(drill.permit, drill)
    with journal.change():
        _require_unsubmitted(track, Milestone.REPORTED)
        drill.report = dict(report)
        drill.save(update_fields=["report"])
        for subject, jpeg in screenshots.items():
            Screenshot.objects.update_or_create({"jpeg": jpeg}, drill=drill, subject=subject)
        facts = {"report": drill.report, "screenshots": list(screenshots)}
        _record(PermitEvent.REPORT_SAVED, track, actor, **facts)


def save_screenshots(drill: Drill, screenshots: Mapping[Subject, bytes], *, actor: User) -> None:
    """Leaves the report's words as they are stored."""
    with journal.change():
        drill.refresh_from_db(fields=["report"])
        save_report(drill, drill.report, screenshots, actor=actor)


def _afresh(track: Track) -> Track:
    permit = Permit.objects.prefetch_related("steps", "drills").filter(pk=track.permit.pk).first()
    if permit is None:
        raise Conflict("bad_form", _("This page is out of date. Reload it and try again."))
    return Track(permit, next((d for d in permit.drills.all() if d == track.drill), None))


def _missing(track: Track, milestone: Milestone) -> list[str]:
    if milestone is Milestone.PLAN_SUBMITTED:
        return SendingPlanForm.missing_from(track.permit.plan)
    if track.drill and milestone is Milestone.DRILL_SUBMITTED:
        return DrillPlanForm.missing_from(track.drill.plan)
    if track.drill and milestone is Milestone.REPORTED:
        shots = dict.fromkeys(track.drill.screenshot_subjects, True)
        return DrillReportForm.missing_from(track.drill.report | shots)
    return []


def _require_day(track: Track, milestone: Milestone, day: date) -> None:
    if milestone is Milestone.HELD and track.drill and timezone.now() < track.drill.starts_at:
        raise Conflict("not_yet", _("The drill has not begun."))
    if day < (earliest := track.earliest(milestone)):
        raise Invalid("bad_day", _("This step cannot be dated before %s.") % earliest)
    if day > (latest := track.latest(milestone)):
        raise Invalid("bad_day", _("This step cannot be dated after %s.") % latest)


def _require_unsubmitted(track: Track, submission: Milestone) -> None:
    if submission in _afresh(track).days:
        raise Conflict("submitted", _("It has been submitted. Take that step back to change it."))


def _require_within(codes: list[str], allowed: list[str]) -> None:
    if outside := Reach(tuple(codes)).outside(allowed):
        names = {
            "area": listing([place_label(code) for code in outside], 4),
            "own": listing([place_label(code) for code in allowed], 4),
        }
        raise Invalid("outside_plan", _("%(area)s is not within %(own)s.") % names)


def _record(event: PermitEvent, track: Track, actor: User, **data: Any) -> None:
    own = track.permit.alert_type
    data |= {"permit": track.permit.pk, "drill": track.drill and track.drill.pk}
    journal.record(event, actor=actor, area=own.area, name=own.name, **data)

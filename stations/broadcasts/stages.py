"""The procedure's four stages as rules: which step is next, by when, and what may be sent."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.base.language import listing
from stations.base.refusals import Conflict
from stations.broadcasts.models import AlertType, Drill, Permit
from stations.broadcasts.reach import Reach, place_label
from stations.broadcasts.states import Basis, Stage
from stations.broadcasts.states import Milestone as M
from stations.broadcasts.texts import Channel, Text
from stations.dispatch.models import Delivery
from stations.workdays.selectors import Calendar

# In working days from the drill or the stop: 三(三)2 to 4, and 四.
DEADLINES = {M.DRILL_SUBMITTED: -21, M.PUBLICISED: -2, M.REPORTED: 21, M.STOP_NOTIFIED: -3}
ANNOUNCED_AHEAD = (M.LIVE, M.STOPS)  # the only steps whose day may lie in the future


@dataclass(frozen=True)
class Track:
    """The steps of a permit, or of one of its drills, in the order in which they are taken."""

    permit: Permit
    drill: Drill | None = None

    @property
    def days(self) -> dict[M, date]:
        return (self.drill or self.permit).days

    @property
    def milestones(self) -> list[M]:
        if self.drill is None:
            start = [M.EXEMPTED] if Basis(self.permit.basis).exempt else [M.APPLIED, M.CONSENTED]
            return [*start, M.PLAN_SUBMITTED, M.PLAN_APPROVED, M.LIVE, M.STOPS, M.STOP_NOTIFIED]
        if M.CANCELLED in self.days:
            return list(self.days)
        first = M.TRAINED in self.days or self.first_drill_day is None  # 五2
        training = [M.TRAINED] if first else []
        return [M.DRILL_SUBMITTED, M.DRILL_APPROVED, *training, M.PUBLICISED, M.HELD, M.REPORTED]

    @property
    def first_drill_day(self) -> date | None:
        return min((s.day for s in self.permit.steps.all() if s.milestone == M.HELD), default=None)

    @property
    def next(self) -> M | None:
        following = next((step for step in self.milestones if step not in self.days), None)
        return None if following is M.LIVE and not self.first_drill_day else following  # 三(四)1

    @property
    def last(self) -> M | None:
        return next(reversed(self.days), None)

    @property
    def may_be_cancelled(self) -> bool:
        return self.drill is not None and not self.days.keys() & {M.HELD, M.CANCELLED}

    def earliest(self, milestone: M) -> date:
        """No step is dated before the one on which it rests."""
        if milestone is M.LIVE:
            return self.first_drill_day or date.max
        if milestone in (M.DRILL_SUBMITTED, M.TRAINED, M.STOP_NOTIFIED, M.CANCELLED):
            return self.permit.days[M.PLAN_APPROVED]
        before = [day for step, day in self.days.items() if step is not M.TRAINED]
        if self.drill and milestone is M.HELD:
            before = [*self.days.values(), self.drill.day]
        return max(before, default=date.min)

    def latest(self, milestone: M) -> date:
        if milestone in ANNOUNCED_AHEAD:
            return date.max
        today = timezone.localdate()
        if self.drill and milestone in (M.DRILL_APPROVED, M.TRAINED, M.PUBLICISED, M.HELD):
            return min(today, timezone.localdate(self.drill.ends_at))
        return today

    def deadline(self, milestone: M, calendar: Calendar) -> date | None:
        if milestone not in DEADLINES:
            return None
        start = self.drill.day if self.drill else self.days.get(M.STOPS)
        if self.drill and milestone is M.REPORTED:
            start = self.days.get(M.HELD, timezone.localdate(self.drill.ends_at))
        return start and calendar.add_working_days(start, DEADLINES[milestone])

    def rows(self, calendar: Calendar) -> list["Row"]:
        notes = {
            step.milestone: step.note
            for step in self.permit.steps.all()
            if step.drill_id == (self.drill and self.drill.pk)
        }
        return [
            Row(self, step, self.days.get(step), self.deadline(step, calendar), notes.get(step, ""))
            for step in self.milestones
        ]


@dataclass(frozen=True)
class Row:
    track: Track
    milestone: M
    day: date | None
    deadline: date | None
    note: str

    @property
    def late(self) -> bool:
        """Done after its deadline, or overdue."""
        return self.deadline is not None and (self.day or timezone.localdate()) > self.deadline


def tracks_of(permit: Permit) -> list[Track]:
    return [Track(permit), *(Track(permit, drill) for drill in permit.drills.all())]


def duties(types: Iterable[AlertType], calendar: Calendar) -> list[Row]:
    """The steps with a deadline that are not done yet, the most pressing first."""
    permits = [permit for alert_type in types for permit in alert_type.permits.all()]
    rows = [
        row for permit in permits for track in tracks_of(permit) for row in track.rows(calendar)
    ]
    return sorted(
        (r for r in rows if r.deadline and not r.day), key=lambda r: r.deadline or date.max
    )


Warned = Callable[[], set[str]]  # for a caller that checks many messages, and reads them once


def warned_towns() -> set[str]:
    return set(Delivery.objects.filter(standing=True).values_list("town", flat=True).distinct())


def require_permitted(
    alert_type: AlertType, texts: Sequence[Text], reach: Reach, warned: Warned = warned_towns
) -> Drill | None:
    """Refuses a message that the procedure does not allow now. Gives a drill message's drill."""
    if texts[0].drill:
        if warned().intersection(reach.towns):
            raise Conflict("warning_stands", _("A real warning stands here, so no drill is sent."))
        return _require_drill(alert_type, texts, reach)
    permit = alert_type.ruling_permit
    if permit is None or permit.stage is not Stage.LIVE:
        raise Conflict(
            "not_live", _("%s is not in service, so it cannot be sent for real.") % alert_type
        )
    if texts[0].channel not in permit.plan["channels"]:
        approved = listing([Channel(channel).label for channel in permit.plan["channels"]])
        raise Conflict("wrong_channel", _("Its plan approves only this channel: %s.") % approved)
    _require_range(reach, permit.plan["places"])
    return None


def _require_drill(alert_type: AlertType, texts: Sequence[Text], reach: Reach) -> Drill:
    refusal = Conflict(
        "no_drill", _("%s has no approved and publicised drill at this time.") % alert_type
    )
    for drill in drills_under_way(alert_type):
        try:
            if not {str(text.code) for text in texts} <= set(drill.plan["codes"]):
                codes = listing(drill.plan["codes"])
                raise Conflict(
                    "wrong_channel", _("Its plan approves only these codes: %s.") % codes
                )
            _require_range(reach, drill.plan["places"])
            return drill
        except Conflict as misfit:
            refusal = misfit
    raise refusal


def drills_under_way(alert_type: AlertType) -> list[Drill]:
    return [
        drill
        for permit in alert_type.permits.all()
        if permit.may_hold_drills
        for drill in permit.drills.all()
        if M.PUBLICISED in drill.days
        and M.CANCELLED not in drill.days
        and drill.starts_at <= timezone.now() <= drill.ends_at
    ]


def _require_range(reach: Reach, approved: list[str]) -> None:
    if outside := reach.outside(approved):
        places = listing([place_label(code) for code in outside], 4)
        raise Conflict("outside_plan", _("Its plan does not cover %s.") % places)

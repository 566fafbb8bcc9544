"""A drill as it stands now: who holds what, whose step is next, and its exact words."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.places import NATION
from stations.core.web import dated
from stations.dispatch.models import Order
from stations.dispatch.states import OrderState
from stations.procedures import selectors
from stations.procedures.handbook import Handbook, fill
from stations.procedures.models import Check, Drill, Tick
from stations.procedures.script import COMMANDS, STEPS, Duty, ScriptItem
from stations.procedures.states import CheckKind, DrillState, Lamp, Phase, Position

BLANK = "○○○○"
TICKING = (DrillState.APPROVED, DrillState.RUNNING, DrillState.ENDED)


class Desk(NamedTuple):
    position: Position
    holder: User | None
    step: ScriptItem | None  # None once it has done them all
    instruction: str = ""
    words: str = ""
    due_at: datetime | None = None
    obstacle: str = ""  # why it cannot be ticked yet
    order: Order | None = None  # of its phase

    @property
    def is_ready(self) -> bool:
        """It has a step that can be ticked now."""
        return self.step is not None and not self.obstacle


def clock(moment: datetime) -> str:
    """As it is spoken: 1319."""
    return f"{timezone.localtime(moment):%H%M}"


def hour_and_minute(moment: datetime) -> str:
    local = timezone.localtime(moment)
    return f"{local.hour:02}時{local.minute:02}分"


@dataclass
class Run:
    drill: Drill

    @cached_property
    def handbook(self) -> Handbook:
        wording = self.drill.wording
        return Handbook.model_validate(wording) if wording else selectors.handbook()

    @cached_property
    def ticks(self) -> dict[str, Tick]:
        return {tick.step: tick for tick in self.drill.ticks.select_related("by")}

    @cached_property
    def holders(self) -> dict[str, User]:
        return {seat.position: seat.holder for seat in self.drill.seats.select_related("holder")}

    @cached_property
    def interruption(self) -> Order | None:
        return selectors.interruption(self.drill)

    @property
    def state(self) -> DrillState:
        return DrillState.SUSPENDED if self.interruption else DrillState(self.drill.state)

    @property
    def done(self) -> list[tuple[ScriptItem, Tick]]:
        return [(STEPS[key], tick) for key, tick in self.ticks.items()]

    @property
    def phase(self) -> Phase | None:
        return max((step.phase for step, _tick in self.done), default=None)

    @property
    def lamps(self) -> list[tuple[Lamp, bool]]:
        settings_so_far = [step.lamps for step, _tick in self.done if step.lamps is not None]
        lit = settings_so_far[-1] if settings_so_far and self.state in TICKING else ()
        return [(lamp, lamp in lit) for lamp in Lamp]

    @property
    def last_bell(self) -> tuple[ScriptItem, Tick] | None:
        return next(((step, tick) for step, tick in reversed(self.done) if step.bell), None)

    @property
    def displayed(self) -> list[Tick]:
        """The broadcasts on the situation display. It is empty on standby."""
        resets_at = self.drill.display_resets_at
        if self.state not in TICKING or (resets_at and resets_at <= timezone.now()):
            return []
        return [self.ticks[key] for key in COMMANDS.values() if key in self.ticks]

    @cached_property
    def desks(self) -> list[Desk]:
        return [self._desk(position) for position in Position]

    def _desk(self, position: Position) -> Desk:
        holder, step = self.holders.get(position), self.next_step(position)
        if step is None:
            return Desk(position, holder, None)
        return Desk(
            position, holder, step, self.handbook.wording(step).instruction, self.words(step),
            self.due_at(step), self.obstacle(step), self.order_of(step.phase),
        )  # fmt: skip

    def next_step(self, position: Position) -> ScriptItem | None:
        own = (step for step in STEPS.values() if step.position is position)
        return next((step for step in own if step.key not in self.ticks), None)

    def order_of(self, phase: Phase) -> Order | None:
        """The closing phase's spot check is about the warning."""
        if phase < Phase.WARNING:
            return None
        return self.drill.all_clear if phase is Phase.ALL_CLEAR else self.drill.warning

    @property
    def lost_order(self) -> Phase | None:
        """The phase whose order expired, or was withdrawn, before it was fired."""
        for phase in (Phase.WARNING, Phase.ALL_CLEAR):
            order = self.order_of(phase)
            if order and not order.fired_at and order.state_now is not OrderState.ARMED:
                return phase
        return None

    def due_at(self, step: ScriptItem) -> datetime | None:
        if step.minutes is not None:
            return self.drill.starts_at + timedelta(minutes=step.minutes)
        order = self.order_of(step.phase)
        if step.duty is Duty.VERIFY and order and order.fired_at:
            return order.fired_at + timedelta(seconds=settings.VERIFY_SECONDS)
        return None

    def obstacle(self, step: ScriptItem) -> str:
        if self.state not in TICKING:
            return str(self.state.label)
        if step.after and step.after not in self.ticks:
            return _("Waiting for: %s") % STEPS[step.after].position.label
        if (due_at := self.due_at(step)) and due_at > timezone.now():
            return _("Not before %s") % dated(due_at, "Y-m-d H:i:s")
        if step.duty is Duty.FIRE and self.lost_order:
            return _("The order was never fired")
        if missing := sum(not check.latest for check in self._checks(step.phase, *step.checks)):
            return _("%d still to be recorded") % missing
        return ""

    def words(self, step: ScriptItem) -> str:
        wording = self.handbook.wording(step)
        troubled = [
            c.unit for c in self._checks(step.phase, *step.checks) if c.latest and not c.normal
        ]
        other = troubled if step.checks else self.drill.arrival
        template = wording.other_words if other and wording.other_words else wording.words
        return fill(template, self._facts(step) | {"troubles": "、".join(troubled)})

    def _facts(self, step: ScriptItem) -> dict[str, str]:
        """The command desk states the time of day; the others repeat the time that it stated."""
        drill, command = self.drill, COMMANDS.get(step.phase, step.key)
        if command in self.ticks:
            time = clock(self.ticks[command].at)
        else:
            time = BLANK if self.obstacle(step) else clock(timezone.now())
        centres = [self.handbook.centres[c.area] for c in self._checks(step.phase, CheckKind.RADIO)]
        return {
            "time": time,
            "start": hour_and_minute(drill.starts_at),
            "arrival": hour_and_minute(drill.arrival) if drill.arrival else BLANK,
            "area": drill.spoken_area,
            "number": str(drill.number),
            "all_call": self.handbook.all_call,
            "own_call": self.handbook.own_call,
            "centre": centres[0].call_sign or centres[0].name if centres else BLANK,
        }

    @cached_property
    def _all_checks(self) -> list[Check]:
        orders = [order for order in (self.drill.warning_id, self.drill.all_clear_id) if order]
        return list(selectors.checks_in(NATION).filter(verification__in=orders))

    def _checks(self, phase: Phase, *kinds: CheckKind) -> list[Check]:
        order = self.order_of(phase)
        own = (c for c in self._all_checks if order and c.verification_id == order.pk)
        return [check for check in own if check.kind in kinds]

"""What a dispatcher must know about an armed order before firing it."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas.places import find_zone
from stations.console import wording
from stations.dispatch.models import Delivery, Order
from stations.dispatch.selectors import may_order, outranking
from stations.dispatch.states import Mode, Reason, State
from stations.equipment import Kind, Siren
from stations.health.models import FaultKind, Link
from stations.health.selectors import conditions
from stations.language import listing
from stations.program import Program, StepKind
from stations.registry.models import Station
from stations.tones.signals import ENDINGS

SILENCING = {FaultKind.LOCKED_OUT, FaultKind.DRIVER_FAULT, FaultKind.WRONG_SERIAL}


class Bar(NamedTuple):
    """A step on the timeline, in percent of its width."""

    start: str
    width: str
    style: str


@dataclass
class Timeline:
    variant: str
    program: Program
    kinds: list[str]
    stations: int
    scale: float

    @property
    def label(self) -> str:
        return listing(list(dict.fromkeys(self.kinds)))

    @property
    def bars(self) -> list[Bar]:
        return [
            Bar(
                f"{start / self.scale:.2%}",
                f"{(end - start) / self.scale:.2%}",
                "speech" if step.spoken else "tone",
            )
            for start, end, step in self.program.spans()
            if step.kind is not StepKind.SILENCE
        ]

    @property
    def words(self) -> str:
        spoken = [self.program.words(step) for step in self.program.steps if step.spoken]
        # Most messages are said twice, after the drill notice if there is one.
        for lead in (0, 1):
            half = (len(spoken) - lead) // 2
            if half > 0 and spoken[lead : lead + half] == spoken[lead + half :]:
                once = "".join(spoken[lead : lead + half])
                return "".join(f"「{words}」" for words in (*spoken[:lead], once)) + " × 2"
        return f"「{''.join(spoken)}」" if spoken else ""


@dataclass
class Review:
    order: Order
    user: User

    @property
    def sentence(self) -> str:
        return wording.summary(self.order)

    @property
    def may_fire(self) -> bool:
        signal = self.order.sound.signal
        return may_order(self.user, signal) and self.order.lies_within(self.user.area)

    @property
    def alone(self) -> bool:
        return self.order.manner.audible and self.user == self.order.armed_by

    @cached_property
    def timelines(self) -> list[Timeline]:
        playable = self.order.playable
        scale = max((program.seconds_once for program in playable.values()), default=1)
        found: dict[Program, Timeline] = {}
        for variant, program in playable.items():
            line = found.setdefault(program, Timeline(variant, program, [], 0, scale))
            line.kinds.append(_kind_label(variant))
            line.stations += self.order.variants[variant]
        return list(found.values())

    @cached_property
    def gaps(self) -> list[tuple[int, str]]:
        """How many stations will not sound by themselves, and why."""
        deliveries = self.order.deliveries.filter(town__startswith=self.user.area)
        counts: Counter[str] = Counter()
        for state, reason, count in deliveries.values_list("state", "reason").annotate(Count("id")):
            counts[reason if state == State.SKIPPED else state] += count
        waiting = Station.objects.filter(
            pk__in=deliveries.filter(state=State.PENDING).values("station")
        )
        for link, faults in conditions(waiting).values():
            counts["faulty" if link is Link.UP and SILENCING & set(faults) else link] += 1
        counts[Reason.BUSY] = (outranking(self.order.manner) & waiting).count()
        labels = {
            Link.DOWN: _("offline"),
            Link.UNKNOWN: _("in unknown condition"),
            "faulty": _("with a fault that stops them"),
            State.MANUAL: _("started by hand"),
            Reason.CANNOT_PLAY: _("unable to play it"),
            Reason.OUT_OF_SERVICE: _("out of service"),
            Reason.BUSY: _("busy with something more important"),
        }
        return [(counts[why], label) for why, label in labels.items() if counts[why]]

    @cached_property
    def cautions(self) -> list[str]:
        order, cautions = self.order, []
        stations = order.deliveries.filter(town__startswith=self.user.area).values("station")
        shared = Delivery.objects.filter(station__in=stations)
        losing = [mode for mode in Mode if mode.audible and mode.rank <= order.manner.rank]
        running = shared.filter(current=True, order__mode__in=losing)
        for other in Order.objects.filter(pk__in=running.values("order")):
            facts = {"order": other, "mode": other.manner.label, "signal": other.sound.signal.label}
            cautions.append(
                _("It replaces %(order)s (%(mode)s, %(signal)s) where they meet.") % facts
            )
        if order.manner is Mode.AUDIBLE_DRILL and shared.filter(standing=True).exists():
            cautions.append(_("A live warning still stands here. People will take this for real."))
        if order.manner is Mode.LIVE and order.signal in ENDINGS:
            meant = order.follows.signal if order.follows else ""
            others = shared.filter(standing=True).exclude(order__signal=meant).values("order")
            told = _("People will take this as the end of %(order)s (%(signal)s).")
            for other in Order.objects.filter(pk__in=others):
                cautions.append(told % {"order": other, "signal": other.sound.signal.label})
        if order.arrival and order.arrival < timezone.now():
            cautions.append(_("The arrival time has already passed."))
        return cautions


def _kind_label(variant: str) -> str:
    name, _at, zone = variant.partition("@")
    kind = Kind.parse(name)
    label = _("Motor siren") if kind.siren is Siren.MOTOR else kind.voice.label
    return f"{label} ({find_zone(zone).label})" if zone else label

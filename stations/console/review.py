"""What a dispatcher must know about an armed order before firing it."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.accounts.models import User
from stations.areas.places import Town, find_zone, towns_in
from stations.areas.villages import within
from stations.areas.zones import Zone
from stations.base.language import listing, station_count
from stations.console import cautions, wording
from stations.console.progress import FAILURES_FIRST
from stations.console.waiting import Waiting
from stations.dispatch import villages
from stations.dispatch.forecast import Effect, Effects
from stations.dispatch.models import Order
from stations.dispatch.people import dispensable
from stations.dispatch.rows import Row
from stations.dispatch.selectors import may_order
from stations.dispatch.staleness import Overtaking
from stations.dispatch.states import Mode, Reason, Sequel, State
from stations.dispatch.targets import Target
from stations.health.causes import Cause
from stations.health.models import Link
from stations.health.standing import Readiness
from stations.people.selectors import earshot_of
from stations.tones.equipment import Kind, Siren
from stations.tones.program import Program, StepKind
from stations.tones.signals import ENDINGS

_MOST_NAMED = 4
_UNABLE = (Reason.CANNOT_PLAY, Reason.OUT_OF_SERVICE)
_BUTTONS = {  # by whether it is live, and whether it is fired alone
    (True, False): gettext_noop("Fire: %(signal)s · %(stations)s"),
    (True, True): gettext_noop("Fire alone: %(signal)s · %(stations)s"),
    (False, False): gettext_noop("Drill: %(signal)s · %(stations)s"),
    (False, True): gettext_noop("Drill alone: %(signal)s · %(stations)s"),
}


class People(NamedTuple):
    within: int | None  # until the worker has counted them
    source: str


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
                said = "".join(f"「{words}」" for words in (*spoken[:lead], once))
                return _("%s (said twice)") % said
        return f"「{''.join(spoken)}」" if spoken else ""


@dataclass
class Review:
    order: Order
    user: User
    among: Waiting | None = None  # the orders that are read with it

    @cached_property
    def _read(self) -> Waiting:
        return self.among or Waiting([self.order], self.user.area)

    @cached_property
    def _rows(self) -> list[Row]:
        return self._read.rows_of(self.order)

    @cached_property
    def _effects(self) -> Effects:
        return self._read.effects(self.order)

    @property
    def _skipped(self) -> int:
        """How many will not be asked to sound it: they give way, cannot, or are out of service."""
        giving_way = self._effects[Effect.BUSY, None] + self._effects[Effect.OTHER_WARNING, None]
        return giving_way + sum(row.reason in _UNABLE for row in self._rows)

    @property
    def sentence(self) -> str:
        asked = len(self._rows) - self._skipped
        faulty = min(len(self._faulty), asked) if self.order.mode.audible else 0
        return wording.summary(self.order, self.user.area, asked, faulty=faulty)

    @property
    def area(self) -> str:
        return wording.area_of(self.order, self.user.area)

    @property
    def counts(self) -> list[tuple[State, int]]:
        """Empty, for the feed to fill once it is fired."""
        return [(state, 0) for state in FAILURES_FIRST]

    @property
    def button(self) -> str:
        """What firing will do, and to how many."""
        facts = {
            "signal": self.order.sound.signal.label,
            "stations": station_count(self.order.station_count - self._skipped),
        }
        return _(_BUTTONS[self.order.mode is Mode.LIVE, self.alone]) % facts

    @property
    def may_fire(self) -> bool:
        signal = self.order.sound.signal
        return may_order(self.user, signal) and self.order.lies_within(self.user.area)

    @property
    def alone(self) -> bool:
        return self.order.mode.audible and self.user == self.order.armed_by

    @cached_property
    def timelines(self) -> list[Timeline]:
        playable = self.order.playable
        scale = max((program.seconds_once for program in playable.values()), default=1)
        found: dict[Program, Timeline] = {}
        counts = self.order.variants
        if not self.order.lies_within(self.user.area):
            counts = self._read.variants[self.order.pk]
        for variant, program in ((v, p) for v, p in playable.items() if v in counts):
            line = found.setdefault(program, Timeline(variant, program, [], 0, scale))
            line.kinds.append(_kind_label(variant))
            line.stations += counts[variant]
        return list(found.values())

    @cached_property
    def gaps(self) -> list[tuple[int, str]]:
        """How many stations will not sound by themselves, and why."""
        counts = Counter(map(self._gap_at, self._rows))
        labels = {
            Link.DOWN: _("offline"),
            Link.UNKNOWN: _("in unknown condition"),
            "faulty": _("with a fault that stops them"),
            State.MANUAL: _("started by hand"),
            Reason.CANNOT_PLAY: _("unable to play it"),
            Reason.OUT_OF_SERVICE: _("out of service"),
        }
        return [(counts[why], label) for why, label in labels.items() if counts[why]]

    def _gap_at(self, row: Row) -> str:
        if row.state == State.SKIPPED:
            return row.reason
        link, readiness = self._read.conditions[row.station_id].link, self._readiness(row)
        if readiness.is_down and link is not Link.DOWN:
            return "faulty" if readiness.causes else Reason.OUT_OF_SERVICE
        return State.MANUAL if row.state == State.MANUAL else link

    def _readiness(self, row: Row) -> Readiness:
        return self._read.readiness[row.station_id]

    @cached_property
    def _faulty(self) -> dict[int, list[Cause]]:
        """Of the stations that are asked to sound it, those that a known fault keeps from it."""
        return {
            row.station_id: causes
            for row in self._rows
            if row.reason not in _UNABLE and (causes := self._readiness(row).causes)
        }

    @cached_property
    def known_faults(self) -> str:
        if not (faulty := self._faulty):
            return ""
        sirens = (siren for siren in self._read.sirens() if siren.id in faulty)
        named = [f"{siren.name} {siren.code} ({faulty[siren.id][0].label})" for siren in sirens]
        return _("Would not sound: %s.") % listing(named, _MOST_NAMED) if named else ""

    @cached_property
    @dispensable
    def people(self) -> People | None:
        if count := self._read.headcounts.get(self.order.pk):
            sounding = [row.station_id for row in self._rows if row.state != State.SKIPPED]
            return People(earshot_of(count.survey).within(sounding), count.survey.source)
        return People(None, present.source) if (present := self._read.population()) else None

    @cached_property
    @dispensable
    def neighbours(self) -> list[str]:
        """Sirens that would help, and that whoever armed it may not sound."""
        armer = self.order.armed_by
        if not (armer.area and self._concerns_villages):
            return []
        target = Target.model_validate(self.order.target)
        whole = within(armer.area) if armer.is_township and target.areas else []
        return villages.neighbours(whole or target.village_codes, armer.area, self._read.sirens)

    @property
    def _concerns_villages(self) -> bool:
        is_first_hand = self.order.signal not in ENDINGS and self.order.sequel != Sequel.RETRY
        return is_first_hand and self.order.lies_within(self.user.area)

    @dispensable
    def _about_villages(self) -> list[str]:
        if not (self.order.target.get("villages") and self._concerns_villages):
            return []
        target = Target.model_validate(self.order.target)
        area = max(target.limit, self.order.armed_by.area, key=len)
        codes = target.village_codes
        return villages.changed_on_the_map(codes) + villages.unserved(
            codes, area, self._read.sirens
        )

    @cached_property
    def _towns_without_a_siren(self) -> list[Town]:
        """The townships that were ordered as a whole, and in which none of its stations stands."""
        if not self._concerns_villages:
            return []
        target, hazard = Target.model_validate(self.order.target), self.order.sound.signal.hazard
        zones, served = set(map(find_zone, target.zones)), set(self.order.towns.split())
        limit, areas = max(target.limit, self.order.armed_by.area, key=len), tuple(target.areas)
        spares_inland = bool(hazard and hazard.facts.is_coastal)

        def is_ordered(town: Town) -> bool:
            lies_in_an_area = town.code.startswith(areas) and (town.zone or not spares_inland)
            return town.code in areas or town.zone in zones or bool(lies_in_an_area)

        return [town for town in towns_in(limit) if is_ordered(town) and town.code not in served]

    def _named_places_without_a_siren(self) -> list[str]:
        named = Target.model_validate(self.order.target).areas
        bare = [town.label for town in self._towns_without_a_siren if town.code in named]
        return [_("No siren of this order stands in %s.") % listing(bare)] if bare else []

    @property
    def other_places_without_a_siren(self) -> str:
        """Those within a county or zone. Most have some, so this is a line and not a caution."""
        named = Target.model_validate(self.order.target).areas
        bare = [town.label for town in self._towns_without_a_siren if town.code not in named]
        if not bare:
            return ""
        return _("No siren of this order stands in %s.") % listing(bare, _MOST_NAMED)

    @property
    def overtaking(self) -> Overtaking | None:
        return self._read.overtakings.get(self.order.pk)

    @property
    def overtaken_by(self) -> Order | None:
        return self.overtaking.by if self.overtaking else None

    @cached_property
    def cautions(self) -> list[str]:
        if other := self.overtaken_by:
            told = _("%s was fired after this was armed, so this cannot be fired.")
            return [told % cautions.named(other)]
        if self.overtaking:
            return [_("Its warning has ended since this was armed, so this cannot be fired.")]
        found = list(cautions.since_and_before(self.order, self._read))
        found += cautions.meetings(self.order, self._effects, self._read)
        found += cautions.beyond_zones(self.order, self._read)
        found += self._about_villages() or []
        found += self._named_places_without_a_siren()
        if self.order.arrival and self.order.arrival < timezone.now():
            found.append(_("The arrival time has already passed."))
        return found


def _kind_label(variant: str) -> str:
    name, _at, zone = variant.partition("@")
    kind = Kind.parse(name)
    label = _("Motor siren") if kind.siren is Siren.MOTOR else kind.voice.label
    return f"{label} ({Zone(zone).label})" if zone in list(Zone) else label

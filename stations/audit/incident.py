"""An incident looked back on: what is handed upward next morning."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.accounts.names import Roll
from stations.areas.codes import AreaCode
from stations.areas.places import area_label
from stations.audit import silence, timeline
from stations.audit.response import Response
from stations.audit.sketch import sketch
from stations.base.language import listing
from stations.dispatch import incidents, people
from stations.dispatch.models import Incident, Order
from stations.dispatch.selectors import target_in
from stations.dispatch.states import Hearing, Mode, Reason, Sequel
from stations.dispatch.targets import union
from stations.files.printing.document import Map
from stations.procedures import selectors
from stations.procedures.models import Check
from stations.procedures.states import CheckKind
from stations.registry.models import Station
from stations.tones.signals import WARNINGS


class Count(NamedTuple):
    hearing: Hearing
    label: str
    stations: int
    people: int | None = None  # within earshot, and of no station with a better outcome

    @property
    def is_grave(self) -> bool:
        return self.hearing == Hearing.NOT_HEARD and self.stations > 0


class Calls(NamedTuple):
    asked: int
    missing: int
    abnormal: list[Check]


@dataclass
class IncidentReport:
    """Of the part of it that lies in `area`."""

    incident: Incident
    area: str
    roll: Roll = field(default_factory=Roll)

    @property
    def audible(self) -> bool:
        return Mode(self.incident.mode).audible

    @cached_property
    def orders(self) -> list[Order]:
        own = incidents.orders_of(self.incident, self.area)
        return list(own.select_related("armed_by", "fired_by"))

    @property
    def target(self) -> str:
        widening = (
            o for o in self.orders if o.signal in WARNINGS and o.sequel not in Sequel.values
        )
        targets = [target_in(order, self.area) for order in widening]
        if together := union(targets):
            return together.describe()
        return listing(list(dict.fromkeys(target.describe() for target in targets)), 4)

    @cached_property
    def stands(self) -> bool:
        return incidents.standing_in(self.incident, self.area).exists()

    @cached_property
    def endings(self) -> list[str]:
        return incidents.endings_of(incidents.warnings_of(self.incident, self.area))

    @cached_property
    def _outcomes(self) -> list[incidents.Outcome]:
        return incidents.outcomes(self.incident, self.area)

    @cached_property
    def _places(self) -> dict[int, tuple[str, float, float]]:
        stations = Station.objects.filter(pk__in=[own.station for own in self._outcomes])
        return {
            pk: (town, lat, lon)
            for pk, town, lat, lon in stations.values_list("pk", "town", "lat", "lon")
        }

    @property
    def stations(self) -> int:
        return len(self._outcomes)

    @property
    def _labels(self) -> dict[Hearing, str]:
        if self.audible:
            return {hearing: str(hearing.label) for hearing in Hearing}
        return {Hearing.HEARD: str(Reason.SILENT.label), Hearing.NOT_HEARD: _("Not confirmed")}

    @property
    def missed_label(self) -> str:
        return self._labels[Hearing.NOT_HEARD]

    def _counted(self, outcomes: list[incidents.Outcome]) -> list[Count]:
        found = Counter(map(_shown_as, outcomes))
        return [Count(hearing, label, found[hearing]) for hearing, label in self._labels.items()]

    @property
    def counts(self) -> list[Count]:
        counts, reached = self._counted(self._outcomes), self.reached
        return [c._replace(people=reached.by(c.hearing)) for c in counts] if reached else counts

    @cached_property
    def reached(self) -> people.Reached | None:
        return people.of_incident(self.incident, self.area)

    @cached_property
    def by_area(self) -> list[tuple[str, list[Count]]]:
        """By county; within one, by township."""
        parts = defaultdict(list)
        for outcome in self._outcomes:
            town = AreaCode(self._places[outcome.station][0])
            parts[town if self.area else town.county].append(outcome)
        rows = [(area_label(code), self._counted(own)) for code, own in sorted(parts.items())]
        return sorted(rows, key=lambda row: -row[1][-1].stations)

    @cached_property
    def map(self) -> Map:
        marks = {Hearing.HEARD: "●", Hearing.UNVERIFIED: "○", Hearing.NOT_HEARD: "▲"}
        key = "　".join(f"{marks[hearing]}{label}" for hearing, label in self._labels.items())
        return sketch([(*self._places[o.station][1:], _shown_as(o)) for o in self._outcomes], key)

    @cached_property
    def silences(self) -> list[silence.Silence]:
        found = silence.silences(self.incident, self.area, self._outcomes, self.roll)
        silence.add_repairs(found, self.incident, self.roll)
        if self.reached:
            for own in found:
                own.people = self.reached.depending[own.outcome.station] if own.lasted else None
        return sorted(found, key=lambda own: (not own.lasted, -(own.people or 0)))

    @property
    def silent(self) -> list[silence.Silence]:
        return [own for own in self.silences if own.lasted]

    @property
    def sounded_earlier(self) -> int:
        """How many of the silent ones had sounded before their latest run of warnings."""
        return sum(own.sounded_earlier for own in self.silent)

    @property
    def made_up_for(self) -> list[silence.Silence]:
        return [own for own in self.silences if not own.lasted]

    @cached_property
    def _checks(self) -> list[Check]:
        dossiers = selectors.dossiers_of(self.incident)
        own = selectors.checks_in(self.area).filter(verification__dossier__in=dossiers)
        return list(own.exclude(kind=CheckKind.OWN))

    @cached_property
    def calls(self) -> Calls:
        answered = [check for check in self._checks if check.latest]
        abnormal = [check for check in answered if not check.normal or check.disagrees]
        return Calls(len(self._checks), len(self._checks) - len(answered), abnormal)

    @property
    def calls_in_short(self) -> str:
        calls = self.calls
        said = _("%(asked)d to ask, %(missing)d not yet recorded, %(abnormal)d not normal")
        said %= {"asked": calls.asked, "missing": calls.missing, "abnormal": len(calls.abnormal)}
        units = listing(list(dict.fromkeys(check.unit for check in calls.abnormal)), 3)
        return f"{said} · {units}" if units else said

    @cached_property
    def steps(self) -> list[timeline.Moment]:
        return timeline.timeline(self.incident, self.orders, self._checks, self.area, self.roll)

    @cached_property
    def response(self) -> Response:
        entries = timeline.entries_of(self.incident, self.orders, self.area)
        fired_at = self.orders[0].fired_at if self.orders else None
        return Response(entries, fired_at or self.incident.opened_at, self.roll)

    @property
    def milestones(self) -> list[timeline.Moment]:
        return timeline.milestones(self.steps)

    @property
    def decisions(self) -> list[timeline.Moment]:
        return [step for step in self.steps if step.is_decision]


def _shown_as(outcome: incidents.Outcome) -> Hearing:
    return Hearing.HEARD if outcome.reason == Reason.SILENT else outcome.outcome

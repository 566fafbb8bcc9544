"""One event as one jurisdiction sees it now: the rule's answer, and what is still to be done."""

from dataclasses import dataclass, replace
from datetime import datetime

from django.db.models import Q, QuerySet
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.areas.codes import AreaCode
from stations.areas.places import NATION, towns, towns_in
from stations.areas.zones import Zone
from stations.base.language import listing
from stations.bulletins import _clocks
from stations.bulletins._earthquakes import successor_of
from stations.bulletins._warnings import OurWarnings
from stations.bulletins.models import Bulletin, Decision
from stations.bulletins.reports import SEVERITIES, Forecast, Part, Report
from stations.bulletins.rule import HOUR, Assessment, Verdict, is_near
from stations.bulletins.series import together
from stations.core.web import clock_time
from stations.dispatch.incidents import standing_warnings
from stations.dispatch.models import Delivery, Order
from stations.dispatch.selectors import orders_in
from stations.dispatch.states import Mode, OrderState
from stations.registry.selectors import active_stations
from stations.tones.signals import ALL_CLEAR, TSUNAMIS, Signal


@dataclass(frozen=True)
class Recommendation:
    signal: Signal
    mode: Mode
    zones: list[Zone]


@dataclass(frozen=True)
class ZoneRow:
    """A zone's row in the table."""

    forecast: Forecast
    verdict: Verdict
    here: bool
    handled: str

    @property
    def is_fired(self) -> bool:
        return self.handled == _("Fired")

    @property
    def wave(self) -> str:
        if self.verdict is Verdict.LIFTED:
            return self.verdict.label
        number = self.forecast.wave_class
        return _("class %(number)s") % {"number": "?" if number is None else number}

    @property
    def is_due(self) -> bool:
        """Whether the rule calls for it here, or leaves it to a person."""
        calling = (Verdict.DUE, Verdict.REACHED, Verdict.UNREAD, Verdict.CONTRADICTORY)
        return self.here and self.verdict in calling

    @property
    def hour_begins(self) -> datetime | None:
        return self.forecast.arrival and self.forecast.arrival - HOUR


@dataclass
class Situation:
    bulletins: list[Bulletin]  # in order; of an alert that is not about the sea, the last is enough
    area: str
    now: datetime
    candidates: list[Bulletin] | None = None  # for its successor, if read with others'

    @property
    def latest(self) -> Bulletin:
        return self.bulletins[-1]

    @cached_property
    def report(self) -> Report:
        report = together([bulletin.report for bulletin in self.bulletins])
        copies = (each.expires for each in self.bulletins if self.stands_as(each))
        if _clocks.is_backdated(self.bulletins):  # its expiry went by the same wrong clock
            expires = max(each.expires for each in self.bulletins)
            parts = tuple(replace(part, expires=expires) for part in report.parts)
            report = replace(report, expires=expires, parts=parts)
        return replace(report, expires=max(report.expires, *copies))

    @property
    def time_cautions(self) -> list[str]:
        return _clocks.cautions(self.bulletins)

    def stands_as(self, bulletin: Bulletin) -> bool:
        """Whether it is the latest report, as one source or another gave it."""
        return self.latest.pk in (bulletin.pk, bulletin.copy_of_id)

    def why_not(self, bulletin: Bulletin) -> str:
        """Why a report of this event is not the one to act on."""
        if self._spares_latest(bulletin):
            return _("It ends only what it refers to, and not %s.") % self.latest
        return _("A later report has come: read %s.") % self.latest

    def _spares_latest(self, bulletin: Bulletin) -> bool:
        """Whether it is a Cancel that came after the latest report and does not refer to it."""
        cancels = bulletin.lifts and bool(bulletin.report.lifts_only) and not self.report.lifts
        return cancels and bulletin.sent >= self.latest.sent

    @property
    def partial_cancels(self) -> list[Bulletin]:
        return list(filter(self._spares_latest, self.bulletins))

    @property
    def expired(self) -> bool:
        return self.report.expires <= self.now

    @cached_property
    def successor(self) -> Bulletin | None:
        """Of an earthquake report: the tsunami bulletin that has taken over its call."""
        return successor_of(self.report, self.area, self.candidates) if self.about_the_sea else None

    @cached_property
    def assessment(self) -> Assessment:
        zones = frozenset(Zone)
        if self.area != NATION and self.about_the_sea:
            coasts = {town.zone for town in towns_in(self.area) if town.zone}
            zones = frozenset(coasts | self._zones_with_stations)
        return Assessment(self.report, self.now, zones, bool(self.successor), self.is_misdated)

    @property
    def is_misdated(self) -> bool:
        return self.latest.is_dated_ahead or _clocks.is_backdated(self.bulletins)

    @property
    def about_the_sea(self) -> bool:
        return any(bulletin.about_the_sea for bulletin in self.bulletins)

    @property
    def is_near(self) -> bool | None:
        return is_near(self.report.quake)

    @property
    def carries_forecasts_over(self) -> bool:
        return len(self.report.forecasts) > len(self.latest.report.forecasts)

    @property
    def sounds_like_a_test(self) -> bool:
        words = self.report.headline + self.report.text
        return self.report.real and any(word in words for word in ("測試", "演習", "演練"))

    @property
    def parts_here(self) -> dict[int, Part]:
        """By their place in the report: those in force that touch the jurisdiction."""
        parts = enumerate(self.report.parts if self.assessment.in_force else ())
        return {n: part for n, part in parts if part.touches(self.area) and part.expires > self.now}

    @cached_property
    def severity(self) -> str:
        """The gravest of its parts that may apply here."""
        parts = self.parts_here.values() or self.report.parts
        return min((part.severity for part in parts), key=SEVERITIES.index, default="Unknown")

    @property
    def begins(self) -> datetime | None:
        """When it begins, if all its parts that may apply here have yet to."""
        onsets = [part.onset or self.now for part in self.parts_here.values() or self.report.parts]
        first = min(onsets, default=self.now)
        return first if first > self.now else None

    @property
    def has_unread_area(self) -> bool:
        """Whether a part in force may apply here with an area that could not be read."""
        parts = self.report.parts if self.assessment.in_force else ()
        return any(
            part.is_unplaced or (part.unread and (self.area == NATION or part.touches(self.area)))
            for part in parts
            if part.expires > self.now
        )

    @cached_property
    def warnings(self) -> OurWarnings:
        return OurWarnings(self.bulletins, self.report, self.area)

    @property
    def incident_ids(self) -> list[int]:
        """More than one if it was warned of again after an all clear, or for several hazards."""
        return list(dict.fromkeys(o.incident_id for o in self.warnings.given if o.incident_id))

    @cached_property
    def recommendation(self) -> Recommendation | None:
        assessment = self.assessment
        if assessment.mode and self.recommends_all_clear:
            warned = self._where_lifted(Delivery.objects.filter(order__in=self.to_clear))
            named = set(warned.values_list("zone", flat=True).distinct())
            return Recommendation(ALL_CLEAR, assessment.mode, [z for z in Zone if z in named])
        if assessment.mode and (zones := assessment.recommended):
            return Recommendation(assessment.signal_for(zones), assessment.mode, zones)
        return None

    @property
    def reason(self) -> str:
        if self.offers_all_clear and self.lifted_zones:
            told = _("The warning is lifted for %s only. The sirens there await their all clear.")
            return told % listing([zone.label for zone in self.lifted_zones])
        if self.offers_all_clear:
            return _("The warning is lifted, and the sirens have not sounded the all clear.")
        if not (zones := self.to_repeat):
            return self.assessment.reason
        arrivals, said = self.assessment.arrivals(zones), self._said
        moves = [f"{z.label} {clock_time(said[z])} → {clock_time(arrivals[z])}" for z in zones]
        moved = _("The arrival has moved since the sirens gave it: %s.") % listing(moves)
        is_all = zones == self.to_arm and not self.to_judge
        return moved if is_all else f"{moved} {self.assessment.reason}"

    @cached_property
    def decisions(self) -> list[Decision]:
        """Those of this jurisdiction, and of the ones above and below it."""
        made = Decision.objects.filter(bulletin__series=self.latest.series)
        return [
            decision
            for decision in made.select_related("order", "by")
            if decision.area.startswith(self.area)
            or (
                self.area.startswith(decision.area)
                and (decision.order is None or decision.order.touches(self.area))
            )
        ]

    @property
    def declined(self) -> list[Decision]:
        """For the latest report only, and by this jurisdiction's own consoles: a new report asks
        again, and a county decides for itself."""
        mine = (d for d in self.decisions if (d.bulletin_id, d.area) == (self.latest.pk, self.area))
        return [decision for decision in mine if decision.order is None]

    @cached_property
    def handled(self) -> dict[Zone, str]:
        """The zones that need no decision now, and why not."""
        if not self.assessment.in_force:
            return {}
        deliveries = Delivery.objects.filter(
            order__signal__in=TSUNAMIS, order__mode=self.assessment.mode
        )
        # Whoever gave the order. A live one counts for as long as its warning stands.
        fired = self._fired_in_time() & Q(standing=self.report.real)
        for order, zone in self._outdated:
            fired &= ~Q(order=order, zone=zone)
        armed = Q(order__state=OrderState.ARMED, order__expires_at__gt=self.now)
        present = self._zones_with_stations
        unarmed = self._zones_left_out_of(deliveries.filter(fired | armed))
        unwarned = self._zones_left_out_of(deliveries.filter(fired))
        return (
            {Zone(zone): _("Declined") for decision in self.declined for zone in decision.zones}
            | dict.fromkeys(present - unarmed, _("Armed"))
            | dict.fromkeys(present - unwarned, _("Fired"))
            | dict.fromkeys(self.assessment.zones - present, _("No station"))
        )

    @property
    def to_arm(self) -> list[Zone]:
        return [zone for zone in self.assessment.recommended if zone not in self.handled]

    @property
    def to_repeat(self) -> list[Zone]:
        """Those to arm whose sirens have given a time that a report has moved since."""
        return [zone for zone in self.to_arm if zone in self._said and zone in self._zones_warned]

    @property
    def to_widen(self) -> list[Zone]:
        """Those to arm that the standing warning does not cover."""
        zones = self.to_arm if self.to_arm and self.warnings.standing else []
        return [zone for zone in zones if zone not in self._zones_warned]

    @property
    def to_judge(self) -> list[Zone]:
        return [zone for zone in self.assessment.doubtful if zone not in self.handled]

    @property
    def signal_to_arm(self) -> Signal:
        return self.assessment.signal_for(self.to_arm or self.to_judge)

    @cached_property
    def to_clear(self) -> list[Order]:
        """The tsunami warnings that await their all clear, where this one is lifted."""
        if not (self.about_the_sea and (self.report.lifts or self.lifted_zones)):
            return []
        if self.report.lifts:
            return self.warnings.standing[::-1]
        there = set(self._where_lifted(self.warnings.deliveries).values_list("order", flat=True))
        return [order for order in reversed(self.warnings.standing) if order.pk in there]

    @property
    def lifted_zones(self) -> tuple[Zone, ...]:
        return self.report.zones_lifted_alone

    @property
    def offers_all_clear(self) -> bool:
        """A zone that has yet to be warned goes before another's all clear."""
        return bool(self.to_clear) and not (self.to_arm or self.to_judge)

    @property
    def recommends_all_clear(self) -> bool:
        """Not while a zone's warning is only armed or declined: a program that asks twice for the
        recommendation must get the same."""
        if not self.offers_all_clear:
            return False
        return (
            self._zones_with_stations.intersection(self.assessment.recommended)
            <= self._zones_warned
        )

    def _where_lifted(self, deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
        here = deliveries.filter(town__startswith=self.area)
        return here.filter(zone__in=self.lifted_zones) if self.lifted_zones else here

    @cached_property
    def all_clear_waits(self) -> bool:
        """Whether somebody has yet to arm the all clear, or to decline it."""
        if not self.to_clear or any(not decision.zones for decision in self.declined):
            return False
        armed = orders_in(self.area).filter(
            ends=self.to_clear[0].incident_id,
            signal=ALL_CLEAR.name,
            state=OrderState.ARMED,
            expires_at__gt=self.now,
        )
        covered = Delivery.objects.filter(order__in=armed).values("station")
        warned = standing_warnings().filter(order__in=self.to_clear, station__retired=False)
        return self._where_lifted(warned).exclude(station__in=covered).exists()

    @property
    def calls(self) -> bool:
        return bool(self.to_arm or self.to_judge or self.all_clear_waits)

    @property
    def calls_this_console(self) -> bool:
        return self.calls and self.is_decided_here

    @property
    def is_decided_here(self) -> bool:
        """A township can neither arm nor decline a tsunami warning, so nothing calls it to."""
        return not AreaCode(self.area).is_town

    @property
    def lines(self) -> list[ZoneRow]:
        """The soonest first."""
        zones, lines = self.assessment.zones, []
        for forecast, verdict in self.assessment.verdicts.items():
            zone = forecast.zone
            handled = self.handled.get(zone, "") if zone and verdict is not Verdict.LIFTED else ""
            lines.append(ZoneRow(forecast, verdict, zone is None or zone in zones, handled))
        return sorted(lines, key=lambda line: line.forecast.arrival or self.now)

    def _fired_in_time(self) -> Q:
        """For this event, and within the zone's hour: sirens heard long before are forgotten."""
        in_time = Q(order__fired_at__gte=self.warnings.began)
        for zone, arrival in self.assessment.arrivals(list(Zone)).items():
            in_time &= ~Q(zone=zone) | Q(order__fired_at__gte=arrival - HOUR)
        return in_time

    @cached_property
    def _outdated(self) -> dict[tuple[Order, Zone], datetime]:
        arrivals = self.assessment.arrivals(self.assessment.recommended)
        return self.warnings.outdated(arrivals, self.now)

    @property
    def _said(self) -> dict[Zone, datetime]:
        return {zone: said for (_order, zone), said in self._outdated.items()}

    @cached_property
    def _zones_warned(self) -> set[Zone]:
        return self._zones_with_stations - self._zones_left_out_of(self.warnings.deliveries)

    @cached_property
    def _zones_with_stations(self) -> set[Zone]:
        return self._zones_left_out_of(Delivery.objects.none())

    def _zones_left_out_of(self, deliveries: QuerySet[Delivery]) -> set[Zone]:
        stations = active_stations(self.area).exclude(pk__in=deliveries.values("station"))
        places = stations.order_by().values_list("zone", "town").distinct()
        return {Zone(zone) for own, town in places if (zone := own or towns()[town].zone)}

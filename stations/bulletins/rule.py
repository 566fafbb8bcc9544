"""When a bulletin calls for the sirens (the procedure, points 4 and 5), and why."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.areas.zones import Zone
from stations.base.language import Labelled, listing
from stations.bulletins.reports import Forecast, Quake, Report, Topic
from stations.cap.alerts import Status
from stations.dispatch.states import Mode
from stations.tones.signals import TSUNAMI_DISTANT, TSUNAMI_NEAR, Signal

HOUR = timedelta(hours=1)  # 預警時間一小時以內
GREAT_MAGNITUDE = 7  # 規模七以上
SHALLOW_KM = 35  # 深度淺於三十五公里
# No wave comes so long before or after its bulletin. One crosses the Pacific in about a day.
EARLIEST_ARRIVAL, LATEST_ARRIVAL = timedelta(hours=-12), timedelta(hours=36)

# Only an actual message can lead to sound. System messages and drafts lead to nothing.
MODES = {
    Status.ACTUAL: Mode.LIVE,
    Status.EXERCISE: Mode.SILENT_DRILL,
    Status.TEST: Mode.SILENT_DRILL,
}


class Verdict(Labelled):
    REACHED = "reached", gettext_noop("Already due")
    DUE = "due", gettext_noop("Within 1 h")
    LATER = "later", gettext_noop("Over an hour away")
    LOW = "low", gettext_noop("Not dangerous")
    UNREAD = "unread", gettext_noop("Not readable")
    CONTRADICTORY = "contradictory", gettext_noop("Times contradict")
    LIFTED = "lifted", gettext_noop("Lifted")
    VOID = "void", gettext_noop("Not in force")


def is_near(quake: Quake | None) -> bool | None:
    if quake is None or quake.lat is None or quake.lon is None:
        return quake.near if quake else None
    (south, north), (west, east) = settings.NEAR_SEA_LATITUDES, settings.NEAR_SEA_LONGITUDES
    return south <= quake.lat <= north and west <= quake.lon <= east


def is_great_and_near(quake: Quake | None) -> bool:
    """A depth that is unknown may have been shallow. A magnitude or an epicentre that could not be
    read may have been anything, so the other decides."""
    if quake is None or (quake.depth_km or 0) >= SHALLOW_KM:
        return False
    great, near = (quake.magnitude or 0) >= GREAT_MAGNITUDE, bool(is_near(quake))
    return (great and (near or quake.epicentre_unread)) or (near and quake.magnitude_unread)


def verdict(forecast: Forecast, now: datetime) -> Verdict:
    if forecast.wave_class is not None and forecast.wave_class < settings.DANGEROUS_CLASS:
        return Verdict.LOW
    if forecast.zone is None or forecast.wave_class is None or forecast.arrival is None:
        return Verdict.UNREAD
    if forecast.arrival <= now:
        return Verdict.REACHED
    return Verdict.DUE if forecast.arrival - now <= HOUR else Verdict.LATER


@dataclass(frozen=True)
class Assessment:
    """The rule applied to a report at one moment, for the zones of one jurisdiction."""

    report: Report
    now: datetime
    zones: frozenset[Zone] = frozenset(Zone)
    taken_over: bool = False  # of an earthquake report: a tsunami bulletin has come for it
    is_misdated: bool = False  # it is dated after it reached us, or long before an earlier report

    @property
    def mode(self) -> Mode | None:
        return MODES.get(self.report.status)

    @property
    def expired(self) -> bool:
        return self.report.expires <= self.now

    @property
    def in_force(self) -> bool:
        return bool(self.mode) and not self.report.lifts and not self.expired

    @cached_property
    def verdicts(self) -> dict[Forecast, Verdict]:
        lifted = self.report.zones_lifted_alone
        return {forecast: self._verdict(forecast) for forecast in self.report.forecasts} | {
            Forecast(zone, zone.label): Verdict.LIFTED for zone in lifted
        }

    def _verdict(self, forecast: Forecast) -> Verdict:
        if not self.in_force:
            return Verdict.VOID
        by_the_clock = verdict(forecast, self.now)
        if by_the_clock in (Verdict.LOW, Verdict.UNREAD):
            return by_the_clock
        # If the sender's clock is wrong, a wave that seems hours away may be due.
        rests_on_its_clock = self.is_misdated and by_the_clock is Verdict.LATER
        if rests_on_its_clock or not self._is_plausible(forecast):
            return Verdict.CONTRADICTORY
        return by_the_clock

    def _is_plausible(self, forecast: Forecast) -> bool:
        assert forecast.arrival
        issued = self.now if self.is_misdated else self.report.sent
        return EARLIEST_ARRIVAL <= forecast.arrival - issued <= LATEST_ARRIVAL

    @property
    def recommended(self) -> list[Zone]:
        return self._judged(Verdict.DUE, Verdict.REACHED)

    @property
    def doubtful(self) -> list[Zone]:
        """Zones of which the bulletin does not say enough, so that a person must judge."""
        unsure = (Verdict.UNREAD, Verdict.CONTRADICTORY)
        doubted = {forecast.zone for forecast, each in self.verdicts.items() if each in unsure}
        if None in doubted or self.lacks_forecasts:
            doubted |= set(Zone) - {forecast.zone for forecast in self.verdicts}
        return [zone for zone in Zone if zone in doubted & self.zones]

    @property
    def lacks_forecasts(self) -> bool:
        report = self.report
        grave = report.topic is Topic.WARNING or is_great_and_near(report.quake)
        return self.in_force and grave and not report.forecasts and not self.taken_over

    def arrivals(self, zones: list[Zone]) -> dict[Zone, datetime]:
        """Those that the sirens may speak."""
        doubted = [Verdict.CONTRADICTORY, *([Verdict.REACHED] if self.is_misdated else [])]
        believed = (forecast for forecast, each in self.verdicts.items() if each not in doubted)
        return {f.zone: f.arrival for f in believed if f.zone in zones and f.arrival}

    def signal_for(self, zones: list[Zone]) -> Signal:
        """The near-sea words name no time, so they serve wherever something is unknown."""
        timed = len(self.arrivals(zones)) == len(zones)
        return TSUNAMI_DISTANT if timed and is_near(self.report.quake) is False else TSUNAMI_NEAR

    @property
    def reason(self) -> str:
        return " ".join(self._reasons() if self.in_force else [self._why_not_in_force()])

    def _judged(self, *wanted: Verdict) -> list[Zone]:
        judged = [forecast.zone for forecast, each in self.verdicts.items() if each in wanted]
        return [zone for zone in judged if zone and zone in self.zones]

    def _why_not_in_force(self) -> str:
        if self.report.lifts and self.report.threat_over:
            return _("Its sender says that the threat is over.")
        if self.report.lifts:
            return _("Its sender has lifted or cancelled it.")
        if self.mode is None:
            return _("A system message or a draft leads to no order.")
        if self.report.real:
            return _("The bulletin has expired.")
        return _("The bulletin is a test or an exercise, and has expired.")

    def _reasons(self) -> list[str]:
        contradictory = self._judged(Verdict.CONTRADICTORY)
        unread = [zone for zone in self.doubtful if zone not in contradictory]
        sentences = {
            _("Dangerous, and within the hour or already reached: %s."): self.recommended,
            _("Dangerous, but over an hour away: %s."): self._judged(Verdict.LATER),
            _("Part of the forecast cannot be read. Judge for yourself: %s."): (
                [] if self.lacks_forecasts else unread
            ),
            _("Its times contradict each other. Ask CWA, and judge for yourself: %s."): (
                contradictory
            ),
        }
        found = [
            sentence % listing([zone.label for zone in zones])
            for sentence, zones in sentences.items()
            if zones
        ] or [self._why_no_zone()]
        if not self.report.real:
            found.append(_("It is a test or an exercise: a silent drill at most."))
        return found

    def _why_no_zone(self) -> str:
        quake = self.report.quake
        if self.taken_over:
            return _("A tsunami bulletin has come for this earthquake. Decide on that one.")
        if self.lacks_forecasts and quake and is_great_and_near(quake):
            if quake.magnitude_unread or quake.epicentre_unread:
                return _(
                    "The magnitude or the epicentre cannot be read. It may be a near-sea "
                    "earthquake of magnitude 7 or more: check it, and decide which zones to warn."
                )
            return _(
                "A shallow near-sea earthquake of magnitude 7 or more, and no zone forecasts yet. "
                "Decide now which zones to warn."
            )
        if self.lacks_forecasts:
            return _("A tsunami warning without zone forecasts. Decide now which zones to warn.")
        if self.report.topic is Topic.OTHER:
            return _("It is not a tsunami bulletin for Taiwan, so the rule does not apply.")
        if not self.report.forecasts:
            return _("It is no warning, and gives no zone forecasts.")
        return _("No zone in your jurisdiction expects a dangerous wave.")

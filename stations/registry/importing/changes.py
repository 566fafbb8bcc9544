"""Which changes could keep a warning from a siren, or sound one, so that they are seen first."""

from dataclasses import dataclass

from django.utils.translation import gettext_noop

from stations.areas.shapes import EARTH
from stations.base.language import Labelled
from stations.registry.actions import Revision
from stations.tones.equipment import Voice

LEAST_MOVE = 100  # metres; less is a better measurement of the same place

_TO_THE_PLC = {
    *("host", "port", "unit", "serial", "tls", "profile_id"),
    *("backup_host", "backup_port", "framing", "base", "status"),
}


class Danger(Labelled):
    """The gravest first."""

    PLC_LOST = "plc_lost", gettext_noop("Loses its PLC")
    PLC_CHANGED = "plc_changed", gettext_noop("PLC address, serial or key changes")
    OUT_OF_SERVICE = "out_of_service", gettext_noop("Goes out of service")
    BACK_IN_SERVICE = "back_in_service", gettext_noop("Comes back into service, and can sound")
    ZONE_LOST = "zone_lost", gettext_noop("Leaves its tsunami zone")
    MOVED = "moved", gettext_noop("Moves")
    VOICE_LOST = "voice_lost", gettext_noop("Loses voice")


@dataclass(frozen=True)
class Change:
    revision: Revision
    dangers: tuple[Danger, ...]
    metres: float

    @property
    def warnings(self) -> list[str]:
        far = f" {self.metres / 1000:,.1f} km" if self.metres >= LEAST_MOVE else ""
        return [danger.label + far * (danger is Danger.MOVED) for danger in self.dangers]


def gravest_first(revisions: list[Revision]) -> list[Change]:
    ranks = list(Danger)
    return sorted(
        map(_assess, revisions),
        key=lambda change: ranks.index(change.dangers[0]) if change.dangers else len(ranks),
    )


def _assess(revision: Revision) -> Change:
    new, old = revision.station, revision.before or revision.station
    metres = EARTH.inv(old.lon, old.lat, new.lon, new.lat)[2]
    readdressed = revision.rekeyed or any(getattr(old, f) != getattr(new, f) for f in _TO_THE_PLC)
    voices = list(Voice)
    holds = {
        Danger.PLC_LOST: old.host and not new.host,
        Danger.PLC_CHANGED: readdressed and (new.host or not old.host),
        Danger.OUT_OF_SERVICE: new.out_of_service and not old.out_of_service,
        Danger.BACK_IN_SERVICE: old.out_of_service and not new.out_of_service,
        Danger.ZONE_LOST: old.tsunami_zone not in (None, new.tsunami_zone),
        Danger.MOVED: metres >= LEAST_MOVE or old.town != new.town,
        Danger.VOICE_LOST: voices.index(new.kind.voice) < voices.index(old.kind.voice),
    }
    return Change(revision, tuple(danger for danger in Danger if holds[danger]), metres)

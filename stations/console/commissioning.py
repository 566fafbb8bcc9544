"""“Test connection”: a silent check through the link, and its result in plain words."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from stations.accounts.access import REGISTRARS, require_area, require_role
from stations.accounts.models import User
from stations.base.refusals import Conflict
from stations.dispatch import actions as dispatch
from stations.dispatch.models import Order
from stations.dispatch.states import Mode, Reason, State
from stations.dispatch.targets import Target
from stations.health.leases import is_served, served_counties
from stations.health.models import Quality, Reading
from stations.plc.connection import Trouble
from stations.plc.exceptions import advice_on
from stations.plc.wiring import Complaint
from stations.registry.models import Station
from stations.tones.compiler import Sound
from stations.tones.signals import TEST_TONE


class Finding(NamedTuple):
    passed: bool | None  # None while it is not known
    text: str


def start(station: Station, *, actor: User) -> Order:
    """Through the link, which owns the one connection that a small PLC may have."""
    require_role(actor, *REGISTRARS)
    require_area(actor, station.town)
    if not station.host or station.retired:
        raise Conflict("no_plc", _("This station has no PLC to test."))
    target = Target(stations=[station.code])
    draft = dispatch.Draft(Sound(TEST_TONE), Mode.SILENT_TEST, target, even_out_of_service=True)
    return dispatch.start_test(draft, [station], by=actor, approver=actor)


def quality_during(test: Order, station: Station) -> Quality | None:
    return Quality.objects.filter(station=station, at__gte=test.fired_at).first()


def findings(order: Order, station: Station) -> list[Finding]:
    """What the device did; and after a failure, what to change."""
    found, quality = _course(order, station), quality_during(order, station)
    if found[-1].passed is False and quality:
        if quality.complaint:
            found.append(Finding(False, Complaint(quality.complaint).label))
        if quality.exception:
            found.append(Finding(False, advice_on(quality.exception)))
    return found


def _course(order: Order, station: Station) -> list[Finding]:
    delivery = order.deliveries.get(station=station)
    reading = Reading.objects.filter(station=station).first() or Reading()
    if delivery.state == State.PENDING and not is_served(station.town, served_counties()):
        return [Finding(False, _("No link worker is running, so nothing can be tested."))]
    if delivery.reason in (Reason.UNREACHABLE, Reason.PROGRAM_HALTED) and reading.trouble:
        return [Finding(False, Trouble(reading.trouble).label)]
    if delivery.state in (State.SKIPPED, State.STOPPED):
        return [Finding(False, _("Not tested: an order or a warning has this station now."))]
    if delivery.state == State.PENDING or delivery.reason == Reason.UNREACHABLE:
        return [Finding(None, _("Asking the station…"))]
    found = [Finding(True, _("It answers at %s.") % f"{station.host}:{station.port}")]
    if delivery.reason == Reason.WRONG_STATION:
        serials = {"seen": reading.stranger or "?", "ours": station.serial}
        message = _("Its serial is %(seen)s, not %(ours)s. Correct the address or the serial.")
        return [*found, Finding(False, message % serials)]
    if not station.profile_id:
        found.append(Finding(True, _("Its serial is %s, as in the registry.") % station.serial))
    if delivery.is_open:
        return [*found, Finding(None, _("Running the silent check…"))]
    if delivery.state == State.COMPLETED and station.former_keys.exists():
        told = _(
            "It obeys, but its key is not the one in the registry: it still has the previous one."
        )
        return [*found, Finding(False, told)]
    if delivery.state == State.COMPLETED:
        return [*found, Finding(True, _("The silent check passed."))]
    return [*found, Finding(False, _("The silent check failed. %s.") % delivery.explanation)]

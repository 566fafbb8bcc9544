"""Results, from a run or from a maintainer. Each joins the station's log and moves its tickets."""

from collections.abc import Sequence

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict, Invalid
from stations.dispatch.models import Order
from stations.health.causes import Cause
from stations.journal import actions as journal
from stations.maintenance.actions import tickets
from stations.maintenance.models import Result
from stations.maintenance.states import (
    OF_THE_SOURCE,
    SEEN_ON_SITE,
    MaintenanceEvent,
    Method,
    Outcome,
    Power,
    sources_of,
)
from stations.registry.models import Station

LONGEST_NAME = 100


def record_results(results: Sequence[Result], tester: User, order: Order | None = None) -> None:
    Result.objects.bulk_create(results)
    journal.record_many(_entry(result, tester, order) for result in results)
    tickets.follow_results(results)


def _entry(result: Result, tester: User, order: Order | None) -> journal.Note:
    data = {
        "power": result.power,
        "result": result.result,
        "cause": result.cause,
        "by": result.person or str(tester),
        "run": result.run_id,
    }
    if result.method:
        data |= {"method": result.method, "person": result.person}
    station, mode = result.station, result.run.mode if result.run else ""
    order_id = order.pk if order else None
    return journal.Note(
        MaintenanceEvent.RESULT, tester, station.code, order_id, station.town, mode, data, result.at
    )


def record_by_hand(
    station: Station, power: Power, cause: Cause | None, method: Method, person: str, *, actor: User
) -> Result:
    """A test that somebody made at the station. Without a `cause`, the siren was heard."""
    require_role(actor, Role.MAINTAINER)
    require_area(actor, station.town)
    person = " ".join(person.split())
    if station.retired:
        raise Conflict("retired", _("This station is retired."))
    if power not in sources_of(station.supply):
        raise Invalid("no_such_source", _("It does not have this power source"))
    other_source = cause in OF_THE_SOURCE.values() and cause is not OF_THE_SOURCE[power]
    if cause and (cause not in SEEN_ON_SITE or other_source):
        raise Invalid("bad_cause", _("That fault cannot be the result of a test on this source."))
    if (method is Method.PHONE and not person) or len(person) > LONGEST_NAME:
        raise Invalid("person_needed", _("Name the person who tested it, in 100 characters."))
    result = Result(
        station=station, power=power, result=Outcome.FAULT if cause else Outcome.NORMAL,
        cause=cause or "", at=timezone.now(), heard=not cause, method=method, person=person,
    )  # fmt: skip
    with journal.change():
        record_results([result], actor)
    return result

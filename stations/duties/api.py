from typing import Any, Literal

from ninja import Query, Router, Status
from pydantic import BaseModel, Field

from stations.accounts.access import Request, require_role
from stations.accounts.models import Role
from stations.base.refusals import Invalid, NotFound
from stations.core.snapshot import snapshot
from stations.core.web import Input, Listing, Time, Window
from stations.duties import selectors
from stations.duties.acknowledgements import Acknowledgements
from stations.duties.actions import acknowledging, contacts
from stations.duties.forms import area_named
from stations.duties.listing import Listed, duties_for
from stations.duties.models import Contact

router = Router(tags=["duties"])


class DutyOut(BaseModel):
    id: str
    kind: str
    urgent: bool
    drill: bool
    area: str
    words: str
    link: str
    since: Time
    deadline: Time | None
    acknowledged_by: str | None
    acknowledged_at: Time | None


class ContactIn(Input):
    name: str
    area: str | None = Field("", max_length=100)
    step: int = 1
    language: Literal["zh-hant", "en"] = "zh-hant"
    url: str = ""
    gateway: str = ""  # by name, with `number`, in place of `url`
    number: str = ""


class ContactOut(BaseModel):
    id: int
    name: str
    area: str
    step: int
    language: str
    route: str
    answered_at: Time | None


def _duty(listed: Listed) -> DutyOut:
    duty, held = listed
    return DutyOut(
        id=duty.id, kind=duty.kind, urgent=duty.urgent, drill=duty.is_drill, area=duty.area,
        words=duty.words, link=duty.link, since=duty.since, deadline=duty.deadline,
        acknowledged_by=held.by if held else None, acknowledged_at=held.at if held else None,
    )  # fmt: skip


def _contact(standing: selectors.ContactStanding) -> ContactOut:
    contact = standing.contact
    return ContactOut(
        id=contact.pk, name=contact.name, area=contact.area, step=contact.step,
        language=contact.language, route=contact.route, answered_at=standing.answered_at,
    )  # fmt: skip


@router.get("/duties", response=Listing[DutyOut])
@snapshot()
def list_duties(request: Request, window: Query[Window]) -> dict[str, Any]:
    """What waits for a person in the jurisdiction, the most pressing first."""
    found = duties_for(request.user)
    shown = found[window.offset : window.offset + window.limit]
    return {"items": list(map(_duty, shown)), "count": len(found)}


@router.post("/duties/{id}/acknowledge", response=DutyOut)
def acknowledge_duty(request: Request, id: str) -> DutyOut:
    """Stops an urgent duty's sound and paging for five minutes. The duty itself stays."""
    [duty] = acknowledging.acknowledge([id], actor=request.user)
    return _duty(Listed(duty, Acknowledgements().of(duty, request.user.area)))


@router.get("/contacts", response=Listing[ContactOut])
@snapshot()
def list_contacts(request: Request, window: Query[Window]) -> dict[str, Any]:
    require_role(request.user, Role.ADMIN)
    found = selectors.standings(request.user.area)
    shown = found[window.offset : window.offset + window.limit]
    return {"items": list(map(_contact, shown)), "count": len(found)}


@router.post("/contacts", response={201: ContactOut})
def add_contact(request: Request, body: ContactIn) -> Status[ContactOut]:
    """`url` is an Apprise URL. It is never shown again."""
    require_role(request.user, Role.ADMIN)
    if bool(body.url) == bool(body.gateway or body.number):
        raise Invalid("invalid", "Give either `url`, or `gateway` and `number`.")
    area = area_named(body.area or "")
    contact = Contact(name=body.name, area=area, step=body.step, language=body.language)
    if not body.url:
        contact.gateway = selectors.gateways_for(area).filter(name=body.gateway).last()
        if contact.gateway is None:
            raise NotFound("unknown_gateway", "This area has no such gateway.")
    contacts.add_contact(contact, body.url or body.number, actor=request.user)
    return Status(201, _contact(selectors.ContactStanding(contact, None, None, None)))


@router.delete("/contacts/{int:id}", response={204: None})
def remove_contact(request: Request, id: int) -> Status[None]:
    require_role(request.user, Role.ADMIN)
    contacts.remove_contact(selectors.contact_for(request.user, id), actor=request.user)
    return Status(204, None)


@router.post("/contacts/{int:id}/test", response={202: None})
def send_test_message(request: Request, id: int) -> Status[None]:
    require_role(request.user, Role.ADMIN)
    contacts.send_test(selectors.contact_for(request.user, id), actor=request.user)
    return Status(202, None)

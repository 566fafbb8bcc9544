from typing import Any

from django.http import HttpResponse
from ninja import Query, Router, Status
from pydantic import AwareDatetime, BaseModel, Field

from stations.accounts.access import Request, require_role
from stations.accounts.models import Role, User
from stations.areas.places import find_county, find_zone
from stations.areas.zones import Zone
from stations.bulletins import selectors
from stations.bulletins.actions import deciding, notifying
from stations.bulletins.actions.receiving import receive
from stations.bulletins.chain import Chain
from stations.bulletins.duties import acknowledge_for_county
from stations.bulletins.models import Bulletin, Notice
from stations.bulletins.rule import Verdict
from stations.bulletins.situation import Situation
from stations.bulletins.states import Channel, Means, NoticeStage
from stations.bulletins.views.bulletins import READERS, original_of
from stations.core.snapshot import snapshot
from stations.core.web import Input, Listing, Time, Window
from stations.dispatch.incidents import incident_for

router = Router(tags=["bulletins"])

_RAW_BODY = {
    "requestBody": {
        "required": True,
        "description": "CAP 1.2 XML or CWA's open-data JSON, whatever the content type says.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


class ZoneOut(BaseModel):
    """`zone`, `wave_class` and `arrival` are null where they could not be read."""

    zone: Zone | None
    wave_class: int | None
    arrival: Time | None
    name: str
    height: str
    verdict: Verdict


class RecommendationOut(BaseModel):
    signal: str
    mode: str
    zones: list[Zone]


class SummaryOut(BaseModel):
    id: int
    identifier: str
    sender: str
    status: str
    topic: str
    headline: str
    number: int | None
    lifts: bool
    sent: Time
    expires: Time
    received_at: Time
    channel: str


class BulletinOut(SummaryOut):
    zones: list[ZoneOut]
    recommendation: RecommendationOut | None
    reason: str
    doubtful: list[Zone]
    widen: list[Zone] = []
    repeat: list[Zone] = []
    lifted: list[Zone] = []
    cautions: list[str] = []
    onset: Time | None = None
    incident: int | None = None
    superseded_by: int | None
    areas: list[str]
    unread: list[str]


class ArmIn(Input):
    zones: list[str] | None = Field(None, max_length=len(Zone))

    def chosen(self) -> list[Zone] | None:
        return None if self.zones is None else [find_zone(name) for name in self.zones]


class DeclineIn(ArmIn):
    reason: str


class ArmedOut(BaseModel):
    id: int
    state: str
    signal: str
    mode: str
    digest: str
    stations: int
    expires_at: Time


class NoticeIn(Input):
    step: NoticeStage
    counties: list[str] = Field([], max_length=22)
    means: Means
    person: str
    at: AwareDatetime | None = None


class NoticeOut(BaseModel):
    id: int
    step: str
    county: str
    at: Time
    means: str
    person: str
    acknowledged_at: Time | None
    awaits_writing: bool


def _summary(bulletin: Bulletin) -> dict[str, Any]:
    return vars(bulletin) | vars(bulletin.report)


def _bulletin(bulletin: Bulletin, user: User) -> BulletinOut:
    situation = selectors.situation_of(bulletin, user.area)
    stands = situation.stands_as(bulletin)
    outcome = _outcome(situation) if stands else _superseded(situation, bulletin)
    verdicts = situation.assessment.verdicts if stands else {}
    forecasts = verdicts or dict.fromkeys(bulletin.report.forecasts, Verdict.VOID)
    parts = bulletin.report.parts
    details = {
        "incident": next(reversed(situation.incident_ids), None),
        "zones": [vars(forecast) | {"verdict": each} for forecast, each in forecasts.items()],
        "areas": sorted({code for part in parts for code in (*part.areas, *part.under_outlines)}),
        "unread": [*bulletin.report.unread, *(text for part in parts for text in part.unread)],
    }
    return BulletinOut.model_validate(_summary(bulletin) | outcome | details)


def _outcome(situation: Situation) -> dict[str, Any]:
    advice = situation.recommendation
    return {
        "recommendation": advice and vars(advice) | {"signal": advice.signal.name},
        "reason": situation.reason,
        "doubtful": situation.assessment.doubtful,
        "widen": situation.to_widen,
        "repeat": situation.to_repeat,
        "lifts": situation.latest.lifts and situation.report.lifts,
        "lifted": situation.lifted_zones,
        "cautions": situation.time_cautions,
        "onset": situation.begins,
        "superseded_by": None,
    }


def _superseded(situation: Situation, bulletin: Bulletin) -> dict[str, Any]:
    return {
        "recommendation": None,
        "reason": situation.why_not(bulletin),
        "doubtful": [],
        "superseded_by": situation.latest.pk,
    }


def _notices(notices: list[Notice]) -> dict[str, Any]:
    items = [NoticeOut.model_validate(notice, from_attributes=True) for notice in notices]
    return {"items": items, "count": len(items)}


@router.post("/bulletins", response={200: BulletinOut, 201: BulletinOut}, openapi_extra=_RAW_BODY)
def receive_bulletin(request: Request) -> Status[BulletinOut]:
    """201, or 200 if it is already known."""
    require_role(request.user, Role.DISPATCHER)
    bulletin, is_new = receive(request.body, Channel.API, actor=request.user)
    return Status(201 if is_new else 200, _bulletin(bulletin, request.user))


@router.get("/bulletins", response=Listing[SummaryOut])
def list_bulletins(
    request: Request, window: Query[Window], incident: int | None = None
) -> dict[str, Any]:
    """All, or those that belong to `incident`."""
    user = request.user
    require_role(user, *READERS)
    listed = selectors.bulletins_for(user)
    if incident is not None:
        listed = selectors.bulletins_of(incident_for(user, incident), user.area)
    return window.of(listed, lambda chosen: map(_summary, chosen))


@router.get("/bulletins/{int:id}", response=BulletinOut)
def get_bulletin(request: Request, id: int) -> BulletinOut:
    """With the rule's answer as of now."""
    require_role(request.user, *READERS)
    return _bulletin(selectors.bulletin_for(request.user, id), request.user)


@router.get("/bulletins/{int:id}/original")
def get_original(request: Request, id: int) -> HttpResponse:
    require_role(request.user, *READERS)
    return original_of(selectors.bulletin_for(request.user, id))


@router.post("/bulletins/{int:id}/arm", response={201: Listing[ArmedOut]})
def arm_recommendation(request: Request, id: int, body: ArmIn) -> Status[dict[str, Any]]:
    """One order for the recommended zones, or for `zones`. If it is lifted: the all clear."""
    bulletin, user = selectors.bulletin_for(request.user, id), request.user
    situation = selectors.situation_of(bulletin, user.area)
    if (situation.report.lifts or situation.recommends_all_clear) and body.zones is None:
        orders = deciding.arm_all_clear(bulletin, actor=user)
    else:
        orders = [deciding.arm_zones(bulletin, body.chosen(), actor=user)]
    items = [vars(order) | {"stations": order.station_count} for order in orders]
    return Status(201, {"items": items, "count": len(items)})


@router.post("/bulletins/{int:id}/decline", response=BulletinOut)
def decline_recommendation(request: Request, id: int, body: DeclineIn) -> BulletinOut:
    bulletin = selectors.bulletin_for(request.user, id)
    deciding.decline(bulletin, body.chosen(), body.reason, actor=request.user)
    return _bulletin(bulletin, request.user)


@router.get("/bulletins/{int:id}/notices", response=Listing[NoticeOut])
@snapshot()
def list_notices(request: Request, id: int) -> dict[str, Any]:
    require_role(request.user, *READERS)
    return _notices(Chain(selectors.bulletin_for(request.user, id), request.user.area).notices)


@router.post("/bulletins/{int:id}/notices", response={201: Listing[NoticeOut]})
def record_notice(request: Request, id: int, body: NoticeIn) -> Status[dict[str, Any]]:
    bulletin = selectors.bulletin_for(request.user, id)
    to = [find_county(name).code for name in body.counties]
    notices = notifying.record_notice(
        bulletin, body.step, to, body.means, body.person, body.at, actor=request.user
    )
    return Status(201, _notices(notices))


@router.post("/bulletins/{int:id}/acknowledge", response=Listing[NoticeOut])
def acknowledge_notices(request: Request, id: int) -> dict[str, Any]:
    bulletin = selectors.bulletin_for(request.user, id)
    acknowledge_for_county(bulletin, actor=request.user)
    return _notices(Chain(bulletin, request.user.area).notices)

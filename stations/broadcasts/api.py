from typing import Annotated, Any

from ninja import Query, Router, Status
from pydantic import BaseModel, Field, StrictBool

from stations.accounts.access import Request, require_role
from stations.broadcasts import drafts, selectors
from stations.broadcasts.actions import messages
from stations.broadcasts.models import Broadcast
from stations.broadcasts.texts import OF_THE_PROCEDURE, Channel, Language, Problem, Text
from stations.broadcasts.views import READERS
from stations.core.web import Input, Listing, Time, Window
from stations.dispatch.selectors import order_for, require_whole

router = Router(tags=["cell broadcast"])


class CheckIn(Input):
    text: Annotated[str, Field(max_length=10_000)]
    channel: Channel
    language: Language
    drill: StrictBool = False


class CheckOut(BaseModel):
    length: int
    limit: int
    message_code: int
    problems: list[Problem]
    other_problems: list[Problem]


class TextOut(BaseModel):
    language: Language
    message_code: int
    text: str


class OfferOut(BaseModel):
    digest: str
    drill: bool
    texts: list[TextOut]
    area: dict[str, Any]


class BroadcastOut(OfferOut):
    id: int
    order: int | None
    state: str
    gateway: str | None
    answer: str
    stand_in: bool
    composed_by: str
    composed_at: Time
    approved_by: str | None
    override_reason: str
    released_at: Time | None


class AttachIn(Input):
    digest: str


class ApproveIn(AttachIn):
    override_reason: str | None = None


def _texts(texts: list[Text]) -> list[TextOut]:
    return [TextOut(language=t.language, message_code=t.code, text=t.words) for t in texts]


def _shown(broadcast: Broadcast) -> BroadcastOut:
    post = broadcast.post
    return BroadcastOut.model_validate(
        vars(broadcast)
        | {
            "drill": broadcast.is_drill,
            "texts": _texts(broadcast.texts),
            "order": broadcast.order_id,
            "state": broadcast.state_now,
            "gateway": post and post.state,
            "answer": post.answer if post else "",
            "stand_in": broadcast.to_stand_in,
            "composed_by": str(broadcast.composed_by),
            "approved_by": broadcast.approved_by and str(broadcast.approved_by),
        }
    )


@router.post("/broadcasts/check", response=CheckOut)
def check_text(request: Request, body: CheckIn) -> CheckOut:
    """`problems` break the procedure's rules; `other_problems` block sending as well."""
    text = Text(body.text, body.language, body.channel, body.drill)
    return CheckOut(
        length=text.length,
        limit=text.limit,
        message_code=text.code,
        problems=[problem for problem in text.problems if problem in OF_THE_PROCEDURE],
        other_problems=[problem for problem in text.problems if problem not in OF_THE_PROCEDURE],
    )


@router.get("/broadcasts", response=Listing[BroadcastOut])
def list_broadcasts(request: Request, window: Query[Window]) -> dict[str, Any]:
    """Newest first."""
    require_role(request.user, *READERS)
    return window.of(selectors.broadcasts_in(request.user.area), lambda rows: map(_shown, rows))


@router.get("/orders/{int:id}/broadcast", response=OfferOut)
def get_offer(request: Request, id: int) -> OfferOut:
    """The message that is offered with an order."""
    require_role(request.user, *READERS)
    order = order_for(request.user, id)
    require_whole(order, request.user)
    offer = drafts.require_offer(order)
    texts, area = _texts(offer.texts), offer.reach.to_json()
    return OfferOut(digest=offer.digest, drill=offer.is_drill, texts=texts, area=area)


@router.post("/orders/{int:id}/broadcast", response={201: BroadcastOut})
def attach_offer(request: Request, id: int, body: AttachIn) -> Status[BroadcastOut]:
    order = order_for(request.user, id)
    return Status(201, _shown(messages.attach_offer(order, body.digest, actor=request.user)))


@router.post("/broadcasts/{int:id}/approve", response=BroadcastOut)
def approve_broadcast(request: Request, id: int, body: ApproveIn) -> BroadcastOut:
    broadcast, reason = selectors.broadcast_for(request.user, id), body.override_reason or ""
    messages.approve(broadcast, body.digest, actor=request.user, override_reason=reason)
    return _shown(broadcast)


@router.post("/broadcasts/{int:id}/withdraw", response=BroadcastOut)
def withdraw_broadcast(request: Request, id: int) -> BroadcastOut:
    broadcast = selectors.broadcast_for(request.user, id)
    return _shown(messages.withdraw(broadcast, actor=request.user))

"""Composing, approving and releasing. None of it runs in a siren's transaction or request."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.accounts.second_person import require_second_person
from stations.base.refusals import Conflict
from stations.broadcasts import gateway, selectors, stages
from stations.broadcasts.drafts import Draft, require_offer, require_sender
from stations.broadcasts.models import Broadcast
from stations.broadcasts.states import OPEN, BroadcastEvent, State
from stations.dispatch import selectors as orders
from stations.dispatch.models import Order, town_list
from stations.dispatch.states import Mode
from stations.journal import actions as journal
from stations.outgoing import actions as outbox


def compose(draft: Draft, *, actor: User) -> Broadcast:
    """Puts a message to a second person. It replaces one that is waiting on the same order."""
    if draft.order:
        orders.require_whole(draft.order, actor)
    draft.check(actor)
    chinese, *english = draft.texts
    broadcast = Broadcast(
        alert_type=draft.template.alert_type,
        order=draft.order,
        follows=draft.follows,
        signal=draft.template.signal,
        is_drill=draft.is_drill,
        channel=chinese.channel,
        chinese=chinese.words,
        english=english[0].words if english else "",
        wording=draft.wording,
        area=draft.reach.to_json(),
        towns=town_list(draft.reach.towns),
        digest=draft.digest,
        state=State.WAITING,
        composed_by=actor,
    )
    with journal.change():
        if draft.order:
            _require_current(draft.order)
        others = selectors.broadcasts_in("").filter(order=draft.order)
        # Two dispatchers who click at once, or one who clicks twice, should meet at one message.
        for twin in others.filter(digest=broadcast.digest, state__in=(*OPEN, State.RELEASED))[:1]:
            if twin.is_open or (draft.order and (twin.is_queued or twin.was_taken)):
                return twin
        for replaced in others.filter(state__in=OPEN) if draft.order else ():
            _end(replaced, State.WITHDRAWN, actor)
        broadcast.composed_at = timezone.now()
        broadcast.save()
        shown = {"chinese": broadcast.chinese, "english": broadcast.english}
        _record(BroadcastEvent.COMPOSED, broadcast, actor, **shown, reach=broadcast.area)
    return broadcast


def attach_offer(order: Order, digest: str, *, actor: User) -> Broadcast:
    require_role(actor, Role.DISPATCHER)
    orders.require_whole(order, actor)
    offer = require_offer(order)
    _require_digest(digest, offer.digest)
    return compose(offer, actor=actor)


def approve(
    broadcast: Broadcast, digest: str, *, actor: User, override_reason: str = ""
) -> Broadcast:
    """The second person's word. The message goes at once, or when its order is fired."""
    require_sender(actor, broadcast.alert_type)
    selectors.require_whole(broadcast, actor)
    with journal.change():
        broadcast.refresh_from_db()
        _require_digest(digest, broadcast.digest)
        if broadcast.state_now in (State.APPROVED, State.RELEASED):
            return broadcast
        if not broadcast.is_open:
            raise Conflict(
                broadcast.state_now.value,
                _("Message %s was withdrawn or has expired. Compose it again.") % broadcast,
            )
        if broadcast.order:
            _require_current(broadcast.order)
        due = broadcast.order is None or broadcast.order.fired_at is not None
        broadcast.override_reason = require_second_person(
            actor,
            broadcast.composed_by,
            _("Another dispatcher must approve this, or you must write why you act alone."),
            or_reason=override_reason if due else "",
        )
        _require_permitted(broadcast)
        broadcast.state, broadcast.approved_by = State.APPROVED, actor
        broadcast.save()
        alone = broadcast.override_reason
        event = BroadcastEvent.APPROVED_ALONE if alone else BroadcastEvent.APPROVED
        _record(event, broadcast, actor, note=alone)
        if due:
            _release(broadcast)
    return broadcast


def approve_by_firing(broadcast: Broadcast, digest: str, *, actor: User) -> Broadcast:
    """For whoever fired its order with this message in front of them.

    One who fired alone sends their own message on the same written reason. One who wrote the
    message and then fired another's order is not its second person, and it goes on waiting.
    """
    require_sender(actor, broadcast.alert_type)
    order = broadcast.order
    if order is None or order.fired_by_id != actor.pk:
        raise Conflict("not_fired", _("You did not fire this message's order."))
    if actor == broadcast.composed_by:
        if not order.override_reason:
            return broadcast
    elif not (order.fired_at and selectors.could_be_read(broadcast, by=order.fired_at)):
        return broadcast
    return approve(broadcast, digest, actor=actor, override_reason=order.override_reason)


def withdraw(broadcast: Broadcast, *, actor: User) -> Broadcast:
    """One dispatcher is enough."""
    require_role(actor, Role.DISPATCHER)
    selectors.require_whole(broadcast, actor)
    with journal.change():
        broadcast.refresh_from_db()
        if broadcast.was_taken:
            raise Conflict("already_sent", _("The gateway has it. Send a correction instead."))
        if broadcast.state in OPEN or broadcast.is_queued:
            _end(broadcast, State.WITHDRAWN, actor)
    return broadcast


def settle() -> None:
    """Releases what was approved before its order was fired, and ends what has gone stale."""
    for broadcast in selectors.unfinished():
        with journal.change():
            broadcast.refresh_from_db()
            if broadcast.state in OPEN or broadcast.is_queued:
                _settle(broadcast)


def _settle(broadcast: Broadcast) -> None:
    order = broadcast.order
    if order and selectors.is_overtaken(order):
        _end(broadcast, State.WITHDRAWN)
    elif broadcast.state_now is State.EXPIRED:
        _end(broadcast, State.EXPIRED)
    elif broadcast.state == State.APPROVED and order and order.fired_at:
        try:
            _require_permitted(broadcast)
        except Conflict as refusal:
            _end(broadcast, State.WITHDRAWN, note=refusal.message)
        else:
            _release(broadcast)


def _release(broadcast: Broadcast) -> None:
    earlier = broadcast.follows
    if earlier and earlier.is_queued:  # a warning must not arrive after its own end
        _end(earlier, State.WITHDRAWN)
    gateway.hand_over(broadcast, timezone.now())
    broadcast.state = State.RELEASED
    broadcast.save()
    event = BroadcastEvent.RELEASED if broadcast.post else BroadcastEvent.FILED
    _record(event, broadcast, None, note=broadcast.identifier)


def _end(broadcast: Broadcast, state: State, actor: User | None = None, note: str = "") -> None:
    if broadcast.post:
        outbox.withdraw(broadcast.post)
    broadcast.state = state
    broadcast.save(update_fields=["state"])
    _record(BroadcastEvent(f"broadcast.{state}"), broadcast, actor, note=note)


def _require_permitted(broadcast: Broadcast) -> None:
    alert_type = selectors.alert_types().get(pk=broadcast.alert_type_id)
    broadcast.drill = stages.require_permitted(alert_type, broadcast.texts, broadcast.reach)


def _require_current(order: Order) -> None:
    order.refresh_from_db()
    if selectors.is_overtaken(order) or selectors.is_old(order):
        raise Conflict("order_over", _("Order %s is over, so no message goes with it.") % order)


def _require_digest(given: str, own: str) -> None:
    if given != own:
        raise Conflict("wrong_digest", _("This is not the message that you reviewed."))


def _record(event: BroadcastEvent, broadcast: Broadcast, actor: User | None, **data: Any) -> None:
    journal.record(
        event,
        actor=actor,
        order=broadcast.order_id,
        area=broadcast.composed_by.area,
        mode=Mode.AUDIBLE_DRILL if broadcast.is_drill else Mode.LIVE,
        broadcast=broadcast.pk,
        digest=broadcast.digest,
        **data,
    )

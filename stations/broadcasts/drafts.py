"""A message before it is put to a second person, and the one that is offered with an order."""

import hashlib
import json
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self, TypedDict

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_role
from stations.accounts.models import Role, User
from stations.base.language import listing
from stations.base.refusals import Conflict, Forbidden, Invalid, Refusal
from stations.broadcasts import selectors, stages
from stations.broadcasts.models import AlertType, Broadcast, Drill, Template
from stations.broadcasts.past import Past
from stations.broadcasts.reach import Reach, place_label
from stations.broadcasts.states import Stage
from stations.broadcasts.texts import Channel, Fact, Layout, Text, fill, share_facts, texts_of
from stations.dispatch.models import Order
from stations.dispatch.states import Mode, Sequel
from stations.tones.signals import ENDINGS, WARNINGS


class Wording(TypedDict):
    """What a dispatcher may change."""

    channel: str
    layout: str
    chinese: str
    english: str
    facts: dict[str, str]  # times in ISO 8601


@dataclass(frozen=True)
class Draft:
    template: Template
    wording: Wording
    is_drill: bool
    reach: Reach
    order: Order | None = None
    follows: Broadcast | None = None

    @classmethod
    def start(cls, template: Template, reach: Reach, *, is_drill: bool, **facts: str) -> Self:
        wording = Wording(
            channel=template.usual_channel,
            layout=template.usual_layout,
            chinese=template.chinese,
            english=template.english,
            facts=facts,
        )
        return cls(template, wording, is_drill, reach)

    @property
    def texts(self) -> list[Text]:
        wording = self.wording
        facts = {name: _written(name, value) for name, value in wording["facts"].items()}
        chinese = fill(wording["chinese"], facts | {Fact.AREA: self.reach.words})
        english = fill(wording["english"], facts | {Fact.AREA: "this area"})
        both = self.template.frame.around(
            chinese, english, Layout(wording["layout"]), drill=self.is_drill
        )
        return texts_of(*both, Channel(wording["channel"]), drill=self.is_drill)

    @property
    def digest(self) -> str:
        """Of all that its reader is shown."""
        shown: list[Any] = [[text.code, text.words] for text in self.texts]
        shown += [self.is_drill, self.reach.to_json()]
        return hashlib.sha256(json.dumps(shown).encode()).hexdigest()

    def check(self, user: User, warned: stages.Warned = stages.warned_towns) -> Drill | None:
        """Refuses what this user may not send now. Gives a drill message's drill."""
        require_sender(user, self.template.alert_type)
        if not self.reach.extent:
            raise Invalid(
                "empty_area", _("There is no land in the message's area. Choose an area.")
            )
        if outside := self.reach.outside([user.area]):
            places = listing([place_label(code) for code in outside], 4)
            raise Forbidden(
                "outside_jurisdiction",
                _("The target reaches %(places)s, outside your jurisdiction, %(own)s.")
                % {"places": places, "own": user.area_label},
            )
        drill = stages.require_permitted(self.template.alert_type, self.texts, self.reach, warned)
        english = self.wording["english"] if self.wording["layout"] != Layout.CHINESE else ""
        if not share_facts(self.wording["chinese"], english):
            raise Invalid("other_facts", _("The English has a fact that the Chinese lacks."))
        for text in self.texts:
            for problem in text.problems:
                raise Invalid(problem.value, text.explain(problem))
        return drill

    def objection(self, user: User, warned: stages.Warned = stages.warned_towns) -> Refusal | None:
        try:
            self.check(user, warned)
        except Refusal as refusal:
            return refusal
        return None


def require_sender(user: User, alert_type: AlertType) -> None:
    require_role(user, Role.DISPATCHER)
    if not selectors.may_send(user, alert_type):
        raise Forbidden(
            "signal_not_allowed",
            _("A township office may order an evacuation, or correct one, and nothing else."),
        )


def _written(name: str, value: str) -> str:
    if value and name in (Fact.TIME, Fact.ARRIVAL, Fact.UNTIL):
        return f"{timezone.localtime(datetime.fromisoformat(value)):%m/%d %H:%M}"
    return value


def takes_a_message(order: Order) -> bool:
    """A silent drill sends nothing to phones, and a retry tells them nothing new."""
    heard = order.mode in (Mode.LIVE, Mode.AUDIBLE_DRILL)
    return heard and order.signal in (*WARNINGS, *ENDINGS) and order.sequel != Sequel.RETRY


def offer_for(order: Order, past: Past | None = None) -> Draft | None:
    """The message that matches the order, if its type has an approved sending plan."""
    if not takes_a_message(order):
        return None
    past = past or Past([order])
    warning = past.ended_by(order) if order.signal in ENDINGS else order
    if warning is None:
        return None
    earlier = None if warning is order else past.message_about(warning)
    reach = Reach.of_order(order)
    if earlier and order.sequel and order.towns == warning.towns:
        reach = earlier.reach if earlier.lies_within(order.armed_by.area) else reach
    fitting = [
        template
        for template in past.templates_for(order.signal, warning.signal)
        if template.alert_type.has_approved_plan and reach.lies_within([template.alert_type.area])
    ]
    if not fitting:
        return None
    is_drill = order.mode is not Mode.LIVE

    def rank(template: Template) -> tuple[bool, bool, int]:
        own = template.alert_type
        usable = bool(stages.drills_under_way(own)) if is_drill else own.stage is Stage.LIVE
        return earlier is not None and earlier.alert_type_id == own.pk, usable, len(own.area)

    facts = _facts(order, warning, earlier)
    draft = Draft.start(max(fitting, key=rank), reach, is_drill=is_drill, **facts)
    return replace(draft, order=order, follows=earlier)


def require_offer(order: Order) -> Draft:
    if offer := offer_for(order):
        return offer
    raise Conflict("no_offer", _("Order %s has no phone message to go with it.") % order)


def ending_for(earlier: Broadcast, signal: str) -> Draft | None:
    """The all clear or the correction of a message, without a siren."""
    templates = selectors.templates().filter(alert_type=earlier.alert_type_id, signal=signal)
    template = templates.first()
    if not (template and earlier.released_at and signal in ENDINGS) or earlier.signal in ENDINGS:
        return None
    sent = _time_named_in(earlier) or earlier.released_at.isoformat()
    draft = Draft.start(template, earlier.reach, is_drill=earlier.is_drill, time=sent)
    return replace(draft, follows=earlier)


def _time_named_in(message: Broadcast | None) -> str:
    return message.wording["facts"].get(Fact.TIME, "") if message else ""


def _facts(order: Order, warning: Order, earlier: Broadcast | None) -> dict[str, str]:
    """An ending names the time that its warning's message named, so that readers can match them.

    A warning's is the time of arming, because its words are fixed before it is fired. Of several
    arrival times, the first is given.
    """
    arrivals = [datetime.fromisoformat(at) for at in order.zone_arrivals.values()]
    arrival = min(filter(None, [order.arrival, *arrivals]), default=None)
    return {
        Fact.TIME: _time_named_in(earlier) or warning.armed_at.isoformat(),
        Fact.ARRIVAL: arrival.isoformat() if arrival else "",
        Fact.TEXT: order.text,
    }

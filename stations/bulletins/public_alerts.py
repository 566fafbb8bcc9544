"""A live order as a CAP alert. Both languages come from one template and the same facts."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.areas.geocodes import geocode
from stations.areas.places import towns
from stations.areas.zones import Zone
from stations.base.language import listing
from stations.bulletins.reports import SIREN_ORDER, VALIDITY
from stations.cap.alerts import TAIWAN_EVENT_CODE, Alert, Area, Info, MessageType, Reference, Status
from stations.dispatch.incidents import fired_warnings
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import Ending
from stations.journal.models import Entry
from stations.tones import signals

LANGUAGES = {"zh-TW": "zh-hant", "en-US": "en"}


class Meaning(NamedTuple):
    code: str
    category: str
    response: str
    instruction: str
    urgency: str = "Immediate"
    severity: str = "Extreme"


def _warning_of(hazard: signals.Hazard) -> Meaning:
    facts = hazard.facts
    return Meaning(facts.cap_event, facts.cap_category, facts.cap_response, facts.advice)


_NO_DANGER = Meaning("siren", "Other", "None", "", "Unknown", "Minor")
MEANINGS = {
    **{each: _warning_of(each.hazard) for each in signals.SIGNALS.values() if each.hazard},
    signals.ALL_CLEAR: Meaning(
        "allClear", "Safety", "AllClear", gettext_noop("The danger has passed."), "Past", "Minor"
    ),
    signals.FALSE_ALARM: Meaning(
        "falseAlarm", "Safety", "None",
        gettext_noop("The warning was a mistake. There was no danger."), "Past", "Minor",
    ),
}  # fmt: skip


# Where another warning stands, or nothing was sounded, nobody is told that the danger has passed.
_ONE_OF_SEVERAL = Meaning(
    "siren", "Safety", "Monitor",
    gettext_noop("One warning has ended, but another still stands here. Keep following it."),
    "Past", "Minor",
)  # fmt: skip
_IN_WRITING = Meaning(
    "siren", "Safety", "Monitor", gettext_noop("This warning has ended."), "Past", "Minor"
)
Standing = Mapping[Order, Collection[str]]


def alert_for(
    order: Order,
    references: Sequence[Reference],
    standing: Mapping[Order, Collection[str]],
    still_warned: Collection[str] = (),
) -> Alert:
    """An alert replaces those that it refers to, so it repeats what is `standing` of them: each
    earlier warning with its remaining townships. One county's all clear then ends no other's.

    `still_warned` are an ending's townships in which a warning still stands.
    """
    assert order.fired_at, "only a fired order is published"

    ended = _ended_by(order)

    def own(language: str) -> Iterator[Info]:
        plain = [town for town in order.towns.split() if town not in still_warned]
        if plain and not ended:
            yield _info(order, plain, language)
        for warning in ended if plain else ():
            hazard = warning.sound.signal.hazard
            facts = {"signal": order.sound.signal.label, "hazard": hazard and hazard.label}
            meaning = _of_hazard(MEANINGS[order.sound.signal], warning)
            yield _info(order, plain, language, meaning, _("%(signal)s (%(hazard)s)") % facts)
        for warning in (ended or [order]) if still_warned else ():
            yield _ended(warning, still_warned, language, _ONE_OF_SEVERAL, order.fired_at)

    retracts = order.sound.signal is signals.FALSE_ALARM and _was_all_false(order)
    return _alert(f"{order.number}-{order.pk}", order.fired_at, own, references, standing, retracts)


def _was_all_false(false_alarm: Order) -> bool:
    """A Cancel takes back every alert that it refers to, so a county's correction is none."""
    warnings = fired_warnings().filter(incident__in=false_alarm.ends.all())
    warned = Delivery.objects.filter(order__in=warnings.values("pk"))
    return not warned.exclude(ending__in=("", Ending.FALSE_ALARM)).exists()


def _ended_by(order: Order) -> list[Order]:
    """Of an ending: the last warning of each hazard that it ends."""
    warnings = fired_warnings().filter(incident__in=order.ends.all()).order_by("number")
    return list({each.sound.signal.hazard: each for each in warnings}.values())


def _of_hazard(meaning: Meaning, warning: Order) -> Meaning:
    """An ending keeps its hazard's event code: subscribers filter by it."""
    own = MEANINGS.get(warning.sound.signal, meaning)
    return meaning._replace(code=own.code, category=own.category)


def written_ending(
    entry: Entry,
    warning: Order,
    references: Sequence[Reference],
    standing: Standing,
    still_warned: Collection[str] = (),
) -> Alert:
    def own(language: str) -> Iterator[Info]:
        if plain := [town for town in entry.facts["towns"].split() if town not in still_warned]:
            yield _ended(warning, plain, language, _IN_WRITING, entry.at)
        if still_warned:
            yield _ended(warning, still_warned, language, _ONE_OF_SEVERAL, entry.at)

    name = f"{warning.number}-{warning.pk}-ended-{entry.pk}"
    return _alert(name, entry.at, own, references, standing, retracts=False)


def _alert(
    name: str,
    sent: datetime,
    own: Callable[[str], Iterator[Info]],
    references: Sequence[Reference],
    standing: Standing,
    retracts: bool,
) -> Alert:
    infos: list[Info] = []
    for code, language in LANGUAGES.items():
        with translation.override(language):
            infos += [*own(code), *(_info(each, codes, code) for each, codes in standing.items())]
    revision = MessageType.CANCEL if retracts and not standing else MessageType.UPDATE
    return Alert(
        identifier=f"AlertNet-{name}",
        sender=settings.CAP_SENDER,
        sent=sent,
        status=Status.ACTUAL,
        message_type=revision if references else MessageType.ALERT,
        codes=(SIREN_ORDER,),
        references=tuple(references),
        infos=tuple(infos),
    )


def _ended(
    warning: Order, codes: Collection[str], language: str, meaning: Meaning, at: datetime | None
) -> Info:
    assert at
    title = _("%s has ended") % warning.sound.signal.label
    return replace(
        _info(warning, codes, language, _of_hazard(meaning, warning), title),
        certainty="Observed",
        effective=at,
        onset=None,
        expires=at + VALIDITY,
        description=_("The sirens have not sounded an all clear."),
        parameters=(("alert_title", title),),
    )


def _info(
    order: Order,
    codes: Collection[str],
    language: str,
    meaning: Meaning | None = None,
    title: str = "",
) -> Info:
    assert order.fired_at
    signal = order.sound.signal
    meaning, title = meaning or MEANINGS.get(signal, _NO_DANGER), title or signal.label
    counties = dict.fromkeys(towns()[code].county.label for code in sorted(codes))
    facts = {"signal": title, "area": listing(list(counties), 4)}
    arrivals = _zone_arrivals(order, codes)
    return Info(
        language=language,
        categories=(meaning.category,),
        event=title,
        response_types=(meaning.response,),
        urgency=meaning.urgency,
        severity=meaning.severity,
        certainty="Likely" if signal.warning else "Observed",
        event_codes=((TAIWAN_EVENT_CODE, meaning.code),),
        effective=order.fired_at,
        onset=min(arrivals.values(), default=order.arrival),
        expires=order.fired_at + VALIDITY,
        sender_name=settings.CAP_SENDER_NAME,
        headline=_("%(signal)s: %(area)s") % facts,
        description=_description(order, arrivals),
        instruction=meaning.instruction and _(meaning.instruction),
        parameters=(("alert_title", signal.label), ("siren_signal", signal.name)),
        areas=_areas(codes),
    )


def _zone_arrivals(order: Order, codes: Collection[str]) -> dict[str, datetime]:
    """Leaves out the zones outside these townships, to which a later order may give other times."""
    if not order.zone_arrivals:
        return {}
    zones = set(order.deliveries.filter(town__in=codes).values_list("zone", flat=True).distinct())
    times = order.zone_arrivals.items()
    return {zone: datetime.fromisoformat(at) for zone, at in times if zone in zones}


def _description(order: Order, zone_arrivals: Mapping[str, datetime]) -> str:
    facts = {"time": _clock(order.fired_at), "signal": order.sound.signal.label}
    sentences = [_("At %(time)s Taiwan time the sirens were ordered to give: %(signal)s.") % facts]
    arrivals = [
        f"{Zone(zone).label} {_clock(arrival)}" for zone, arrival in zone_arrivals.items()
    ] or ([_clock(order.arrival)] if order.arrival else [])
    if arrivals:
        sentences.append(_("Expected arrival: %s.") % listing(arrivals))
    for text in filter(None, (order.text, *order.local_texts.values())):
        sentences.append(_("The announcement says: “%s”") % text)
    if order.authority:
        sentences.append(_("Responsible authority: %s.") % order.authority)
    return " ".join(sentences)


def _clock(moment: datetime | None) -> str:
    return f"{timezone.localtime(moment):%m-%d %H:%M}"


def _areas(codes: Collection[str]) -> tuple[Area, ...]:
    """The townships in which its stations stand. Where exactly they stand is not public."""
    by_county = defaultdict(list)
    for code in sorted(codes):
        by_county[towns()[code].county].append(towns()[code])
    return tuple(
        Area(
            f"{county.label} ({listing([town.short_label for town in members], len(members))})",
            geocodes=tuple(geocode(town.code) for town in members),
        )
        for county, members in by_county.items()
    )

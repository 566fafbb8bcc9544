"""CAP XML as an alert.

What decides whether an alert is real, and when, is read strictly. The rest is read as senders
write it, since a warning must not be lost to a misplaced element. A broken reference or optional
time is refused unless the caller asks for it to be set aside.
"""

import re
import unicodedata
from collections.abc import Iterator
from datetime import datetime
from enum import StrEnum
from typing import TypeVar

from lxml import etree

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.cap.alerts import (
    NAMESPACE,
    Alert,
    Area,
    Circle,
    Info,
    MessageType,
    Pairs,
    Point,
    Polygon,
    Reference,
    Status,
)
from stations.cap.documents import decode, parse_xml, read_time

Word = TypeVar("Word", bound=StrEnum)

_ROOTS = (f"{{{NAMESPACE}}}alert", "{urn:oasis:names:tc:emergency:cap:1.1}alert")


def read_alert(content: bytes) -> Alert:
    return alert_in(parse_xml(decode(content)))


def is_alert(element: etree._Element) -> bool:
    return element.tag in _ROOTS


def alert_in(root: etree._Element, *, strict: bool = True) -> Alert:
    """Unless `strict`, a broken reference or optional time is left out and listed in `unread`."""
    if not is_alert(root):
        raise Invalid(
            "not_a_bulletin",
            _("This XML is not a CAP alert: it starts with <%(found).60s>, not with %(wanted)s.")
            % {"found": str(root.tag).rpartition("}")[2], "wanted": f'<alert xmlns="{NAMESPACE}">'},
        )
    references = {word: _reference(word) for word in _words(" ".join(_texts(root, "references")))}
    unread = (
        *(("references", word) for word, reference in references.items() if not reference),
        *_unread_times(root),
    )
    if strict and unread:
        raise _bad_value(*unread[0])
    return Alert(
        identifier=_required(root, "identifier"),
        sender=_required(root, "sender"),
        sent=_time("sent", _required(root, "sent")),
        status=_word(root, "status", Status),
        message_type=_word(root, "msgType", MessageType),
        source=_text(root, "source"),
        scope=_text(root, "scope"),
        restriction=_text(root, "restriction"),
        codes=_texts(root, "code"),
        note=_text(root, "note"),
        references=tuple(filter(None, references.values())),
        incidents=_text(root, "incidents"),
        infos=tuple(map(_info, root.iterchildren("{*}info"))),
        unread=unread,
    )


def _info(element: etree._Element) -> Info:
    return Info(
        language=_text(element, "language") or "en-US",
        categories=_texts(element, "category"),
        event=_text(element, "event"),
        response_types=_texts(element, "responseType"),
        urgency=_text(element, "urgency"),
        severity=_text(element, "severity"),
        certainty=_text(element, "certainty"),
        event_codes=_pairs(element, "eventCode"),
        effective=read_time(_text(element, "effective")),
        onset=read_time(_text(element, "onset")),
        expires=read_time(_text(element, "expires")),
        sender_name=_text(element, "senderName"),
        headline=_text(element, "headline"),
        description=_text(element, "description"),
        instruction=_text(element, "instruction"),
        web=_text(element, "web"),
        contact=_text(element, "contact"),
        parameters=_pairs(element, "parameter"),
        areas=tuple(map(_area, element.iterchildren("{*}area"))),
    )


def _area(element: etree._Element) -> Area:
    polygons = {text: _polygon(text) for text in _texts(element, "polygon")}
    circles = {text: _circle(text) for text in _texts(element, "circle")}
    return Area(
        description=_text(element, "areaDesc"),
        polygons=tuple(filter(None, polygons.values())),
        circles=tuple(filter(None, circles.values())),
        geocodes=_pairs(element, "geocode"),
        unread=tuple(text for text, shape in (*polygons.items(), *circles.items()) if not shape),
    )


def _polygon(text: str) -> Polygon | None:
    try:
        points = tuple(map(_point, _words(text)))
    except ValueError:
        return None
    if len(set(points)) < 3:
        return None
    return points if points[0] == points[-1] else (*points, points[0])


def _circle(text: str) -> Circle | None:
    try:
        centre, radius = _words(text)
        circle = Circle(_point(centre), float(radius))
    except ValueError:
        return None
    return circle if 0 <= circle.km <= 20_000 else None


def _point(text: str) -> Point:
    lat, lon = map(float, text.split(","))
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError(text)
    return lat, lon


def _words(text: str) -> list[str]:
    return re.sub(" ?, ?", ",", " ".join(unicodedata.normalize("NFKC", text).split())).split()


def _reference(word: str) -> Reference | None:
    parts = word.split(",")
    sent = read_time(parts[2]) if len(parts) == 3 else None
    return Reference(parts[0], parts[1], sent) if sent else None


def _unread_times(root: etree._Element) -> Iterator[tuple[str, str]]:
    for info in root.iterchildren("{*}info"):
        for name in ("effective", "onset", "expires"):
            if (text := _text(info, name)) and not read_time(text):
                yield name, text


def _texts(parent: etree._Element, name: str) -> tuple[str, ...]:
    texts = ("".join(child.itertext()).strip() for child in parent.iterchildren(f"{{*}}{name}"))
    return tuple(filter(None, texts))


def _text(parent: etree._Element, name: str) -> str:
    return next(iter(_texts(parent, name)), "")


def _pairs(parent: etree._Element, name: str) -> Pairs:
    pairs = parent.iterchildren(f"{{*}}{name}")
    return tuple((_text(pair, "valueName"), _text(pair, "value")) for pair in pairs)


def _required(parent: etree._Element, name: str) -> str:
    texts = _texts(parent, name)
    if len(texts) != 1:
        raise Invalid("bad_alert", _("A CAP alert needs exactly one <%s>.") % name)
    return texts[0]


def _word(parent: etree._Element, name: str, words: type[Word]) -> Word:
    text = _required(parent, name)
    try:
        return words(text.capitalize())
    except ValueError as error:
        raise Invalid(
            "bad_alert",
            _("<%(name)s> is “%(text).40s”, but must be one of: %(known)s.")
            % {"name": name, "text": text, "known": ", ".join(words)},
        ) from error


def _time(name: str, text: str) -> datetime:
    if moment := read_time(text):
        return moment
    raise _bad_value(name, text)


def _bad_value(name: str, text: str) -> Invalid:
    if name == "references":
        return Invalid(
            "bad_alert", _("The reference “%.80s” is not written as sender,identifier,sent.") % text
        )
    return Invalid(
        "bad_alert",
        _("<%(name)s> holds “%(text).40s”, which is not a time like 2026-07-30T13:19:00+08:00.")
        % {"name": name, "text": text},
    )

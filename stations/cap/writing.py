"""An alert as CAP 1.2 XML, with its elements in the schema's order."""

import re
from datetime import datetime

from lxml import etree

from stations.cap.alerts import NAMESPACE, Alert, Area, Info, Pairs, Point, Polygon, Reference
from stations.cap.documents import TAIWAN_TIME

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_NOT_IN_A_NAME = re.compile(r"[\s,<&]")


def write_alert(alert: Alert) -> bytes:
    root = etree.Element(f"{{{NAMESPACE}}}alert", nsmap={None: NAMESPACE})
    _add(root, "identifier", _name(alert.identifier))
    _add(root, "sender", _name(alert.sender))
    _add(root, "sent", timestamp(alert.sent))
    _add(root, "status", alert.status)
    _add(root, "msgType", alert.message_type)
    _add_given(root, "source", alert.source)
    _add(root, "scope", alert.scope)
    _add_given(root, "restriction", alert.restriction)
    _add_given(root, "code", *alert.codes)
    _add_given(root, "note", alert.note)
    _add_given(root, "references", " ".join(map(_reference, alert.references)))
    _add_given(root, "incidents", alert.incidents)
    for info in alert.infos:
        _fill_info(_add(root, "info"), info)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def timestamp(moment: datetime) -> str:
    """Whole seconds and an offset: CAP allows neither fractions nor Z."""
    return moment.astimezone(TAIWAN_TIME).isoformat(timespec="seconds")


def xml_text(text: str) -> str:
    """Without the control characters that XML cannot carry."""
    return _NOT_XML.sub("", text)


def _fill_info(element: etree._Element, info: Info) -> None:
    _add(element, "language", info.language)
    _add_given(element, "category", *info.categories)
    _add(element, "event", info.event)
    _add_given(element, "responseType", *info.response_types)
    _add(element, "urgency", info.urgency)
    _add(element, "severity", info.severity)
    _add(element, "certainty", info.certainty)
    _add_pairs(element, "eventCode", info.event_codes)
    times = {"effective": info.effective, "onset": info.onset, "expires": info.expires}
    for name, moment in times.items():
        if moment:
            _add(element, name, timestamp(moment))
    _add_given(element, "senderName", info.sender_name)
    _add_given(element, "headline", info.headline)
    _add_given(element, "description", info.description)
    _add_given(element, "instruction", info.instruction)
    _add_given(element, "web", info.web)
    _add_given(element, "contact", info.contact)
    _add_pairs(element, "parameter", info.parameters)
    for area in info.areas:
        _fill_area(_add(element, "area"), area)


def _fill_area(element: etree._Element, area: Area) -> None:
    _add(element, "areaDesc", area.description)
    for polygon in area.polygons:
        _add(element, "polygon", _polygon(polygon))
    for circle in area.circles:
        _add(element, "circle", f"{_point(circle.centre)} {_decimal(circle.km)}")
    _add_pairs(element, "geocode", area.geocodes)


def _polygon(polygon: Polygon) -> str:
    closed = polygon if polygon[0] == polygon[-1] else (*polygon, polygon[0])
    return " ".join(map(_point, closed))


def _point(point: Point) -> str:
    return ",".join(map(_decimal, point))


def _decimal(number: float) -> str:
    return f"{number:.7f}".rstrip("0").rstrip(".")


def _reference(reference: Reference) -> str:
    return f"{_name(reference.sender)},{_name(reference.identifier)},{timestamp(reference.sent)}"


def _name(name: str) -> str:
    if not name or _NOT_IN_A_NAME.search(name):
        raise ValueError(f"{name!r} cannot be a CAP sender or identifier: no space, comma, < or &")
    return name


def _add(parent: etree._Element, name: str, text: str | None = None) -> etree._Element:
    element = etree.SubElement(parent, f"{{{NAMESPACE}}}{name}")
    element.text = text and xml_text(text)
    return element


def _add_given(parent: etree._Element, name: str, *texts: str) -> None:
    for text in filter(None, texts):
        _add(parent, name, text)


def _add_pairs(parent: etree._Element, name: str, pairs: Pairs) -> None:
    for key, value in pairs:
        pair = _add(parent, name)
        _add(pair, "valueName", key)
        _add(pair, "value", value)

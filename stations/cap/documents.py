"""Bytes from outside as XML and times."""

import re
import unicodedata
from datetime import datetime, timedelta, timezone

from lxml import etree

from stations.base.language import gettext as _
from stations.base.refusals import Invalid, TooLarge
from stations.files import texts

LARGEST = 2 * 1024 * 1024
TAIWAN_TIME = timezone(timedelta(hours=8))

_DECLARATION = re.compile(r"\A<\?xml\s[^>]*>")
_TIME = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)[T ]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(Z|[-+]\d\d:?\d\d)?",
    re.ASCII | re.IGNORECASE,
)


def check_size(size: int) -> None:
    if size > LARGEST:
        raise TooLarge("too_large", _("A bulletin is at most 2 MB. This one is larger."))


def decode(content: bytes) -> str:
    check_size(len(content))
    try:
        return texts.decode(content).strip()
    except Invalid as error:
        told = _("This is not text in UTF-8, UTF-16, Big5 or the encoding that it declares.")
        raise Invalid("bad_encoding", told) from error


def parse_xml(text: str) -> etree._Element:
    no_entities = Invalid(
        "entities", _("The document declares a DOCTYPE or entities, which no bulletin does.")
    )
    if "<!ENTITY" in text:
        raise no_entities
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(_DECLARATION.sub("", text).encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        raise Invalid("bad_xml", _("The XML is broken or cut short: %s") % error.msg) from error
    if root.getroottree().docinfo.doctype:
        raise no_entities
    return root


def read_time(text: str) -> datetime | None:
    """A date and time with the year first. Without an offset it is Taiwan's."""
    match = _TIME.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not match or not 1970 <= int(match[1]) <= 2999:
        return None
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    midnight = (hour, minute, second) == (24, 0, 0)  # XML's other name for the next day's 00:00
    try:
        zone = datetime.strptime(match[7].upper(), "%z").tzinfo if match[7] else TAIWAN_TIME
        moment = datetime(year, month, day, 0 if midnight else hour, minute, second, tzinfo=zone)
    except ValueError:
        return None
    return moment + timedelta(days=midnight)

"""Bytes from outside as text, XML and times: the one place that decodes them."""

import codecs
import re
import unicodedata
from contextlib import suppress
from datetime import datetime, timedelta, timezone

from lxml import etree

from stations.language import gettext as _
from stations.refusals import Invalid, TooLarge

LARGEST = 2 * 1024 * 1024
TAIWAN_TIME = timezone(timedelta(hours=8))

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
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
    for encoding in _encodings(content):
        with suppress(ValueError, LookupError):
            return content.decode(encoding).lstrip("\ufeff").strip().rstrip("\x00\x1a")
    raise Invalid(
        "bad_encoding",
        _("This is not text in UTF-8, UTF-16, Big5 or the encoding that it declares."),
    )


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return [encoding]
    if content[:4].count(0) == 2:
        return ["utf-16-le" if content[0] else "utf-16-be"]
    declared = [match[1].decode()] if (match := _DECLARED.match(content)) else []
    if content.isascii() and declared and "2022" in declared[0]:
        return [*declared, "utf-8"]  # the ISO 2022 family hides in seven bits
    # An editor that saves as UTF-8 leaves the old declaration, and other encodings are
    # hardly ever valid UTF-8 by chance. Windows in Taiwan saves as code page 950.
    return ["utf-8", *declared, "cp950"]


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

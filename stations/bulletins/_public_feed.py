"""The public Atom feed. Django's generator gives an entry's link no type, and CAP readers look
for one."""

from collections.abc import Sequence
from datetime import UTC, datetime

from django.conf import settings
from django.urls import reverse
from lxml.builder import ElementMaker
from lxml.etree import tostring

from stations.bulletins.models import Publication
from stations.cap.alerts import MEDIA_TYPE
from stations.cap.writing import timestamp, xml_text

CONTENT_TYPE = "application/atom+xml; charset=utf-8"
_NAMESPACE = "http://www.w3.org/2005/Atom"
_NEVER = datetime(2000, 1, 1, tzinfo=UTC)  # an empty feed stays the same, and so answers 304
_atom = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})


def write_feed(site: str, publications: Sequence[Publication]) -> bytes:
    address, name = site + reverse("cap-feed"), xml_text(settings.CAP_SENDER_NAME)
    updated = max((each.sent for each in publications), default=_NEVER)
    entries = (
        _atom.entry(
            _atom.title(xml_text(each.title)),
            _atom.link(href=site + each.get_absolute_url(), rel="alternate", type=MEDIA_TYPE),
            _atom.updated(timestamp(each.sent)),
            _atom.id(f"urn:alertnet:{each.identifier}"),
            _atom.summary(xml_text(each.title)),
        )
        for each in publications
    )
    feed = _atom.feed(
        _atom.title(name),
        _atom.link(href=address, rel="alternate"),
        _atom.link(href=address, rel="self"),
        _atom.id(address),
        _atom.updated(timestamp(updated)),
        _atom.author(_atom.name(name)),
        *entries,
    )
    return tostring(feed, encoding="utf-8", xml_declaration=True)

"""The polled feed's transport: fetching within limits, and the entries of an Atom feed."""

import hashlib
import math
import re
import ssl
import time
from functools import partial, reduce
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

from django.conf import settings
from lxml import etree

from stations.base.refusals import Invalid, Unavailable
from stations.base.waiting import within
from stations.bulletins._busy import check_answer
from stations.bulletins._urgency import Urgency
from stations.cap.alerts import MEDIA_TYPE
from stations.cap.documents import check_size, decode, parse_xml, read_time
from stations.cap.reading import is_alert
from stations.outgoing.addresses import destination_of, may_reach
from stations.outgoing.trust import tls_context

ATOM = "{http://www.w3.org/2005/Atom}"
MOST_REDIRECTS = 5
_XML_BASE = "{http://www.w3.org/XML/1998/namespace}base"


class FeedEntry(NamedTuple):
    key: str  # changes when the entry does
    title: str
    link: str
    enclosed: bytes

    @property
    def urgency(self) -> Urgency:
        return Urgency.of(self.title)


def fetch(url: str, feed: str = "") -> bytes:
    """No message quotes the address: CWA's holds the subscriber's key.

    `feed` is the address of the feed that links to it. Its host is allowed for redirects too.
    """
    try:
        # httpx's timeouts cover neither the name look-up nor headers that drip.
        return within(3 * settings.BULLETIN_TIMEOUT + 5, partial(_follow, url, feed or url))
    except TimeoutError as error:
        raise Unavailable("feed_away", "Timeout") from error


def _follow(url: str, feed: str) -> bytes:
    for _request in range(MOST_REDIRECTS + 1):
        content, location = _fetch(url)
        if not location:
            return content
        url = _redirected(url, location, feed)
    raise Unavailable("feed_away", "TooManyRedirects")


def _redirected(url: str, location: str, feed: str) -> str:
    target = _joined(url, location)
    host, before, after = destination_of(target), urlsplit(url), urlsplit(target)
    if (before.scheme, after.scheme) == ("https", "http"):
        raise Invalid("foreign_redirect", f"It redirects from HTTPS to plain HTTP at {host}.")
    is_upgrade = after.scheme == "https" and host == f"{before.hostname}:443"
    if not (is_upgrade or host == destination_of(url) or _is_allowed(target, feed)):
        told = f"It redirects to {host}, which is not in ALERTNET_BULLETIN_HOSTS."
        raise Invalid("foreign_redirect", told)
    return target


def _fetch(url: str) -> tuple[bytes, str]:
    """Returns the content, or where it redirects to."""
    import httpx  # only the process that polls needs it

    if not may_reach(destination_of(url)):
        raise Invalid("demo", "The demo fetches nothing from the outside.")
    timeout, content = settings.BULLETIN_TIMEOUT, bytearray()
    deadline = time.monotonic() + timeout
    try:
        with httpx.stream(
            "GET",
            url,
            headers={"Accept-Encoding": "gzip"},
            timeout=timeout,
            verify=tls_context(url),
            trust_env=False,
        ) as response:
            if response.has_redirect_location:
                return b"", response.headers["Location"]
            # httpx unpacks a whole chunk at once. Only plain gzip keeps that within bounds.
            if re.search(",|br|zstd", response.headers.get("Content-Encoding", "").lower()):
                raise Unavailable("feed_away", "Content-Encoding")
            for chunk in response.iter_bytes():
                content += chunk
                if response.status_code != 200:
                    break  # enough for a notice; the status decides
                check_size(len(content))
                if time.monotonic() > deadline:
                    raise Unavailable("feed_away", "ReadTimeout")
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise Unavailable("feed_away", _cause_of(error)) from error
    check_answer(response.status_code, response.headers.get("Retry-After", ""), bytes(content))
    return bytes(content), ""


def _cause_of(error: BaseException) -> str:
    cause: BaseException | None = error
    while cause := cause and (cause.__cause__ or cause.__context__):
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"TLS: {cause.verify_message}"
    return type(error).__name__


def entries_in(content: bytes, address: str = "") -> list[FeedEntry] | None:
    """None if this is no Atom feed. The urgent come first, and of those alike the newest. Links
    are resolved against `xml:base` and the feed's `address`."""
    text = decode(content)
    root = parse_xml(text) if text.startswith("<") else None
    if root is None or root.tag != f"{ATOM}feed":
        return None
    newest_first = sorted(root.iterchildren(f"{ATOM}entry"), key=_age)
    return sorted((_entry(each, address) for each in newest_first), key=lambda e: e.urgency)


def content_of(entry: FeedEntry) -> bytes:
    """Of an entry of the first feed."""
    return entry.enclosed or fetch(link_of(entry, settings.BULLETIN_FEED.partition(" ")[0]))


def link_of(entry: FeedEntry, address: str) -> str:
    """Where to fetch an entry of the feed at `address`. Refused if its host is not allowed."""
    url = _joined(address, entry.link) if entry.link else ""
    if not _is_allowed(url, address):
        raise Invalid("foreign_link", f"{destination_of(url)} is not in ALERTNET_BULLETIN_HOSTS.")
    return url


def _is_allowed(url: str, feed: str) -> bool:
    host = destination_of(url)
    is_listed = not {host, urlsplit(url).netloc}.isdisjoint(settings.BULLETIN_HOSTS)
    return is_listed or host == destination_of(feed)


def _age(element: etree._Element) -> float:
    """One without a time may be the newest."""
    times = (read_time(element.findtext(ATOM + name) or "") for name in ("updated", "published"))
    return next((-moment.timestamp() for moment in times if moment), -math.inf)


def _entry(element: etree._Element, address: str) -> FeedEntry:
    links = [
        link
        for link in element.iterchildren(f"{ATOM}link")
        if link.get("rel", "alternate") == "alternate" or _leads_to_cap(link)
    ]
    targets = [
        *((link, link.get("href", "")) for link in links),
        *((content, content.get("src", "")) for content in element.iterchildren(f"{ATOM}content")),
    ]
    targets.sort(key=lambda pair: not _leads_to_cap(pair[0]))
    link = next((_resolved(at, href, address) for at, href in targets if href.strip()), "")
    alerts = [each for each in element.iterfind(f"{ATOM}content/*") if is_alert(each)]
    title = element.find(f"{ATOM}title")
    written = etree.tostring(element, with_tail=False) + link.encode()
    return FeedEntry(
        key=hashlib.sha256(written).hexdigest()[:20],
        title="" if title is None else " ".join("".join(title.itertext()).split())[:100],
        link=link,
        enclosed=etree.tostring(alerts[0], encoding="UTF-8", with_tail=False) if alerts else b"",
    )


def _leads_to_cap(element: etree._Element) -> bool:
    return element.get("type", "").partition(";")[0].strip().lower() == MEDIA_TYPE


def _resolved(element: etree._Element, href: str, address: str) -> str:
    bases = [each.get(_XML_BASE, "") for each in (element, *element.iterancestors())]
    return reduce(_joined, [*reversed(bases), href], address)


def _joined(base: str, reference: str) -> str:
    try:
        return urljoin(base, reference.strip())
    except ValueError:
        return "unreadable:"  # not a scheme that we fetch

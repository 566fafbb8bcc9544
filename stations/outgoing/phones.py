"""Apprise, which speaks to each messenger and gateway. It is imported only when it is used."""

import logging
import re
from contextvars import ContextVar
from typing import TYPE_CHECKING
from xml.sax.saxutils import escape

from django.utils.translation import gettext as _

from stations.base.refusals import Invalid

if TYPE_CHECKING:
    from apprise import NotifyBase

# Apprise can also print, run programs and write to this machine's log. These only use the network.
SERVICES = (
    *("line", "tgram", "telegram", "ntfy", "ntfys", "twilio"),
    *("form", "forms", "json", "jsons", "xml", "xmls"),
)
LONGEST_URL = 2000

_refusals: ContextVar[list[int]] = ContextVar("refusals")


class _StatusReader(logging.Handler):
    """A service tells the HTTP status of a refusal only to its log."""

    def emit(self, record: logging.LogRecord) -> None:
        if found := re.search(r"error=(\d{3})\b", record.getMessage()):
            _refusals.get([]).append(int(found[1]))


logging.getLogger("apprise").addHandler(_StatusReader())


def scheme_of(url: str) -> str:
    return url.partition("://")[0].lower()


def service_for(url: str) -> "NotifyBase":
    """No refusal quotes the URL, because it holds the gateway's password."""
    import apprise
    from apprise.plugins import url_to_dict

    if scheme_of(url) not in SERVICES:
        told = _("The address must start with one of these: %s.")
        raise Invalid("bad_url", told % ", ".join(f"{each}://" for each in SERVICES))
    unreadable = Invalid(
        "bad_url", _("Apprise cannot use this address. Check its token, host and receiver.")
    )
    if len(url) > LONGEST_URL or not url.isprintable():
        raise unreadable
    try:
        parts = url_to_dict(url)  # type: ignore[no-untyped-call]
    except ValueError:
        raise unreadable from None
    if parts and parts.get("template"):
        raise Invalid("bad_url", _("The address may not name a template file."))
    asset = apprise.AppriseAsset(http_redirects=False)
    service = apprise.Apprise.instantiate(parts, asset) if parts else None
    if service is None:
        raise unreadable
    return service


def destination_of(url: str) -> str:
    service = service_for(url)
    return f"{service.host}:{service.port}"


def is_voice_call(url: str) -> bool:
    """It does without Apprise, which is slow to load: the caller holds the journal's lock."""
    return scheme_of(url) == "twilio" and bool(re.search(r"(?i)[?&;]method=c", url))


def spoken(text: str, language: str) -> str:
    """Returns Twilio's markup for saying a text three times. Plain text is read as English."""
    voice = "en-US" if language == "en" else "zh-TW"
    return f'<Response><Say language="{voice}" loop="3">{escape(text)}</Say></Response>'


def send(url: str, text: str) -> tuple[bool, int | None]:
    """Returns whether the gateway took it, and the HTTP status with which it refused, if known."""
    from apprise import NotifyFormat

    statuses: list[int] = []
    _refusals.set(statuses)
    was_taken = service_for(url).notify(body=text, body_format=NotifyFormat.TEXT)
    return was_taken, next(iter(statuses), None)


def warm_up() -> None:
    """Apprise takes a second to load, which the night's first message should not have to wait."""
    service_for("json://localhost")

"""Words for an alert's places and severity, and for what is wrong with a feed."""

from collections.abc import Iterable

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.areas import villages
from stations.areas.codes import AreaCode
from stations.areas.places import area_label
from stations.base.language import is_chinese, listing

_MOST_PLACES = 30
_SEVERITIES = {"Extreme": gettext_noop("Extreme"), "Severe": gettext_noop("Severe")}

# By a refusal's code. The poller has no reader, so it stores its messages in English.
_OF_THE_SERVER = {
    "feed_away": gettext_noop("The server cannot be reached, or answers with an error"),
    "feed_busy": gettext_noop("The server asks us to wait"),
}
_OF_THE_CONTENT = {
    "bad_alert": gettext_noop("A part that every CAP alert needs is missing or cannot be read"),
    "bad_bulletin": gettext_noop("A report in it cannot be read"),
    "bad_encoding": gettext_noop("It is not text"),
    "bad_json": gettext_noop("The JSON is broken or cut short"),
    "bad_url": gettext_noop("Its address is not a web address"),
    "bad_xml": gettext_noop("The XML is broken or cut short"),
    "demo": gettext_noop("The demo fetches nothing from the outside"),
    "entities": gettext_noop("It declares a DOCTYPE or entities"),
    "fault": gettext_noop("A fault in AlertNet, which the log describes"),
    "foreign_link": gettext_noop("Its host is not in ALERTNET_BULLETIN_HOSTS"),
    "foreign_redirect": gettext_noop("It redirects to a host that is not allowed"),
    "not_a_bulletin": gettext_noop("It is not a bulletin"),
    "too_large": gettext_noop("It is too large"),
}


def place_names(codes: Iterable[str]) -> str:
    distinct = [AreaCode(code) for code in dict.fromkeys(codes)]
    wide = [area_label(code) for code in distinct if not code.is_village]
    return listing(wide + villages.labels(c for c in distinct if c.is_village), _MOST_PLACES)


def severity_label(severity: str) -> str:
    """Only the two that are worth a mark."""
    return _(_SEVERITIES[severity]) if severity in _SEVERITIES else ""


def feed_cause(stored: str, code: str, message: str) -> str:
    """Says `stored`, which ends in the `message` of a refusal with this code, to our reader."""
    if code in _OF_THE_SERVER:  # its message is a status or an error's name, in no language
        said = f"{_(_OF_THE_SERVER[code])} ({message})"
    elif code in _OF_THE_CONTENT and is_chinese():
        said = _(_OF_THE_CONTENT[code])
    else:
        return stored
    return stored.removesuffix(message) + said

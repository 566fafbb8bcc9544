"""Which addresses a message may have. Forms check them with the same functions."""

from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext as _

from stations.base.refusals import Invalid
from stations.outgoing.models import Channel


def destination_of(url: str) -> str:
    """The host and port of an http(s) URL, or a refusal."""
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and url.isprintable():
            return f"{parts.hostname}:{parts.port or (443 if parts.scheme == 'https' else 80)}"
    except ValueError:
        pass
    raise Invalid("bad_url", _("The address must start with https:// or http:// and name a host."))


def check_mail_address(address: str) -> None:
    try:
        validate_email(address)
    except ValidationError:
        raise Invalid("bad_address", _("“%s” is not an e-mail address.") % address) from None


def check_address(channel: Channel, address: str) -> None:
    checks = {Channel.MAIL: check_mail_address, Channel.WEBHOOK: destination_of}
    checks[channel](address)


def may_reach(destination: str) -> bool:
    """The demo talks to nobody but itself."""
    return not settings.DEMO or destination == destination_of(settings.SITE_URL)

import os
import re
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from alertnet.settings import core
from alertnet.settings.environment import number

BROADCAST_LENGTH = int(number("ALERTNET_BROADCAST_LENGTH", 90, 20, 600))
BROADCAST_MINUTES = number("ALERTNET_BROADCAST_MINUTES", 30, 10, 1440)
BROADCAST_SECRET = os.environ.get("ALERTNET_BROADCAST_SECRET", "")

BROADCAST_SENDER = os.environ.get("ALERTNET_BROADCAST_SENDER") or (
    f"alertnet@{urlsplit(core.SITE_URL).hostname}"
)
if not re.fullmatch(r"[\w.@:+-]{1,100}", BROADCAST_SENDER, re.ASCII):
    raise ImproperlyConfigured("ALERTNET_BROADCAST_SENDER must look like alert@example.gov.tw.")

BROADCAST_GATEWAY = os.environ.get("ALERTNET_BROADCAST_GATEWAY", "")
BROADCAST_STAND_IN = core.DEMO or BROADCAST_GATEWAY == "stand-in"
if BROADCAST_STAND_IN:
    BROADCAST_GATEWAY = f"{core.SITE_URL}/broadcasts/stand-in-gateway/"
try:
    _gateway = urlsplit(BROADCAST_GATEWAY)
    _usable = _gateway.scheme in ("http", "https") and _gateway.hostname and _gateway.port != 0
    if BROADCAST_GATEWAY and not (_usable and BROADCAST_GATEWAY.isprintable()):
        raise ValueError
except ValueError:
    raise ImproperlyConfigured(
        "ALERTNET_BROADCAST_GATEWAY must be an https:// or http:// address, stand-in, or unset."
    ) from None

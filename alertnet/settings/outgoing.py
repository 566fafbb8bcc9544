import os
from urllib.parse import unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured

from alertnet.settings.environment import number

OUTGOING_TIMEOUT = number("ALERTNET_OUTGOING_TIMEOUT", 10, 0.1, 30)
ESCALATE_SECONDS = number("ALERTNET_ESCALATE_SECONDS", 60, 0.1, 600)

# An outside monitor's address. It is asked for as long as AlertNet could page somebody.
HEARTBEAT_URL = os.environ.get("ALERTNET_HEARTBEAT_URL", "").strip()
if HEARTBEAT_URL and not HEARTBEAT_URL.startswith(("http://", "https://")):
    raise ImproperlyConfigured("ALERTNET_HEARTBEAT_URL must start with https:// or http://.")

_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}
_url = os.environ.get("ALERTNET_SMTP_URL", "")
try:
    _smtp = urlsplit(_url)
    EMAIL_PORT = _smtp.port or _PORTS.get(_smtp.scheme, 25)
    if _url and not (_smtp.scheme in _PORTS and _smtp.hostname):
        raise ValueError
except ValueError:
    raise ImproperlyConfigured(
        "ALERTNET_SMTP_URL must look like smtp://HOST:25, smtp+tls://USER:PASSWORD@HOST:587 "
        "or smtps://USER:PASSWORD@HOST:465."
    ) from None

EMAIL_HOST = _smtp.hostname or ""  # without one, no e-mail is sent
EMAIL_HOST_USER = unquote(_smtp.username or "")
EMAIL_HOST_PASSWORD = unquote(_smtp.password or "")
EMAIL_USE_TLS = _smtp.scheme == "smtp+tls"
EMAIL_USE_SSL = _smtp.scheme == "smtps"
EMAIL_TIMEOUT = OUTGOING_TIMEOUT
DEFAULT_FROM_EMAIL = os.environ.get("ALERTNET_MAIL_FROM", "alertnet@localhost")

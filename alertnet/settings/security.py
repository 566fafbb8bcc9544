import os
from datetime import timedelta
from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from alertnet import home
from alertnet.settings.core import DATA, SITE_URL
from alertnet.settings.environment import names
from alertnet.settings.tiles import tile_origins

_site = urlsplit(SITE_URL)
if _site.scheme not in ("http", "https") or not _site.hostname:
    raise ImproperlyConfigured("ALERTNET_SITE_URL must be like https://sirens.example.org.")

DEBUG = False
SECRET_KEY = os.environ.get("ALERTNET_SECRET_KEY") or home.secret_key(DATA)
if len(SECRET_KEY) < 50:
    raise ImproperlyConfigured("ALERTNET_SECRET_KEY must have at least 50 characters.")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", _site.hostname, *names("ALERTNET_HOSTS")]

# An https address means that TLS ends at a proxy in front, which uvicorn must trust.
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _site.scheme == "https"
SECURE_HSTS_SECONDS = 365 * 86400
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
SECURE_REDIRECT_EXEMPT = ["^healthz$"]
SECURE_SSL_HOST = _site.netloc

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
    {
        "NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator",
        "OPTIONS": {"user_attributes": ["username", "full_name"]},
    },
]
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
# By the pair, so that a stranger locks out only the stranger.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_DISABLE_ACCESS_LOG = True  # the journal has the sign-ins
AXES_LOCKOUT_CALLABLE = "stations.accounts.signing_in.locked_out"
OTP_TOTP_ISSUER = "AlertNet"
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600  # renewed for as long as a console is on watch
# Browsers share cookies between ports, and instances may run side by side.
SESSION_COOKIE_NAME = f"alertnet-{home.folder_id(Path(SECRET_KEY))}"
CSRF_FAILURE_VIEW = "alertnet.site.views.stale_form"

DATA_UPLOAD_MAX_MEMORY_SIZE = 3 * 2**20
UPLOAD_BYTES = 128 * 2**20  # with a file; each reader has a lower limit of its own

# The operator's own base map. Without one, no page asks anything of another host.
TILES = os.environ.get("ALERTNET_TILES", "").strip()
TILES_CREDIT = os.environ.get("ALERTNET_TILES_CREDIT", "")
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:", *tile_origins(TILES)],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
        "object-src": ["'none'"],
    }
}

# Modbus over TLS: whom to trust, and our own certificate with its key.
PLC_CA = os.environ.get("ALERTNET_PLC_CA", "")
PLC_CERTIFICATE = os.environ.get("ALERTNET_PLC_CERTIFICATE", "")
if PLC_CA:
    from stations.plc.tls import client_context

    try:
        client_context(PLC_CA, PLC_CERTIFICATE)
    except OSError as _error:
        _message = f"ALERTNET_PLC_CA or ALERTNET_PLC_CERTIFICATE cannot be used: {_error}"
        raise ImproperlyConfigured(_message) from _error

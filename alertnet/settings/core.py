import os
import socket
import warnings
from pathlib import Path
from typing import Any

from django.core.exceptions import ImproperlyConfigured

import frontend
from alertnet import home
from alertnet.operations import logs
from alertnet.settings import database
from alertnet.settings.environment import names, number, one_of

DATA = home.data_folder()
FRONTEND = Path(frontend.__file__).parent

# Orders and the link
ARMED_SECONDS = number("ALERTNET_ARMED_SECONDS", 300, 1, 300)
DEADLINE_SECONDS = number("ALERTNET_DEADLINE_SECONDS", 600, 1, 600)
POLL_SECONDS = number("ALERTNET_POLL_SECONDS", 5, 0.1, 300)
PLC_TIMEOUT = number("ALERTNET_PLC_TIMEOUT", 4, 0.1, 30)
GATEWAY_TIMEOUT = number("ALERTNET_GATEWAY_TIMEOUT", 1, 0.1, 30)
_link = home.folder_id(DATA) + os.environ.get("ALERTNET_LINK_SUFFIX", "")  # `serve` sets that
LINK_NAME = f"link-{_link}@{socket.gethostname()}"

# In the demo, the ports of its simulator on 127.0.0.1: it may address nothing else.
DEMO_PORTS = range(*(map(int, names("ALERTNET_DEMO_PORTS") or "0")))
DEMO = bool(DEMO_PORTS)

# Where people and other systems reach this installation, for links in what it sends.
SITE_URL = os.environ.get("ALERTNET_SITE_URL", "http://127.0.0.1:8000").rstrip("/")

# Django
INSTALLED_APPS = [
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.forms",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "alertnet",
    "stations.journal",
    "stations.accounts",
    "django.contrib.auth",  # after accounts, whose `changepassword` takes the place of its own
    "stations.registry",
    "stations.health",
    "stations.dispatch",
    "stations.link",
    "stations.console",
    "stations.outgoing",
    "stations.duties",
    "stations.workdays",
    "stations.voices",
    "stations.people",
    "stations.layers",
    "stations.maintenance",
    "stations.procedures",
    "stations.bulletins",
    "stations.broadcasts",
    "stations.audit",
    "stations.village_map",
    "stations.watch",
]
MIDDLEWARE = [
    "alertnet.site.middleware.orders_first",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "alertnet.site.middleware.language",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "stations.village_map.following.one_map_for_a_request",
    "alertnet.site.middleware.Refusals",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "alertnet.urls"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
FORM_RENDERER = "alertnet.site.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [FRONTEND / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "alertnet.templatetags.pages",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "alertnet.site.navigation.context",
            ],
        },
    }
]

STATIC_URL = "/static/"
STATIC_ROOT = FRONTEND / "static"
WHITENOISE_MAX_AGE = 0  # browsers revalidate, so an upgrade never meets an old script
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")

LANGUAGE_CODE = "en"  # of commands and logs; pages start in the first of LANGUAGES
LANGUAGES = [("zh-hant", "中文"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 86400
LOCALE_PATHS = [FRONTEND / "locale"]
FORMAT_MODULE_PATH = "frontend.formats"
TIME_ZONE = "Asia/Taipei"

# Database
_url = os.environ.get("DATABASE_URL")
DATABASES: dict[str, Any] = {
    "default": database.postgresql(_url) if _url else database.sqlite(DATA)
}

# Broker
REDIS_URL = os.environ.get("REDIS_URL", "")
if REDIS_URL and not REDIS_URL.startswith(("redis://", "rediss://", "unix://")):
    raise ImproperlyConfigured("REDIS_URL must start with redis://, rediss:// or unix://.")
BROKER_URL = REDIS_URL or f"unix://{home.broker_socket(DATA)}"
CHANNEL_LAYERS = {
    "default": {
        "BACKEND": "channels_redis.core.RedisChannelLayer",
        # The layer blocks for 5 s at a time, which redis-py's own 5 s timeout would cut off.
        "CONFIG": {
            "hosts": [{"address": BROKER_URL, "socket_timeout": 10, "socket_connect_timeout": 2}],
            "expiry": 5,
        },
    }
}
CELERY_BROKER_URL = BROKER_URL.replace("unix://", "redis+socket://")
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 2, "socket_timeout": 10}
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_PUBLISH_RETRY = False  # the database is the outbox; a lost message only costs time
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
        "json": {"class": "alertnet.operations.logs.JsonLines"},
    },
    "handlers": {
        "stderr": {
            "class": "logging.StreamHandler",
            "formatter": one_of("ALERTNET_LOG_FORMAT", "plain", "json"),
        }
    },
    "root": {"handlers": ["stderr"], "level": one_of("ALERTNET_LOG_LEVEL", "WARNING", "INFO")},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "django.request": {"filters": [logs.is_news, logs.without_link_secrets]},
        "axes": {"level": "ERROR"},
        # What these say may quote a gateway's address or a phone number.
        "apprise": {"level": "WARNING", "propagate": False},
        "httpx": {"level": "WARNING"},
        "urllib3": {"level": "CRITICAL"},
        "pymodbus": {"level": "CRITICAL"},  # a station's trouble is a fault, not a log line
    },
}

"""The menu. A role sees only its own work, and starts on the first of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from alertnet.site.first_steps import FirstSteps, first_steps
from stations.accounts.models import Role, User
from stations.registry.selectors import active_stations


@dataclass(frozen=True)
class Page:
    route: str
    label: object  # a lazy translation
    also: tuple[str, ...] = ()  # paths that belong to it, besides those below its own
    shown_to: Callable[[User], bool] = lambda user: True

    @cached_property
    def url(self) -> str:
        return reverse(self.route)

    def claim_on(self, path: str) -> int:
        return max((len(own) for own in (self.url, *self.also) if path.startswith(own)), default=0)


def _nation(user: User) -> bool:
    return not user.area


def _above_townships(user: User) -> bool:
    return not user.is_township


CONSOLE = Page("console", _("Console"))
WALL = Page("wall", _("Wall display"), shown_to=_above_townships)
ORDERS = Page("orders", _("Orders"), ("/incidents/",))
RECORDS = Page("dossiers", _("Official records"))
BULLETINS = Page("bulletins", _("Bulletins"))
DRILLS = Page("drills", _("Drills"), shown_to=_nation)
SCRIPT = Page("handbook", _("Script and centres"), shown_to=_nation)
MESSAGES = Page("broadcasts", _("Cell broadcast"))
ALERT_TYPES = Page(
    "alert-types",
    _("Alert types and their procedure"),
    ("/broadcasts/permits/", "/broadcasts/drills/"),
    _above_townships,
)
CALENDAR = Page("calendar", _("Government calendar"))
STATIONS = Page("stations", _("Stations"), ("/registry/", "/maintenance/stations/"))
GROUPS = Page("groups", _("Groups"))
PROFILES = Page("profiles", _("Relay profiles"))
_VOICES = Page("voices", _("Words in the preview"))
_POPULATION = Page("population", _("Population"))
_VILLAGE_MAP = Page("village-map", _("Village map"))
_LAYERS = Page("layers", _("Map layers"))
ALARMS = Page("alarms", _("Alarms"))
READINESS = Page("readiness", _("Readiness"))
BATTERIES = Page("batteries", _("Batteries"))
COVER = Page("cover", _("Siren cover"))
AVAILABILITY = Page("availability", _("Availability"))
TEST_RUNS = Page("test-runs", _("Test runs"), ("/maintenance/plans/",))
OVERDUE = Page("overdue-stations", _("Overdue for a test"))
RECORDINGS = Page("recordings", _("Recordings"))
TICKETS = Page("tickets", _("Tickets"))
EXCEPTIONS = Page("exceptions", _("Exceptions"))
JOURNAL = Page("journal", _("Journal"))
ACCOUNTS = Page("accounts", _("Accounts"))
SYSTEM = Page("system", _("System"))
FEEDS = Page("feeds", _("Feeds"))
NOTICES = Page("fault-notices", _("Fault notices"))
_WATCH = Page("watch", _("Handover"))
_WATCH_LOG = Page("watch-log", _("Watch log"))
_CONTACTS = Page("contacts", _("Paging contacts"))
OUTBOX = Page("outbox", _("Outbox"))

# A row is a section: the bar shows its first page, and the others are tabs beside that one.
MENUS = {
    Role.DISPATCHER: [
        [CONSOLE],
        [ORDERS, RECORDS, _WATCH, _WATCH_LOG],
        [BULLETINS],
        [MESSAGES, ALERT_TYPES],
        [STATIONS, GROUPS, READINESS, TEST_RUNS],
        [DRILLS],
        [WALL],
    ],
    Role.MAINTAINER: [
        [READINESS, BATTERIES, COVER, AVAILABILITY],
        [ALARMS],
        [TICKETS],
        [TEST_RUNS, OVERDUE, RECORDINGS],
        [STATIONS, GROUPS, PROFILES, _POPULATION, _VILLAGE_MAP, _LAYERS],
    ],
    Role.AUDITOR: [
        [EXCEPTIONS],
        [JOURNAL, _WATCH_LOG],
        [ORDERS, RECORDS, DRILLS, BULLETINS],
        [MESSAGES, ALERT_TYPES],
        [STATIONS, READINESS, AVAILABILITY, TEST_RUNS, TICKETS, RECORDINGS],
    ],
    Role.ADMIN: [
        [ACCOUNTS, _CONTACTS],
        [STATIONS, GROUPS, PROFILES, _POPULATION, COVER, _VILLAGE_MAP, _LAYERS, _VOICES],
        [DRILLS, RECORDS, SCRIPT],
        [MESSAGES, ALERT_TYPES, CALENDAR],
        [JOURNAL, EXCEPTIONS],
        [SYSTEM, FEEDS, NOTICES, OUTBOX],
    ],
}


@dataclass
class Menu:
    """Worked out when a template asks, which a panel never does."""

    user: User
    path: str

    @cached_property
    def sections(self) -> list[list[Page]]:
        own = ([p for p in row if p.shown_to(self.user)] for row in MENUS[Role(self.user.role)])
        return [pages for pages in own if pages]

    @cached_property
    def here(self) -> Page | None:
        pages = (page for row in self.sections for page in row if page.claim_on(self.path))
        return max(pages, key=lambda page: page.claim_on(self.path), default=None)

    @property
    def tabs(self) -> list[Page]:
        return next((row for row in self.sections if self.here in row and len(row) > 1), [])

    @property
    def lacks_stations(self) -> bool:
        return not active_stations(self.user.area).exists()

    @property
    def shows_first_steps(self) -> bool:
        """On every page while there is no station; after that, where the steps lead."""
        return self.path in (self.sections[0][0].url, STATIONS.url) or self.lacks_stations

    @cached_property
    def first_steps(self) -> FirstSteps | None:
        return first_steps(self.user)


def context(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    menu = Menu(user, request.path) if isinstance(user, User) else None
    return {"menu": menu, "demo": settings.DEMO, "server_time": timezone.now()}

"""What a duty is, and how a package registers its kinds.

A duty is never stored. It is found in the facts that make it one, so it ends when they do.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache

from django.conf import settings
from django.utils import translation
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.accounts.models import User
from stations.duties.states import Row


@dataclass(frozen=True, kw_only=True)
class Duty:
    id: str  # the same for as long as it waits, such as "armed-12"
    kind: str
    area: str  # whose contacts are paged first
    say: Callable[[], str]  # its words, in the language that is active when it is called
    since: datetime
    link: str  # the page on which it is done
    card: str = ""  # the id of its part of the console, if it has one
    row: Row = Row.OTHER
    deadline: datetime | None = None
    by_when: str = gettext_noop(". Act before %s.")  # how a message gives its deadline
    urgent: bool = False
    is_drill: bool = False
    # Duties of one event share their messages, as the counties' duties for one tsunami do.
    event: str = ""
    # What it is made of, such as zones. An acknowledgement does not hold for a part added later.
    parts: frozenset[str] = frozenset()
    # The account that waits for somebody else to do it. It does not sound at that one's console,
    # and that one cannot quiet it.
    asked_by: str = ""
    # Its area decides it for itself. An answer from above ends the paging, but not the sound there.
    is_its_areas_own: bool = False
    about: Mapping[str, int] = field(default_factory=dict)  # for the journal: bulletin or order

    @property
    def words(self) -> str:
        return self.say()

    def say_in_full(self) -> str:
        """A drill says so first."""
        return (_("[DRILL] ") if self.is_drill else "") + self.say()

    @property
    def words_by_language(self) -> dict[str, str]:
        return in_each_language(self.say_in_full)


def in_each_language(say: Callable[[], str]) -> dict[str, str]:
    said = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            said[language] = say()
    return said


@dataclass(frozen=True)
class Kind:
    name: str
    # Gives those that this user's console shows. It writes nothing.
    find: Callable[[User], Iterable[Duty]]
    can_be_urgent: bool = False
    # Only for a kind of which each county has its own, which the national list does not show.
    # Given the counties that have contacts, it returns those whose lists the pager must read too.
    counties_to_ask: Callable[[set[str]], set[str]] | None = None
    # For such a kind, given a duty's `about`: by county, who has confirmed it otherwise, and when.
    confirmations: Callable[[Mapping[str, int]], Mapping[str, tuple[str, datetime]]] | None = None
    # What else it means when a dispatcher acknowledges one. It runs in the same change.
    on_acknowledged: Callable[[Duty, User], None] | None = None


_kinds: dict[str, Kind] = {}


def register(*kinds: Kind) -> None:
    _kinds.update({kind.name: kind for kind in kinds})


@cache
def all_kinds() -> Mapping[str, Kind]:
    """Imports each package's `duties` only now, so that a link worker never has to."""
    autodiscover_modules("duties")
    return _kinds

"""Translation for the packages that know no Django. English until `connect` is called."""

from collections.abc import Callable
from enum import StrEnum
from typing import Self

_translate: Callable[[str], str] = str
_current: Callable[[], str | None] = str


def connect(translate: Callable[[str], str], current: Callable[[], str | None]) -> None:
    global _translate, _current
    _translate, _current = translate, current


def gettext(message: str) -> str:
    return _translate(message)


def gettext_noop(message: str) -> str:
    """Marks a message for the catalogue; it is translated where it is shown."""
    return message


def is_chinese() -> bool:
    return (_current() or "").startswith("zh")


def listing(names: list[str], most: int = 8) -> str:
    """Names as a reader expects them in a sentence, cut after `most`."""
    text = ("、" if is_chinese() else ", ").join(names[:most])
    if len(names) <= most:
        return text
    return gettext("%(names)s and %(count)d more") % {"names": text, "count": len(names) - most}


class Shortenable(str):
    """Words that list names. A screen that lacks the room can say fewer of them, and "3 more"."""

    shorter: Callable[[], list[str]]

    @classmethod
    def listing(cls, names: list[str], around: Callable[[str], str] = str) -> Self:
        """`around` puts the list into its sentence."""
        words, fewer = cls(around(listing(names))), range(min(len(names), 8) - 1, 0, -1)
        words.shorter = lambda: [around(listing(names, most)) for most in fewer]
        return words

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (self[:],)


def station_count(count: int) -> str:
    return gettext("1 station") if count == 1 else gettext("%d stations") % count


class Labelled(StrEnum):
    """A stored word with a label for people: `NONE = "none", gettext_noop("No voice")`."""

    message: str

    def __new__(cls, value: str, message: str = "") -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.message = message
        return member

    @property
    def label(self) -> str:
        return gettext(self.message)

    @classmethod
    def choices(cls) -> list[tuple[str, str]]:
        return [(member.value, member.label) for member in cls]

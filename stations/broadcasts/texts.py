"""What a phone shows: how a text is put together, and the rules that it must meet."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from django.conf import settings

from stations.base.language import Labelled, gettext_noop
from stations.base.language import gettext as _

BLANK = "○○"
DRILL_MARK = "演練"

_NAME = re.compile(r"\[([^\[\]]*)\]")
_ENGLISH_DRILL = re.compile(r"\b(drill|exercise)\b", re.IGNORECASE)
_FACT = re.compile(r"\{(\w*)\}")
_UNFILLED = re.compile(r"[○◯]|(?<![一二三四五六七八九〇])〇〇|\{\w*\}")
_PHONE_AT_END = re.compile(
    r"""(?<![\d:/.+-])
    (?: (?:\(?0|\+886[ -]?)\d{1,3}\)?[ -]?\d{2,4}[ -]?\d{3,4}  # area code and number
      | 11\d | 165 | 19\d\d                                     # short service numbers
    )
    (?:\s?(?:\#|轉|分機|ext\.?)\s?\d{1,6})?
    [\s.。)]*$""",
    re.VERBOSE | re.IGNORECASE,
)


class Language(StrEnum):
    CHINESE = "zh"
    ENGLISH = "en"

    @property
    def tag(self) -> str:
        return "zh-TW" if self is Language.CHINESE else "en-US"


class Channel(Labelled):
    NOTICE = "notice", gettext_noop("Alert notice")
    EMERGENCY = "emergency", gettext_noop("Emergency alert")
    NATIONAL = "national", gettext_noop("National alert")

    def code(self, language: Language) -> int:
        """The procedure's 頻道對應訊息碼對照表."""
        chinese, english = {
            Channel.NATIONAL: (4370, 4383),
            Channel.EMERGENCY: (4371, 4384),
            Channel.NOTICE: (911, 919),
        }[self]
        return chinese if language is Language.CHINESE else english

    @property
    def effect(self) -> str:
        return {
            Channel.NATIONAL: _("Alarm tone; cannot be turned off"),
            Channel.EMERGENCY: _("Alarm tone; can be turned off"),
            Channel.NOTICE: _("Text message tone; can be turned off"),
        }[self]


class Layout(Labelled):
    PAIR = "pair", gettext_noop("Two messages, Chinese and English")
    BILINGUAL = "bilingual", gettext_noop("One message in both languages")
    CHINESE = "chinese", gettext_noop("Chinese only")


class Fact(Labelled):
    """A blank that is filled once for both languages, written as {time} in a template."""

    TIME = "time", gettext_noop("When it happened")
    ARRIVAL = "arrival", gettext_noop("When it arrives")
    UNTIL = "until", gettext_noop("Until when")
    NUMBER = "number", gettext_noop("A number")
    AREA = "area", gettext_noop("Area")
    TEXT = "text", gettext_noop("The order's spoken text")


class Problem(Labelled):
    TOO_LONG = "too_long", gettext_noop("It is too long.")
    NO_NAME = "no_name", gettext_noop("It must start with the alert's name in [ ].")
    NO_DRILL_MARK = "no_drill_mark", gettext_noop("A drill's name must end in 演練.")
    NO_PHONE = "no_phone", gettext_noop("It must end with the agency and its phone number.")
    UNFILLED = "unfilled", gettext_noop("A blank (○○) is not filled in.")
    BAD_CHARACTER = "bad_character", gettext_noop("Phones cannot show these characters:")
    DRILL_MARK = "drill_mark", gettext_noop("A real alert must not be named as a drill.")


# Those that the procedure's forms state. The others only concern a text that is to be sent.
OF_THE_PROCEDURE = (Problem.TOO_LONG, Problem.NO_NAME, Problem.NO_DRILL_MARK, Problem.NO_PHONE)


@dataclass(frozen=True)
class Text:
    words: str
    language: Language
    channel: Channel
    drill: bool

    @property
    def length(self) -> int:
        """中文字、英文字母、符號都視為一個字."""
        return len(self.words)

    @property
    def limit(self) -> int:
        return int(settings.BROADCAST_LENGTH)

    @property
    def code(self) -> int:
        return self.channel.code(self.language)

    @property
    def name(self) -> str:
        found = _NAME.match(self.words.lstrip())
        return found[1].strip() if found else ""

    @property
    def bad_characters(self) -> list[str]:
        """Beyond UCS-2, or with no shape that all phones agree on."""
        return [
            character
            for character in dict.fromkeys(self.words)
            if ord(character) > 0xFFFF
            or (unicodedata.category(character)[0] == "C" and character != "\n")
        ]

    @property
    def problems(self) -> list[Problem]:
        marked = self.name.endswith(DRILL_MARK) or (
            self.language is Language.ENGLISH and _ENGLISH_DRILL.search(self.name)
        )
        ending = unicodedata.normalize("NFKC", self.words.rstrip()[-60:])
        found = {
            Problem.TOO_LONG: self.length > self.limit,
            Problem.NO_NAME: not self.name.removesuffix(DRILL_MARK),
            Problem.NO_DRILL_MARK: self.drill and not marked,
            Problem.NO_PHONE: not _PHONE_AT_END.search(ending),
            Problem.UNFILLED: _UNFILLED.search(self.words),
            Problem.BAD_CHARACTER: self.bad_characters,
            Problem.DRILL_MARK: marked and not self.drill,
        }
        return [problem for problem, is_there in found.items() if is_there]

    def explain(self, problem: Problem) -> str:
        if problem is Problem.TOO_LONG:
            return f"{problem.label} {self.length} / {self.limit}"
        if problem is Problem.BAD_CHARACTER:
            named = (f"{c * c.isprintable()} U+{ord(c):04X}" for c in self.bad_characters[:5])
            return f"{problem.label} {', '.join(name.strip() for name in named)}"
        return problem.label

    @property
    def objections(self) -> list[str]:
        return [self.explain(problem) for problem in self.problems]


class Frame(NamedTuple):
    """What stands around the words. It comes from the catalogue, never from the dispatcher."""

    name: str
    english_name: str
    signature: str
    english_signature: str
    phone: str

    def around(self, chinese: str, english: str, layout: Layout, *, drill: bool) -> tuple[str, str]:
        """The texts for the Chinese and the English code, after the procedure's 中英文訊息範例."""
        chinese, english = tidy(chinese) or BLANK, tidy(english) or BLANK
        chinese += "，" if chinese[-1].isalnum() else ""
        name, phone = f"[{self.name}{DRILL_MARK if drill else ''}]", self.phone or BLANK
        own, own_english = self.signature or BLANK, self.english_signature or BLANK
        if layout is Layout.BILINGUAL:
            english = f"Drill: {english}" if drill else english
            return f"{name}{chinese}{english} {own}({own_english}) {phone}", ""
        english_name = f"[{self.english_name or BLANK}{' Drill' if drill else ''}]"
        second = f"{english_name} {english} {own_english} {phone}"
        return f"{name}{chinese}{own} {phone}", second if layout is Layout.PAIR else ""


def texts_of(chinese: str, english: str, channel: Channel, *, drill: bool) -> list[Text]:
    both = {Language.CHINESE: chinese, Language.ENGLISH: english}
    return [Text(words, language, channel, drill) for language, words in both.items() if words]


def tidy(words: str) -> str:
    return " ".join(words.split())


def facts_in(words: str) -> set[str]:
    return set(_FACT.findall(words))


def share_facts(chinese: str, english: str) -> bool:
    """The English may leave a fact out, but has none of its own."""
    return facts_in(english) <= facts_in(chinese) | {Fact.AREA}


def fill(words: str, facts: Mapping[str, str]) -> str:
    return _FACT.sub(lambda blank: facts.get(blank[1]) or BLANK, words)


def is_phone(number: str) -> bool:
    return bool(_PHONE_AT_END.match(number))

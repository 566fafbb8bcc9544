"""Reads a list of places as people write it: 花蓮縣光復鄉大馬村、大平村及鳳林鎮.

A place is looked for in the county or township that was named last. Whatever is not a place is
returned as unread, so that nothing is dropped or widened in silence.
"""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from stations.areas import villages
from stations.areas.codes import AreaCode
from stations.areas.places import counties, find_area, find_county, find_town, folded, towns
from stations.base.refusals import Invalid

_BETWEEN_ITEMS = re.compile(r"[、,;/|・·。]|以?及|[與暨]")
_BETWEEN_WORDS = re.compile(r"[\s:()【】「」]+")
_LEAVES_SOME_OUT = re.compile("不[含包]|除|[以之]外")
_SAYS_NOTHING_MORE = re.compile("(?:全[縣市區鄉鎮村里境]|全?[地轄]區|全?區域|全域)?")
_BEFORE_A_COUNTY = re.compile(r"\A\d*(?:[臺台]灣省?|福建省)?(?=..[縣市])")  # as in an address
_LONGEST_ITEM = 5000  # every township of the nation, with only spaces between, takes less
_LONGEST_NAME = 8  # a village's, with brackets around a rare character


class Places(NamedTuple):
    codes: list[str]
    unread: list[str]


def places_in(text: str) -> Places:
    with suppress(Invalid):
        return Places([find_area(text)], [])  # also in English, or as a code
    if _LEAVES_SOME_OUT.search(text) or max(map(len, _BETWEEN_ITEMS.split(text))) > _LONGEST_ITEM:
        return Places([], [text])
    reader = _Reader()
    for item in _BETWEEN_ITEMS.split(unicodedata.normalize("NFKC", text)):
        reader.read_item(item)
    if not reader.codes:
        return Places([], [text])
    return Places(list(dict.fromkeys(reader.codes)), list(dict.fromkeys(reader.unread)))


@dataclass
class _Reader:
    codes: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    last: AreaCode = field(default_factory=AreaCode)  # the place that was named last
    last_item: str = ""
    last_is_whole: bool = False  # as in 花蓮縣全縣
    is_in_its_item: bool = False

    def read_item(self, item: str) -> None:
        self.is_in_its_item = False
        for word in filter(None, _BETWEEN_WORDS.split(item)):
            rest = word
            while rest:
                rest = self._read_word(rest)
        self.last_item = item.strip() or self.last_item

    def _read_word(self, word: str) -> str:
        """Reads up to something that is no place, and returns what a 和 joins on after that."""
        rest = _BEFORE_A_COUNTY.sub("", folded(word))
        while found := self._place_at(rest) or self._place_after_and(rest):
            code, rest = found
            self._take(code)
        if _SAYS_NOTHING_MORE.fullmatch(rest):
            self.last_is_whole = rest.startswith("全")
            return ""
        joints = (
            at
            for at in range(1, len(rest))
            if self._place_after_and(rest[at : at + 1 + _LONGEST_NAME])
        )
        if joint := next(joints, 0):
            self._leave_unread(folded(word).removesuffix(rest[joint:]), rest[:joint])
            self.is_in_its_item = False
            return rest[joint + 1 :]
        self._leave_unread(word, rest)
        return ""

    def _leave_unread(self, word: str, rest: str) -> None:
        """Notes a word whose end, `rest`, is no place."""
        # 花蓮縣山區 is not all of Hualien. Of a township, we warn the whole rather than nothing.
        is_about_the_county = self.is_in_its_item and not rest.startswith("和")
        if is_about_the_county and self.last.is_county and self.codes[-1:] == [self.last]:
            self.codes.pop()
            word = word if rest != folded(word) else counties()[self.last].name + word
        self.unread.append(word)

    def _take(self, code: AreaCode) -> None:
        only_said_where = self.codes[-1:] == [self.last] and code.startswith(self.last)
        if only_said_where and code != self.last and not self.last_is_whole:
            self.codes.pop()
            if not self.is_in_its_item:  # 花蓮縣、花蓮市 may also have meant the whole county
                self.unread.append(self.last_item)
        self.codes.append(code)
        self.last, self.last_is_whole, self.is_in_its_item = code, False, True

    def _place_after_and(self, text: str) -> tuple[AreaCode, str] | None:
        """和 joins two names, and also begins some, such as 和平區."""
        return self._place_at(text[1:]) if text.startswith("和") else None

    def _place_at(self, text: str) -> tuple[AreaCode, str] | None:
        """Returns the place with which the text begins, and the text after it."""
        for length in range(min(len(text), _LONGEST_NAME), 1, -1):
            if code := next(self._called(text[:length]), None):
                return AreaCode(code), text[length:]
        return None

    def _called(self, name: str) -> Iterator[str]:
        """Yields what a name can mean here, the likeliest first."""
        county = counties().get(self.last.county)
        if name[-1] in "縣市":
            follows_its_county = self.is_in_its_item and self.last.is_county
            if not (follows_its_county and name == "桃園市"):  # once a town in 桃園縣
                with suppress(Invalid):
                    yield find_county(name).code
        if name[-1] in "鄉鎮市區":
            is_qualified = self.is_in_its_item and self.last.is_county
            for within in (county,) if is_qualified else (county, None):
                with suppress(Invalid):
                    yield find_town(name, within).code
        if name[-1] in "村里":
            # Too many villages share a name for one to be looked for beyond its township.
            town = towns().get(self.last.town)
            prefix = town.full_name if town else county.name if county else ""
            with suppress(Invalid):
                yield villages.find_village(prefix + name)

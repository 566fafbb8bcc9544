"""Which columns name a file's rows: those whose values tell the rows apart.

In the ministry's file of Tainan's districts, COUNTYNAME and TOWNNAME both look like names. Only the
second has 37 different values, so it names the districts.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from stations.files.columns.headers import IGNORED, PLACES, squeezed

Values = Callable[[int], Iterable[str]]  # gives the cells of the column at a position

_AREAS = ("village", "town", "county")  # the smallest first
# These name the group that a row belongs to, or someone who looks after it.
_OF_SOMETHING_ELSE = re.compile(
    "folder|layer|file|group|category|type|class|style|icon|county|city|town|vill|district"
    "|contact|manager|owner|user|^eng?name|english"
    "|圖層|資料夾|檔案|類別|分類|縣市|鄉鎮|行政區|村里|管理|所屬|主管|轄管|聯絡|負責"
)
_CODE = re.compile(r"[A-Za-z]{0,4}[-_ ]?\d[\d.-]*")


class _Candidate(NamedTuple):
    at: int
    filled: int  # how many rows have a value
    different: int  # how many different values there are
    holds_codes: bool  # such as 17 or XX001, which tell rows apart but mean nothing to a reader

    @property
    def mostly_repeats(self) -> bool:
        return self.different * 2 <= self.filled


def assign(headers: Sequence[str], values: Values) -> list[str]:
    """For each column “name”, “address” or `IGNORED`. At most one column has either."""
    meanings = [PLACES.recognise(header) for header in headers]

    def having(meaning: str) -> list[_Candidate]:
        found = [_count(at, values) for at, field in enumerate(meanings) if field == meaning]
        best_first = sorted(found, key=lambda each: _rank(headers[each.at]))
        return [each for each in best_first if each.filled]

    names = having("name")
    groups = [each for each in names if _OF_SOMETHING_ELSE.search(squeezed(headers[each.at]))]
    own = [each for each in names if each not in groups]
    name = _most_telling([each for each in own if not each.holds_codes] or own)
    address = _most_telling(having("address"))
    if address:
        if name and _says_less(name, address):
            name = None
    elif not name or (name.different == 1 and not PLACES.is_usual(headers[name.at])):
        # The pieces of one river do share their name, so a column headed “name” is never set aside.
        areas = [each for area in _AREAS for each in having(area)]
        name = _most_telling([*([name] if name else []), *areas, *groups])
    fields = [IGNORED] * len(headers)
    for field, chosen in (("name", name), ("address", address)):
        if chosen:
            fields[chosen.at] = field
    return fields


def naming_headers(headers: Sequence[str], fields: Sequence[str]) -> list[str]:
    """The headers that a row's name is taken from. The first under which it has a value counts.

    A KML that was joined from several files may have “name” in some rows and 名稱 in the others.
    """
    chosen = {field: header for header, field in zip(headers, fields, strict=True)}
    found = []
    if "name" in chosen:
        others = (header for header in headers if squeezed(header) in ("name", "名稱"))
        found += [chosen["name"], *others]
    if "address" in chosen:
        found.append(chosen["address"])
    return list(dict.fromkeys(found))


def name_of(properties: Mapping[str, str], naming: Sequence[str]) -> str:
    return next((text for header in naming if (text := properties.get(header, "").strip())), "")


def _rank(header: str) -> tuple[bool, bool, bool]:
    """A shelter's own name and address go before those of its police station or its manager."""
    is_a_shelters = re.search("避難|收容|shelter", squeezed(header))
    is_anothers = _OF_SOMETHING_ELSE.search(squeezed(header))
    return bool(is_anothers), not PLACES.is_usual(header), not is_a_shelters


def _count(at: int, values: Values) -> _Candidate:
    texts = [text for value in values(at) if (text := value.strip())]
    return _Candidate(at, len(texts), len(set(texts)), all(map(_CODE.fullmatch, texts)))


def _says_less(name: _Candidate, address: _Candidate) -> bool:
    if name.holds_codes:
        return address.filled * 2 > name.filled
    return name.mostly_repeats and address.different > name.different


def _most_telling(candidates: Sequence[_Candidate]) -> _Candidate | None:
    """The first, unless another tells at least twice as many rows apart."""
    most = max((each.different for each in candidates), default=0)
    return next((each for each in candidates if each.different * 2 > most), None)

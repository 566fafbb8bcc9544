"""Which field a header means, whatever its case, spacing, brackets and languages."""

import re
from collections.abc import Mapping, Sequence

from stations.areas.places import folded
from stations.files.columns import words
from stations.files.tables import coordinates
from stations.files.tables.cells import plain

IGNORED = ""
_LONGEST_HEADER = 100


def squeezed(header: str) -> str:
    """Without case, spacing or signs."""
    return re.sub(r"[\W_]", "", folded(header).replace("座標", "坐標"))


def without_brackets(header: str) -> str:
    return re.sub(r"[(（\[].*?[)）\]]", "", header)


def _by_spelling(table: Mapping[str, str]) -> dict[str, str]:
    return {squeezed(word): field for field, text in table.items() for word in text.split()}


class Vocabulary:
    """The headers that one importer knows. The three tables rank as those in `words` do.

    A header may begin with any of `prefixes`. `patterns` gives, by field, a regular expression for
    headers that have too many spellings to list.
    """

    def __init__(
        self,
        usual: Mapping[str, str],
        also: Mapping[str, str],
        last_resort: Mapping[str, str],
        *,
        prefixes: str = words.PREFIXES,
        patterns: Mapping[str, str] | None = None,
    ) -> None:
        self._usual = _by_spelling({field: f"{field} {text}" for field, text in usual.items()})
        self._last_resort = _by_spelling(last_resort)
        self._all = self._last_resort | _by_spelling(also) | self._usual
        self._prefix = re.compile(f"^({prefixes})+")
        self._patterns = patterns or {}

    def recognise(self, header: str) -> str:
        """The field that the header means by itself, or `IGNORED`."""
        if len(header) > _LONGEST_HEADER or "›" in header or "英文" in header:
            return IGNORED
        return (
            self._look_up(header)
            or self._look_up(without_brackets(header))
            or self._look_up(self._chinese(header))
        )

    def stems(self, header: str) -> set[str]:
        """The words that a header comes down to: 序號 for 設置序號(No.)."""
        spellings = (without_brackets(header), self._chinese(header))
        return {self._prefix.sub("", squeezed(spelling)) for spelling in spellings}

    def is_usual(self, header: str) -> bool:
        return squeezed(header) in self._usual or squeezed(without_brackets(header)) in self._usual

    def is_of_last_resort(self, header: str) -> bool:
        return not self.stems(header).isdisjoint(self._last_resort)

    def recognise_all(self, headers: Sequence[str]) -> list[str]:
        """Each header's field. A word of last resort counts only if nothing else has its field."""
        fields = [self.recognise(header) for header in headers]
        weak = list(map(self.is_of_last_resort, headers))
        taken = {field for field, is_weak in zip(fields, weak, strict=True) if not is_weak}
        return [
            IGNORED if is_weak and field in taken else field
            for field, is_weak in zip(fields, weak, strict=True)
        ]

    def without_rivals(self, headers: Sequence[str], fields: Sequence[str]) -> list[str]:
        """Where several columns have one field, ignores those that give way.

        Two with usual headers both stay, because only the user can tell which is meant.
        """
        kept = list(fields)
        for at in coordinates.spare(headers, kept):
            kept[at] = IGNORED
        usual = [self.is_usual(header) for header in headers]
        taken = {field for field, is_usual in zip(kept, usual, strict=True) if is_usual}
        for at, field in enumerate(kept):
            if not usual[at] and field not in coordinates.AXES:
                kept[at] = IGNORED if field in taken else field
                taken.add(field)
        return kept

    def _look_up(self, header: str) -> str:
        word = squeezed(header)
        stem = self._prefix.sub("", word)
        if field := self._all.get(word) or self._all.get(stem):
            return field
        for field, pattern in self._patterns.items():
            if re.fullmatch(pattern, stem):
                return field
        return coordinates.axis(header)

    def _chinese(self, header: str) -> str:
        """Of a header in two languages. An abbreviation is no translation: SIM序號 is not 序號."""
        english = re.sub(r"[^A-Za-z0-9]+", " ", plain(header)).strip()
        if not (self._look_up(english) or re.search("[a-z]{2}|No|[A-Z]{5}", english)):
            return ""
        return re.sub(r"[\x00-\x7f]", "", plain(header))


# For a list of any kind of place. 避難收容處所名稱 is a name, and 避難收容處所地址 an address.
PLACES = Vocabulary(
    words.USUAL | {"village": words.VILLAGE},
    words.ALSO,
    words.LAST_RESORT,
    patterns={
        "name": r".*(名稱|[站臺校]名|name|處所|場所)\d?|title|避難所|收容所|學校|地名",
        "address": r"(?!.*(ip|mac|mail|電子|郵件|網)).*(地址|住址|address)",
    },
)

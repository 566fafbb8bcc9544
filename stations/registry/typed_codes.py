"""Reads station codes as people type them: in any case or width, and several at once."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence

from stations.registry.models import Station

# A code may hold any of these but the first, so each cuts only what is not a code as it stands.
_SEPARATORS = (r"[\r\n]+", r"[,;、，；]", r"\s+")


class TypedCodes:
    """Holds the registry's codes, those of retired stations too."""

    def __init__(self) -> None:
        self._spellings = defaultdict[str, list[str]](list)
        for code in Station.objects.values_list("code", flat=True):
            self._spellings[_folded(code)].append(code)

    def one(self, typed: str) -> str:
        """Returns the registry's spelling. What fits no code, or several, stays as it is."""
        spellings = self._spellings.get(_folded(typed), [])
        return spellings[0] if len(spellings) == 1 else typed

    def several(self, text: str) -> list[str]:
        return list(self._split(text, _SEPARATORS))

    def _split(self, text: str, separators: Sequence[str]) -> Iterator[str]:
        for piece in filter(None, map(str.strip, re.split(separators[0], text))):
            if _folded(piece) in self._spellings or len(separators) == 1:
                yield self.one(piece)
            else:
                yield from self._split(piece, separators[1:])


def as_typed(codes: Sequence[str]) -> str:
    """Writes codes for a form so that `TypedCodes.several` reads the same ones back."""
    needs_lines = any(re.search(_SEPARATORS[1], code) for code in codes)
    return ("\n" if needs_lines else ", ").join(codes)


def _folded(code: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", code).casefold().split())

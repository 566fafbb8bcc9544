"""What the user has said about a file's columns, in a preview or on the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from stations.base.language import gettext as _
from stations.base.language import listing
from stations.base.refusals import Invalid
from stations.files.columns.headers import IGNORED, squeezed
from stations.files.tables.cells import quoted
from stations.files.tables.coordinates import LAT, LON, POINT

_OPPOSITE = {LAT: LON, LON: LAT}


def rivals_of(chosen: str) -> tuple[str, ...]:
    """The fields that no other column may have, if one has this field."""
    overlapping = {POINT: (LAT, LON), LAT: (POINT,), LON: (POINT,)}
    return (chosen, *overlapping.get(chosen, ())) if chosen else ()


@dataclass(frozen=True)
class Choices:
    by_position: Mapping[int, str] = field(default_factory=dict)  # fields; counted from 0
    by_header: Mapping[str, str] = field(default_factory=dict)
    swap: bool = False  # whether the columns of latitude and longitude change places

    def applied_to(self, headers: Sequence[str], recognised: Sequence[str]) -> list[str]:
        """Each column's field. A chosen column takes its field from one that was recognised."""
        chosen = {at: each for at, each in self.by_position.items() if at < len(headers)}
        chosen |= {_position(header, headers): each for header, each in self.by_header.items()}
        taken = {rival for each in chosen.values() for rival in rivals_of(each)}
        fields = [
            chosen.get(at, IGNORED if each in taken else each) for at, each in enumerate(recognised)
        ]
        if not self.swap:
            return fields
        if LAT not in fields or LON not in fields:
            message = _("There are no two columns of coordinates to swap.")
            raise Invalid("nothing_to_swap", message)
        return [_OPPOSITE.get(each, each) for each in fields]


AS_RECOGNISED = Choices()


def _position(wanted: str, headers: Sequence[str]) -> int:
    found = [at for at, header in enumerate(headers) if header.strip() == wanted]
    found = found or [at for at, h in enumerate(headers) if squeezed(h) == squeezed(wanted)]
    if len(found) != 1:
        message = _("The file needs exactly one column named “%(name)s”. It has: %(columns)s.")
        facts = {"name": quoted(wanted), "columns": listing(list(map(quoted, headers)), 30)}
        raise Invalid("unknown_column", message % facts)
    return found[0]

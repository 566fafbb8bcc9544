"""How a file's columns were read, for the preview in which the user can correct that."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, Self

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files.columns.choices import Choices, rivals_of
from stations.files.columns.naming import Values
from stations.files.geofiles.locating import is_swapped
from stations.files.tables.cells import Unreadable, quoted, tidy
from stations.files.tables.coordinates import LAT, LON, coordinate
from stations.files.tables.remarks import Remark

_ROWS_TRIED = 500  # to see whether the coordinates are swapped


class Column(NamedTuple):
    header: str
    field: str
    sample: str


@dataclass(frozen=True)
class Overview:
    columns: list[Column]
    is_as_recognised: bool
    looks_swapped: bool  # most rows would lie in Taiwan if their coordinates changed places

    @classmethod
    def of(
        cls, headers: Sequence[str], values: Values, recognised: Sequence[str], choices: Choices
    ) -> Self:
        fields = choices.applied_to(headers, recognised)
        columns = []
        for at, field in enumerate(fields):
            sample = next((value for value in values(at) if value.strip()), "")
            header = quoted(tidy(headers[at])) or (f"#{at + 1}" if sample else "")
            is_secret = "key" in (field, recognised[at])
            columns.append(Column(header, field, "" if is_secret else quoted(sample)))
        return cls(columns, fields == list(recognised), _looks_swapped(fields, values))

    @property
    def fields(self) -> list[str]:
        return [column.field for column in self.columns]

    @property
    def fingerprint(self) -> str:
        """Goes with a preview's button, so that nothing is stored with columns it did not show."""
        return "" if self.is_as_recognised else " " + ",".join(self.fields)

    @property
    def clashes(self) -> list[Remark]:
        """One for each column that holds what an earlier one holds."""
        found, holders = [], dict[str, str]()
        for header, field, _sample in self.columns:
            if twins := [holders[rival] for rival in rivals_of(field) if rival in holders]:
                told = _("It holds the same as column %s. Remove one.") % twins[0]
                found.append(Remark(None, header, told))
            elif field:
                holders[field] = header
        return found

    def require_no_clash(self) -> None:
        if self.clashes:
            raise Invalid("same_column_twice", str(self.clashes[0]))

    @contextmanager
    def shown_with_refusals(self) -> Iterator[None]:
        """Another choice of columns may cure what is refused inside, so the refusal brings them."""
        try:
            yield
        except Invalid as refusal:
            raise RefusedAsRead(refusal, self) from refusal


class RefusedAsRead(Invalid):
    """A file that cannot be imported with its columns read as in `overview`."""

    def __init__(self, refusal: Invalid, overview: Overview) -> None:
        super().__init__(refusal.code, refusal.message)
        self.overview = overview


def _looks_swapped(fields: Sequence[str], values: Values) -> bool:
    if LAT not in fields or LON not in fields:
        return False
    pairs = zip(values(fields.index(LON)), values(fields.index(LAT)), strict=True)
    verdicts = []
    for east, north in islice(filter(all, pairs), _ROWS_TRIED):
        with suppress(Unreadable):
            verdicts.append(is_swapped(coordinate(tidy(east)), coordinate(tidy(north))))
    return sum(verdicts) * 2 > len(verdicts)

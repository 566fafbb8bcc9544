"""What is read from a file, and how much of it is taken."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from stations.base.language import gettext as _
from stations.base.refusals import TooLarge

MOST_BYTES = 20 * 2**20  # also once unpacked
MOST_ROWS = 50_000
MOST_COLUMNS = 256
MOST_CELLS = 5_000_000  # of a sheet, the empty ones too

Row = tuple[int, list[str]]  # its number as the user's program shows it, and its cells
Recognise = Callable[[str], str]  # what a header means to the caller; empty if nothing
Merge = tuple[int, int, int, int]  # top, left, bottom, right; counted from 0, and inclusive


@dataclass
class Sheet:
    """Cells as they lie, before anything is known of their meaning."""

    name: str
    rows: list[Row]
    merges: list[Merge] = field(default_factory=list)
    hidden: bool = False
    hidden_rows: list[int] = field(default_factory=list)
    struck_rows: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Table:
    """Where several sheets were joined, row numbers run on through them: see `locate`."""

    headers: list[str]
    rows: list[Row]
    unread_sheets: tuple[str, ...] = ()
    sheets: tuple[tuple[int, str], ...] = ()  # if several: the rows before each, and its name
    asides: tuple[tuple[int, str], ...] = ()  # totals and notes, which are not among the rows
    captions: tuple[str, ...] = ()  # titles, sheets' names, and the text of unread sheets
    hidden_rows: tuple[int, ...] = ()  # these and the next are among the rows
    struck_rows: tuple[int, ...] = ()
    from_map: bool = False  # its points are shapes of a map file, already in WGS84
    flaws: Mapping[int, str] = field(default_factory=dict)  # rows whose shape is no usable point

    def values(self, at: int) -> Iterator[str]:
        """The cells of one column, row by row."""
        return (cells[at] if at < len(cells) else "" for _number, cells in self.rows)

    def locate(self, number: int) -> tuple[str, int]:
        """The row's sheet, where several were read, and its number there."""
        before, name = max((s for s in self.sheets if s[0] < number), default=(0, ""))
        return name, number - before


def too_large(most_rows: int = MOST_ROWS) -> TooLarge:
    message = _("A list can have 20 MB, also once unpacked, and %s rows. Split it.")
    return TooLarge("too_large", message % f"{most_rows:,}")

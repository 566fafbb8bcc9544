"""What a record says and how it is laid out. All text is plain text, never markup."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str


class Picture(NamedTuple):
    jpeg: bytes
    text: str  # what a sheet says in its place


class Cell(NamedTuple):
    """As in HTML, the places that a wide or tall cell covers are left out of the rows."""

    text: str
    columns: int = 1
    rows: int = 1
    centred: bool = False
    leading: bool = False  # its row stays on the page of the next, as a caption does
    attached: bool = False  # its row stays on the page of the one before, as a correction does


@dataclass(frozen=True)
class Table:
    widths: Sequence[float]  # of the columns, in proportion
    rows: Sequence[Sequence[str | Cell]]
    header: int = 0  # how many rows are repeated on every page
    closing: bool = False  # signatures: no page has them without some of what they sign

    def placed(self) -> Iterator[tuple[int, int, Cell]]:
        """Each cell with its row and column."""
        covered: set[tuple[int, int]] = set()
        for row, cells in enumerate(self.rows):
            column = 0
            for given in cells:
                cell = Cell(given, centred=row < self.header) if isinstance(given, str) else given
                while (row, column) in covered:
                    column += 1
                if column + cell.columns > len(self.widths) or row + cell.rows > len(self.rows):
                    raise ValueError(f"The cell “{cell.text}” in row {row} leaves the table.")
                covered.update(
                    (row + down, column + across)
                    for down in range(cell.rows)
                    for across in range(cell.columns)
                )
                yield row, column, cell


class Figure(NamedTuple):
    points: Sequence[tuple[float, float]]  # a polygon; right and down from the top left corner
    fill: str  # as #rrggbb, or empty
    stroke: str


@dataclass(frozen=True)
class Map:
    width: float
    height: float
    figures: Sequence[Figure]
    text: str  # its key
    beside: Sequence[Heading | Paragraph | Table] = ()


Block = Heading | Paragraph | Picture | Table | Map


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    issuer: str = ""  # the agency's full name, above the title
    footer: str = ""  # on every page, beside its number
    subject: str = ""  # whose form it is, and of which day, for the top of its further pages
    tab: str = ""  # its name in a workbook, where the issuer does not tell it from the others


def box(label: str, ticked: bool) -> str:
    return f"{'■' if ticked else '□'}{label}"

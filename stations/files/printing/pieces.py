"""A document's blocks as ReportLab sets them, cut into the pieces between which a page may end."""

import io
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Self
from xml.sax.saxutils import escape

from reportlab import platypus
from reportlab.graphics import shapes
from reportlab.lib import colors
from reportlab.lib.enums import TA_CENTER
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from stations.files.printing.document import Block, Cell, Heading, Map, Picture, Table

FONT = "NotoSansTC"
FONT_FILE = Path(__file__).parents[2] / "areas" / "atlas" / "font" / f"{FONT}.ttf"
MARGIN = 16 * mm
WIDTH = A4[0] - 2 * MARGIN

BODY = ParagraphStyle("body", fontName=FONT, fontSize=10.5, leading=16, wordWrap="CJK")
TEXT = ParagraphStyle("text", BODY, spaceAfter=4)
CELL = ParagraphStyle("cell", BODY, fontSize=9, leading=13)
CENTRED = ParagraphStyle("centred", CELL, alignment=TA_CENTER)
HEADING = ParagraphStyle("heading", TEXT, fontSize=12, spaceBefore=8, keepWithNext=True)
ISSUER = ParagraphStyle("issuer", BODY, fontSize=14, leading=22, alignment=TA_CENTER)
TITLE = ParagraphStyle("title", ISSUER, fontSize=17, leading=26, spaceAfter=8)

_PADDING = 3
_GAP = 6  # below a table
_ROWS_WITH_SIGNATURES = 2
_MAP_SHARE = 0.42  # of the width
_ENDLESS = 1e6

_Placed = tuple[tuple[int, int, Cell], ...]


@cache
def font() -> TTFont:
    loaded = TTFont(FONT, str(FONT_FILE))
    pdfmetrics.registerFont(loaded)
    return loaded


def printable(line: str) -> str:
    """A character that the font lacks is named by its code point, so that it is not lost."""
    known = font().face.charToGlyph
    spaced = (" " if c.isspace() and ord(c) not in known else c for c in line)
    visible = (c for c in spaced if unicodedata.category(c) not in ("Cc", "Cf"))
    return "".join(c if ord(c) in known else f"[U+{ord(c):04X}]" for c in visible)


class _Paragraph(platypus.Paragraph):
    """Breaks its lines once for a width: a table asks again each time it is measured or drawn."""

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        if hasattr(self, "blPara") and getattr(self, "_wrapped_to", None) == aW:
            return self.width, self.height
        self._wrapped_to = aW
        return super().wrap(aW, aH)


def _text(text: str, style: ParagraphStyle) -> platypus.Paragraph:
    # A full-width space is a form's blank, which ReportLab would fold into a narrow one.
    lines = [escape(printable(line)).replace("　", "&nbsp;" * 4) for line in text.splitlines()]
    return _Paragraph("<br/>".join(lines) or "&nbsp;", style)


@dataclass(frozen=True, eq=False)
class Piece:
    flowable: platypus.Flowable
    width: float
    body: float  # its height, without the space around it
    above: float = 0
    below: float = 0
    holds_next: bool = False
    header: Self | None = None
    rows: "_Rows | None" = None

    @classmethod
    def of(cls, flowable: platypus.Flowable, width: float, **rest: Any) -> Self:
        return cls(flowable, width, flowable.wrap(width, _ENDLESS)[1], **rest)

    @property
    def height(self) -> float:
        return self.above + self.body + self.below

    def split(self, room: float, whole: float) -> Sequence[Self]:
        """Rows that a tall cell joins come apart first. Only a row taller than a page is cut."""
        room = min(room, whole) - self.above - self.below
        if self.rows is None:
            parts = _cut(self.flowable, self.width, room)
        elif (count := _row_count(self.rows.cells)) > 1:
            single = [self.rows.row(number) for number in range(count)]
            return [self._part(rows.table(), rows) for rows in single]
        else:
            return [self._part(rows.table(), rows) for rows in self.rows.cut(room)]
        return [self._part(part) for part in parts]

    def _part(self, flowable: platypus.Flowable, rows: "_Rows | None" = None) -> Self:
        return self.of(flowable, self.width, header=self.header, rows=rows)


def _cut(flowable: platypus.Flowable, width: float, room: float) -> list[platypus.Flowable]:
    """In two, if it is too tall and any of it fits."""
    parts = flowable.split(width, room) if flowable.wrap(width, _ENDLESS)[1] > room else []
    flowable.wrap(width, _ENDLESS)  # a paragraph forgets its lines when it cannot be split
    return parts or [flowable]


def _row_count(cells: _Placed) -> int:
    return max((row + cell.rows for row, _, cell in cells), default=1)


class _Rows(NamedTuple):
    """Some rows of a table."""

    widths: Sequence[float]
    cells: _Placed
    texts: Sequence[platypus.Flowable]  # one for each cell

    def table(self) -> platypus.Table:
        grid: list[list[object]] = [[""] * len(self.widths) for _ in range(_row_count(self.cells))]
        style: list[tuple[Any, ...]] = [
            ("FONTNAME", (0, 0), (-1, -1), FONT),
            ("GRID", (0, 0), (-1, -1), 0.5, colors.black),
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            ("LEFTPADDING", (0, 0), (-1, -1), _PADDING),
            ("RIGHTPADDING", (0, 0), (-1, -1), _PADDING),
        ]
        for (row, column, cell), text in zip(self.cells, self.texts, strict=True):
            grid[row][column] = text
            if cell.columns > 1 or cell.rows > 1:
                end = (column + cell.columns - 1, row + cell.rows - 1)
                style.append(("SPAN", (column, row), end))
        return platypus.Table(grid, list(self.widths), style=style)

    def row(self, number: int) -> "_Rows":
        own = [at for at, (row, _, _cell) in enumerate(self.cells) if row == number]
        cells = tuple((0, self.cells[at][1], self.cells[at][2]._replace(rows=1)) for at in own)
        return _Rows(self.widths, cells, [self.texts[at] for at in own])

    def cut(self, room: float) -> list["_Rows"]:
        """A single row in two, unless there is room for too little of it."""
        if room < 4 * CELL.leading:
            return [self]
        parts = [
            _cut(text, sum(self.widths[at : at + cell.columns]) - 2 * _PADDING, room - 2 * _PADDING)
            for (_, at, cell), text in zip(self.cells, self.texts, strict=True)
        ]
        rest = [own[1] if len(own) > 1 else _text("", CELL) for own in parts]
        return [self._replace(texts=[own[0] for own in parts]), self._replace(texts=rest)]


def _bands(table: Table) -> list[_Placed]:
    """The header, and then each row, with those to which a tall cell joins it."""
    bands: list[list[tuple[int, int, Cell]]] = []
    top, end = 0, 0
    for row, column, cell in table.placed():
        if row >= end:
            top, end = row, max(row + 1, table.header)
            bands.append([])
        end = max(end, row + cell.rows)
        bands[-1].append((row - top, column, cell))
    return [tuple(band) for band in bands]


class Setter:
    """Sets the blocks of one file. What is the same on many sheets is set only once."""

    def __init__(self) -> None:
        self._set: dict[object, Piece] = {}

    def line(self, text: str, style: ParagraphStyle, width: float) -> Piece:
        if (key := (text, style.name, width)) not in self._set:
            self._set[key] = Piece.of(
                _text(text, style), width, above=style.spaceBefore, below=style.spaceAfter,
                holds_next=style is HEADING,
            )  # fmt: skip
        return self._set[key]

    def pieces(self, blocks: Sequence[Block], width: float) -> list[Piece]:
        found: list[Piece] = []
        closed_from = None
        for block in blocks:
            if isinstance(block, Table) and block.closing and closed_from is None:
                closed_from = max(0, len(found) - _ROWS_WITH_SIGNATURES)
            found += self._pieces(block, width)
        if closed_from is not None:
            found[closed_from:] = [replace(piece, holds_next=True) for piece in found[closed_from:]]
        return found

    def _pieces(self, block: Block, width: float) -> Iterator[Piece]:
        if isinstance(block, Table):
            yield from self._table(block, width)
        elif isinstance(block, Picture):
            image = platypus.Image(io.BytesIO(block.jpeg), width, 110 * mm, kind="proportional")
            yield Piece.of(image, width)
        elif isinstance(block, Map):
            yield self._map(block, width)
        else:
            yield self.line(block.text, HEADING if isinstance(block, Heading) else TEXT, width)

    def _table(self, table: Table, width: float) -> Iterator[Piece]:
        widths = tuple(width * own / sum(table.widths) for own in table.widths)
        bands, header = _bands(table), None
        for place, cells in enumerate(bands):
            if (key := (widths, cells)) not in self._set:
                texts = [_text(c.text, CENTRED if c.centred else CELL) for _, _, c in cells]
                rows = _Rows(widths, cells, texts)
                self._set[key] = Piece.of(rows.table(), width, rows=rows)
            is_last, is_header = place == len(bands) - 1, bool(table.header) and place == 0
            follows = not is_last and any(cell.attached for _, _, cell in bands[place + 1])
            leads = any(cell.leading for _, _, cell in cells)
            piece = replace(
                self._set[key], header=header, below=_GAP if is_last else 0,
                holds_next=not is_last and (is_header or follows or leads),
            )  # fmt: skip
            header = piece if is_header else header
            yield piece

    def _map(self, block: Map, width: float) -> Piece:
        left = width * _MAP_SHARE
        column: list[platypus.Flowable] = []
        for piece in self.pieces(block.beside, width - left - _GAP):
            column += [piece.flowable, platypus.Spacer(0, piece.below)]
        style: list[tuple[Any, ...]] = [
            ("FONTNAME", (0, 0), (-1, -1), FONT),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP")),
        ]
        cells = [[[_drawing(block, left), _text(block.text, CELL)], column]]
        both = platypus.Table(cells, [left + _GAP, width - left - _GAP], style=style)
        return Piece.of(both, width)


def _drawing(block: Map, width: float) -> shapes.Drawing:
    scale = width / block.width
    height = block.height * scale
    drawing = shapes.Drawing(width, height, initialFontName=FONT)

    def flat(points: Sequence[tuple[float, float]]) -> list[float]:
        return [each for x, y in points for each in (x * scale, height - y * scale)]

    for figure in block.figures:
        fill, stroke = (colors.HexColor(c) if c else None for c in (figure.fill, figure.stroke))
        drawing.add(
            shapes.Polygon(flat(figure.points), fillColor=fill, strokeColor=stroke, strokeWidth=0.3)
        )
    corners = [(0, 0), (block.width, 0), (block.width, block.height), (0, block.height)]
    drawing.add(shapes.Polygon(flat(corners), fillColor=None, strokeWidth=0.5))
    return drawing

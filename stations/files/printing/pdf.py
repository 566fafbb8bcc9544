"""Documents as A4 PDF, with the font embedded. The same documents give the same bytes."""

import io
import threading
from collections import Counter
from typing import Any, NamedTuple

from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from stations.base.waiting import turn_at
from stations.files.printing.document import Document
from stations.files.printing.paging import height_of, paginate
from stations.files.printing.pieces import (
    FONT,
    ISSUER,
    MARGIN,
    TEXT,
    TITLE,
    WIDTH,
    Piece,
    Setter,
    font,
    printable,
)

_HEIGHT = A4[1] - 2 * MARGIN
# A form that is a little too long is set smaller to stay on one sheet; its cells down to 7 points.
_SCALES = (1, 0.94, 0.88, 0.83, 0.78)

# ReportLab cuts a document's subset from the font through one shared read position.
_font_in_use = threading.Lock()


class _Sheet(NamedTuple):
    pieces: list[Piece]
    scale: float
    footer: str
    number: str


def pdf_bytes(*documents: Document) -> bytes:
    """One file, in which each document starts a new page."""
    file = io.BytesIO()
    with turn_at(_font_in_use, 60):
        font()
        setter = Setter()
        sheets = [sheet for document in documents for sheet in _sheets(document, setter)]
        options: dict[str, Any] = {"initialFontName": FONT, "lang": "zh-TW"}
        canvas = Canvas(file, A4, invariant=True, **options)
        canvas.setTitle(documents[0].title)
        canvas.setAuthor("")
        canvas.setCreator("AlertNet")
        uses = Counter(piece.flowable for sheet in sheets for piece in sheet.pieces)
        stamps = {own: f"p{place}" for place, own in enumerate(uses) if uses[own] > 1}
        for sheet in sheets:
            _draw(canvas, sheet, stamps)
        canvas.save()
    return file.getvalue()


def _sheets(document: Document, setter: Setter) -> list[_Sheet]:
    def top(title: str, width: float) -> list[Piece]:
        lines = ((document.issuer, ISSUER), (title, TITLE))
        return [setter.line(text, style, width) for text, style in lines if text]

    for scale in _SCALES:
        width = WIDTH / scale
        pieces = [*top(document.title, width), *setter.pieces(document.blocks, width)]
        if height_of(pieces) * scale <= _HEIGHT:
            return [_Sheet(pieces, scale, document.footer, "第 1 頁，共 1 頁")]
        if height_of(pieces) > 2 * _HEIGHT:
            break
    first, later = top(document.title, WIDTH), top(f"{document.title}（續）", WIDTH)
    later += [setter.line(document.subject, TEXT, WIDTH)] if document.subject else []
    pages = paginate(
        setter.pieces(document.blocks, WIDTH),
        _HEIGHT - height_of(first),
        _HEIGHT - height_of(later),
    )
    return [
        _Sheet(
            [*(later if number > 1 else first), *page], 1, document.footer,
            f"第 {number} 頁，共 {len(pages)} 頁",
        )
        for number, page in enumerate(pages, 1)
    ]  # fmt: skip


def _draw(canvas: Canvas, sheet: _Sheet, stamps: dict[Flowable, str]) -> None:
    """What has a stamp is stored once, however many sheets show it."""
    down = 0.0
    for piece in sheet.pieces:
        stamp = stamps.get(piece.flowable)
        if stamp and not canvas.hasForm(stamp):
            canvas.beginForm(stamp, -9, -9, piece.width + 9, piece.body + 9)
            piece.flowable.drawOn(canvas, 0, 0)
            canvas.endForm()
    for piece in sheet.pieces:
        canvas.saveState()
        canvas.translate(MARGIN, A4[1] - MARGIN - (down + piece.above + piece.body) * sheet.scale)
        canvas.scale(sheet.scale, sheet.scale)
        if stamp := stamps.get(piece.flowable):
            canvas.doForm(stamp)
        else:
            piece.flowable.drawOn(canvas, 0, 0)
        canvas.restoreState()
        down += piece.height
    canvas.setFont(FONT, 7.5)
    canvas.drawRightString(A4[0] - MARGIN, 10 * mm, sheet.number)
    footer, room = printable(sheet.footer), WIDTH - 30 * mm
    canvas.setFont(FONT, min(7.5, room / (canvas.stringWidth(footer, FONT, 1) or 1)))
    canvas.drawString(MARGIN, 10 * mm, footer)
    canvas.showPage()

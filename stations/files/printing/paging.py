"""Where the pages of a form break. It knows heights only, and nothing of PDF."""

from collections.abc import Iterator, Sequence
from typing import Protocol, Self, TypeVar


class Piece(Protocol):
    """A paragraph, or the rows of a table that belong together."""

    @property
    def height(self) -> float: ...

    @property
    def holds_next(self) -> bool:
        """No page ends between it and what follows."""

    @property
    def header(self) -> Self | None:
        """What stands above it when it begins a page."""

    def split(self, room: float, whole: float) -> Sequence[Self]:
        """For one that is taller than `whole`, a page: its parts, the first within `room`."""


_Piece = TypeVar("_Piece", bound=Piece)


def _runs(pieces: Sequence[_Piece]) -> Iterator[list[_Piece]]:
    run: list[_Piece] = []
    for piece in pieces:
        run.append(piece)
        if not piece.holds_next:
            yield run
            run = []
    if run:
        yield run


def height_of(pieces: Sequence[Piece]) -> float:
    return sum(piece.height for piece in pieces)


def paginate(pieces: Sequence[_Piece], first: float, later: float) -> list[list[_Piece]]:
    """`first` and `later` are the heights of the first page and of each other."""
    pages: list[list[_Piece]] = [[]]
    waiting, room = list(_runs(pieces))[::-1], first
    while waiting:
        run = waiting.pop()
        header = [run[0].header] if run[0].header else []
        whole = later - height_of(header)
        if height_of(run) <= room:
            pages[-1] += run
            room -= height_of(run)
            continue
        if height_of(run) > whole:  # no page holds it, so something has to give
            if len(run) > 1:
                waiting += [run[1:], run[:1]]
                continue
            if len(parts := run[0].split(room, whole)) > 1:
                waiting += [[part] for part in reversed(parts)]
                continue
            if room >= whole:
                raise ValueError("A part of the form is taller than a page, and cannot be divided.")
        pages.append(header)
        waiting.append(run)
        room = whole
    return pages

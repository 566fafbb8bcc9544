"""Which rows of a sheet are its header, and what each column is called."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from stations.files.tables import coordinates
from stations.files.tables.table import Recognise, Row

HEADER_WITHIN = 30  # rows
_MOST_STOREYS = 3


def score(cells: Sequence[str], recognise: Recognise) -> tuple[int, int]:
    known = len(_known(cells, recognise))
    return (known, 0) if known > 1 else (0, sum(bool(cell.strip()) for cell in cells))


def find(rows: Sequence[Row], recognise: Recognise) -> tuple[list[str], range]:
    """The first row that looks most like a header, with any that belong to it above or below."""
    first = last = max(
        range(len(rows[:HEADER_WITHIN])), key=lambda at: score(rows[at][1], recognise)
    )
    headers = rows[first][1]

    def adjoins(at: int) -> bool:
        return (
            last - first + 1 < _MOST_STOREYS
            and 0 <= at < len(rows) - 1
            and (rows[at + 1][0] == rows[at][0] + 1)
        )

    while adjoins(last) and _is_lower_storey(headers, rows[last + 1][1], recognise):
        last += 1
        headers = _stacked(headers, rows[last][1], recognise)
    while adjoins(first - 1) and _is_upper_storey(rows[first - 1][1], headers, recognise):
        first -= 1
        headers = _stacked(rows[first][1], headers, recognise)
    return headers, range(first, last + 1)


def _known(cells: Sequence[str], recognise: Recognise) -> set[str]:
    return {field for cell in cells if (field := recognise(cell))}


def _holds_data(cells: Sequence[str], recognise: Recognise) -> bool:
    return any(re.search(r"\d", c) and not (recognise(c) or coordinates.datum(c)) for c in cells)


def _is_unit(cell: str) -> bool:
    return bool(re.fullmatch(r"[(（].*[)）]", cell.strip()))


def _spreads(pairs: list[tuple[str, str]], at: int) -> bool:
    """Whether the upper cell stands over the next column too."""
    return any(below.strip() and not above.strip() for above, below in pairs[at + 1 : at + 2])


def _is_lower_storey(upper: list[str], lower: list[str], recognise: Recognise) -> bool:
    if _holds_data(lower, recognise):
        return False
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    translated = sum(recognise(above) == recognise(below) != "" for above, below in pairs)
    if translated > 1 or all(_is_unit(below) for below in lower if below.strip()):
        return True
    # A word of its own under a header of its own is a value.
    for at, (above, below) in enumerate(pairs):
        is_word = below.strip() and not (recognise(below) or _is_unit(below))
        if is_word and recognise(above) and not _spreads(pairs, at):
            return False
    under_a_group = any(below.strip() and not above.strip() for above, below in pairs)
    gains = len(_known(_stacked(upper, lower, recognise), recognise) - _known(upper, recognise))
    # A row of data does not leave the first named column empty.
    hangs = next((not below.strip() for above, below in pairs if recognise(above)), False)
    return (under_a_group and (gains > 0 or hangs)) or (gains > 0 and hangs)


def _is_upper_storey(upper: list[str], lower: list[str], recognise: Recognise) -> bool:
    def meanings(headers: list[str]) -> list[tuple[int, str, str]]:
        return [
            (at, f, coordinates.datum(h)) for at, h in enumerate(headers) if (f := recognise(h))
        ]

    if _holds_data(upper, recognise):
        return False
    return meanings(_stacked(upper, lower, recognise)) != meanings(lower)


def _stacked(upper: list[str], lower: list[str], recognise: Recognise) -> list[str]:
    """An upper cell also stands over the empty ones to its right: 座標 over 緯度 and 經度."""
    pairs = [(a.strip(), b.strip()) for a, b in zip_longest(upper, lower, fillvalue="")]
    headers, group = [], ""
    for at, (above, below) in enumerate(pairs):
        group = above or group
        both = f"{group} {below}".strip()
        shared = not above or _spreads(pairs, at)
        if not below:
            headers.append(above)
            group = ""
        elif recognise(both) and recognise(both) != recognise(group):
            headers.append(both)
        elif recognise(below):
            headers.append(both if recognise(both) == recognise(below) else below)
        elif shared:
            headers.append(f"{group} › {below}" if group else below)
        else:
            headers.append(both if recognise(both) == recognise(above) else above)
    return headers

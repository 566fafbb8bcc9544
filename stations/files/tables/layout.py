"""From sheets as they are laid out for the eye to one header and its rows."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from stations.areas.places import find_area
from stations.base.language import gettext as _
from stations.base.language import listing
from stations.base.refusals import Invalid
from stations.files.columns.headers import PLACES
from stations.files.tables import coordinates, headings
from stations.files.tables.cells import plain, quoted, tidy
from stations.files.tables.table import MOST_CELLS, Recognise, Row, Sheet, Table, too_large

_DITTO = {"同上", "〃", "仝上", '"', "”", "ditto"}
_TOTAL = re.compile(r"(?i)(.{0,8}[合小總]計|共計|以上共?|(sub|grand)?total)($|[:(\d共])|共\d")
_SUMS = ("合計", "總計", "小計", "total")  # such a row may add up the coordinates too
_NOTE = re.compile(
    r"(?i)([備附]?註|說明|資料來源|資料日期|更新日期|列印日期|製表人?|填表人?|填表說明|製表日期|承辦人?"
    r"|審核|主管|單位主管|notes?|source|remarks?)($|[:、.\d一])|[※*＊]|第\d+頁|以下空白|page\d"
)
_COORDINATE = re.compile(r"\d\d[.,°度 ]\d|\d{5}")
_SET_ASIDE = re.compile(
    r"(?i)舊|拆|停用|廢|刪|備份|範例|\b(old|backup|example)\b"
)  # a sheet's name

_Key = tuple[str, bool, int]  # a column's meaning or header, whether TWD67, and which of its like


def arrange(sheets: Sequence[Sheet], recognise: Recognise) -> Table:
    """Visible sheets with the same columns are one table. Others are named, and not read."""
    tables = [(sheet, _table(sheet, recognise)) for sheet in sheets]
    filled = [(sheet, table) for sheet, table in tables if table.rows]
    shown = [(sheet, table) for sheet, table in filled if not sheet.hidden]
    if not shown and filled:
        message = _("Only hidden sheets have rows: %s. Unhide the one that is to be read.")
        raise Invalid("hidden_sheets", message % listing([quoted(s.name) for s, _t in filled]))
    if not shown:
        return Table([], [])
    lists = [entry for entry in shown if headings.score(entry[1].headers, recognise)[0]] or shown
    current = [entry for entry in lists if not _SET_ASIDE.search(entry[0].name)] or lists
    best = max(current, key=lambda entry: headings.score(entry[1].headers, recognise))
    taken = [entry for entry in current if entry is best or _continues(best, entry, recognise)]
    read = {id(sheet) for sheet, _table in taken}
    others = [sheet for sheet in sheets if id(sheet) not in read and not sheet.hidden]
    table = _joined(taken, recognise) if len(taken) > 1 else best[1]
    return replace(
        table,
        unread_sheets=tuple(sheet.name for sheet, _table in filled if id(sheet) not in read),
        captions=(*table.captions, *(" ".join(row) for s in others for _n, row in s.rows[:30])),
    )


def _table(sheet: Sheet, recognise: Recognise) -> Table:
    rows = [row for row in sheet.rows if "".join(row[1]).strip()]
    if not rows:
        return Table([], [])
    headers, storeys = headings.find(rows, recognise)
    # A list printed over several pages repeats its header, and its title.
    repeated = [rows[at][1] for at in storeys]
    titles = [_text(cells) for _number, cells in rows[: storeys.start]]
    body = [row for row in rows[storeys.stop :] if row[1] not in repeated]
    asides = _asides(body, sheet, headers, titles)
    kept = [row for row in body if row[0] not in asides]
    _fill_merged(kept, sheet)
    _fill_dittos(kept)
    numbers = {number for number, _cells in kept}
    unused = [c for at in storeys for c in rows[at][1] if len(storeys) > 1 and c not in headers]
    return Table(
        headers,
        kept,
        asides=tuple(asides.items()),
        captions=(sheet.name, *titles, *(c for c in unused if not any(c in h for h in headers))),
        hidden_rows=tuple(sorted(numbers.intersection(sheet.hidden_rows))),
        struck_rows=tuple(sorted(numbers.intersection(sheet.struck_rows))),
    )


def _text(cells: list[str]) -> str:
    return tidy(" ".join(cells))


def _is_axis(header: str) -> bool:
    return PLACES.recognise(header) in coordinates.AXES


def _asides(body: list[Row], sheet: Sheet, headers: list[str], titles: list[str]) -> dict[int, str]:
    """Totals, notes and section headings. A row with a coordinate is data."""
    axes = [at for at, header in enumerate(headers) if _is_axis(header)]
    banners = {top + 1 for top, left, _bottom, right in sheet.merges if right - left > 1}
    found, in_notes = {}, False
    for number, cells in body:
        has_point = any(at < len(cells) and _COORDINATE.search(cells[at]) for at in axes)
        if has_point and cells[0].strip().casefold() not in _SUMS:
            in_notes = False
            continue
        texts = [text for cell in cells if (text := re.sub(r"\s", "", plain(cell)))]
        is_note = bool(texts and _NOTE.match(texts[0]))
        stands_alone = (
            len(texts) == 1
            and len(headers) > 1
            and (
                in_notes
                or number in banners
                or _text(cells) in titles
                or bool(re.search("[:,。]", texts[0]))
                or (bool(axes) and (texts[0].isdigit() or _is_place(texts[0])))
            )
        )
        if is_note or stands_alone or _is_total(texts):
            found[number] = _text(cells)
        in_notes = is_note or (in_notes and stands_alone)
    return found


def _is_total(texts: list[str]) -> bool:
    """Beside its word and perhaps a county, a total has only figures."""
    if not any(map(_TOTAL.match, texts[:2])):
        return False
    return sum(not re.fullmatch(r"\D{0,4}[\d,.]+\D{0,2}", text) for text in texts[1:]) < 2


def _is_place(text: str) -> bool:
    try:
        return bool(find_area(re.sub(r"^.{1,3}[、.]|\W", "", text)))
    except Invalid as refusal:
        return refusal.code == "ambiguous_town"


def _fill_merged(rows: list[Row], sheet: Sheet) -> None:
    """A file keeps a merged cell's value in its first cell only."""
    numbers, filled = [number for number, _cells in rows], 0
    for top, left, bottom, right in sheet.merges:
        covered = rows[bisect_left(numbers, top + 1) : bisect_right(numbers, bottom + 1)]
        if not covered or covered[0][0] != top + 1 or left >= len(covered[0][1]):
            continue
        value = covered[0][1][left]
        for _number, cells in covered:
            width = len(cells[left : right + 1])
            cells[left : right + 1] = [value] * width
            if (filled := filled + width + 1) > MOST_CELLS:
                raise too_large()


def _fill_dittos(rows: list[Row]) -> None:
    for (_n, above), (_m, cells) in pairwise(rows):
        if not _DITTO.isdisjoint(map(str.strip, cells)):
            for at, cell in enumerate(cells[: len(above)]):
                if cell.strip() in _DITTO:
                    cells[at] = above[at]


def _keys(table: Table, recognise: Recognise) -> dict[_Key, str]:
    seen, keys = Counter[str](), {}
    for header in table.headers:
        meaning = recognise(header) or f"?{tidy(header)}"
        seen[meaning] += 1
        keys[meaning, coordinates.datum(header) == "TWD67", seen[meaning]] = header
    return keys


def _continues(best: tuple[Sheet, Table], other: tuple[Sheet, Table], recognise: Recognise) -> bool:
    """A sheet that is nearly the same list is refused: left out, its rows would be missed."""
    ours, theirs = (
        {key: header for key, header in _keys(table, recognise).items() if key[0][0] != "?"}
        for _sheet, table in (best, other)
    )
    if ours.keys() == theirs.keys():
        return len(ours) > 1 or best[1].headers == other[1].headers
    has_points = any(map(_is_axis, theirs.values()))
    if not has_points and len(ours.keys() & theirs.keys()) <= len(ours) / 2:
        return False
    message = _(
        "Sheets “%(one)s” and “%(other)s” differ in these columns: %(columns)s. "
        "Give them the same columns, or hide the one that is not to be read."
    )
    differing = [
        quoted(h) for key, h in (ours | theirs).items() if (key in ours) != (key in theirs)
    ]
    names = {"one": quoted(best[0].name), "other": quoted(other[0].name)}
    raise Invalid("unlike_sheets", message % (names | {"columns": listing(differing)}))


def _joined(taken: list[tuple[Sheet, Table]], recognise: Recognise) -> Table:
    headers: dict[_Key, str] = {}
    for _sheet, table in taken:
        headers |= {k: h for k, h in _keys(table, recognise).items() if k not in headers}
    if len(headers) * sum(len(table.rows) for _sheet, table in taken) > MOST_CELLS:
        raise too_large()
    whole, before = Table(list(headers.values()), []), 0
    for sheet, table in taken:
        keys = list(_keys(table, recognise))
        for number, cells in table.rows:
            by_key = dict(zip(keys, cells, strict=False))
            whole.rows.append(
                (before + number, [by_key.get(k, "") for k in headers] + cells[len(keys) :])
            )
        whole = replace(
            whole,
            sheets=(*whole.sheets, (before, sheet.name)),
            asides=(*whole.asides, *((before + n, text) for n, text in table.asides)),
            captions=whole.captions + table.captions,
            hidden_rows=(*whole.hidden_rows, *(before + n for n in table.hidden_rows)),
            struck_rows=(*whole.struck_rows, *(before + n for n in table.struck_rows)),
        )
        before += sheet.rows[-1][0]
    return whole

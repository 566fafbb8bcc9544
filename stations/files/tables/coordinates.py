"""Coordinates in a table: which columns hold them, in which datum, and what a cell says."""

import re
from collections.abc import Sequence
from contextlib import suppress

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files.tables.cells import Unreadable, plain, quoted
from stations.files.tables.table import Table

LAT, LON, POINT = AXES = ("lat", "lon", "point")  # a point is both in one column

_DEGREES = re.compile(
    r"(?:[NE]|北緯|東經)?\s*(\d{1,3})\s*[°º˚度d:\s]\s*(\d{1,2}(?:\.\d+)?)\s*"
    r"(?:['′’分m:\s]\s*(?:(\d{1,2}(?:\.\d+)?)\s*(?:[\"”秒s]|''|′′|’’)?)?)?\s*[NE]?"
)
_NUMBER = re.compile(r"[+-]?\d{1,9}([.,]\d+)?([eE]\+?0?\d)?")
_THOUSANDS = re.compile(
    r"-?(\d{1,3}(,\d{3})+\.\d+|\d,\d{3},\d{3})|(?!1[12]\d)\d{3},\d{3}|-\d\d?,\d{3}"
)
_TWD67 = re.compile(r"(?i)twd[\W_]*(19)?67|(?<!\d)(67[坐座]標|382[178](?!\d)(?<=epsg.\d{4}))")
# What a header may say beside its axis.
_QUALIFIER = re.compile(
    r"twd(19)?[69]7|wgs(19)?84|epsg\d{4}|tm2?(119|121)?|(?<!\d)(67|97|84|119|121)(?!\d)|[二2]度分?帶"
    r"|分帶|[坐座]標值?|coordinates?|coords?|point|gps|十進位|度分秒|公尺|點位|位置|警報[臺台站]"
)
_WORDS = {
    LAT: "lat latitude y n northing 緯度 北緯 縱 縱軸 y軸 y值",
    LON: "lon longitude lng long x e easting 經度 東經 橫 橫軸 x軸 x值",
    POINT: "經緯度 緯經度 經度緯度 緯度經度 latlon latlng latlong lonlat lnglat latitudelongitude "
    "longitudelatitude xy yx wkt geometry",
}
_AXIS = {word: name for name, words in _WORDS.items() for word in words.split()}
_LABEL = re.compile(r"(?i)point|[()\[\]]|(lat\w*|lo?n\w*|[xyne]|[經緯]度)\s*[:=]|[經緯]度")


def axis(header: str) -> str:
    """Which of `AXES` the column holds, if any."""
    text = plain(header[:100]).casefold()
    for spelling in (text, re.sub(r"[(\[].*?[)\]]", "", text)):
        squeezed = re.sub(r"[\W_]", "", spelling)
        rest = _QUALIFIER.sub("", squeezed)
        if not rest and re.search("[坐座]標|coord|point|gps", squeezed):
            return POINT
        if rest in _AXIS and squeezed not in ("n", "e"):
            return _AXIS[rest]
        halves = {_AXIS.get(half) for half in re.findall("[a-z]+|[^a-z]+", rest)}
        if len(halves) == 1 and len(rest) > 1 and (both := halves.pop()):  # 緯度 latitude
            return both
    return ""


def datum(header: str) -> str:
    """TWD67, TWD97 or WGS84, if the header says."""
    text = plain(header).casefold()
    for name, signs in (("TWD67", "67|382[178]"), ("TWD97", "97|382[456]"), ("WGS84", "84|4326")):
        if re.search(rf"(?<!\d)(19)?({signs})(?!\d)", text):
            return name
    return ""


def spare(headers: Sequence[str], axes: Sequence[str]) -> list[int]:
    """Where a table gives each point in several ways, the columns of all but the best way."""
    ways: dict[int, list[int]] = {}
    for at, (header, name) in enumerate(zip(headers, axes, strict=True)):
        if name in AXES:
            metres = not re.search("[經緯]|la?t|lo?n|wgs", header, re.IGNORECASE)
            rank = 4 * (datum(header) == "TWD67") + 2 * (name == POINT) + metres
            ways.setdefault(rank, []).append(at)
    whole = [ats for _r, ats in sorted(ways.items()) if len(ats) > 1 or axes[ats[0]] == POINT]
    return [at for ats in ways.values() if ats is not whole[0] for at in ats] if whole else []


def is_twd67(table: Table, fields: Sequence[str]) -> bool:
    """Only the headers can say so. A mention elsewhere may as well mean “no longer TWD67”."""
    said = {datum(h) for h, field in zip(table.headers, fields, strict=True) if field in AXES}
    if table.from_map or not said:
        return False
    if said - {""}:
        unclear = "TWD67" in said and len(said - {""}) > 1
    else:
        unread = [at for at, field in enumerate(fields) if not field]
        texts = [row[at] for _number, row in table.rows for at in unread if at < len(row)]
        texts += [*table.captions, *(text for _number, text in table.asides)]
        unclear = bool(_TWD67.search(plain(" | ".join(texts))))
    if unclear:
        message = _(
            "The file mentions TWD67, which lies 850 m from TWD97. Name the datum in the headers "
            "of both coordinates, as X(TWD67) or X(TWD97)."
        )
        raise Invalid("unclear_datum", message)
    return "TWD67" in said


def coordinate(text: str) -> float:
    """Degrees, degrees-minutes-seconds, or metres."""
    if not text.startswith("-") and "," not in text and _NUMBER.fullmatch(text):
        return float(text)
    spelled = plain(text.replace("º", "°").replace("˚", "°").replace("−", "-"))
    decimal = re.sub(r"^([NE]|北緯|東經)\s*|\s*[°度]?\s*[NE]?$", "", spelled)
    if _THOUSANDS.fullmatch(decimal):
        decimal = decimal.replace(",", "")
    if _NUMBER.fullmatch(decimal):
        return float(decimal.replace(",", "."))
    if parts := _DEGREES.fullmatch(spelled):
        degrees, minutes, seconds = (float(part or 0) for part in parts.groups())
        if minutes < 60 and seconds < 60:
            return round(degrees + minutes / 60 + seconds / 3600, 6)
    raise Unreadable(_("“%s” is not degrees, degrees-minutes-seconds or metres.") % quoted(text))


def pair(text: str) -> tuple[float, float]:
    """North and east from one cell, in either order: in Taiwan their sizes tell them apart."""
    spelled = _LABEL.sub(" ", plain(text[:120].replace("º", "°").replace("˚", "°"))).strip()
    found = set()
    for gap in re.finditer(r"\s*[,;/、|]\s*|\s+|(?<=[NE])(?=\d)|(?<=\d)(?=[NE])", spelled):
        with suppress(Unreadable):
            low, high = sorted(map(coordinate, (spelled[: gap.start()], spelled[gap.end() :])))
            if 9 < low < 30 and 110 < high < 130:
                found.add((low, high))
            elif 1000 < abs(low) < 6e5 and 2e6 < high < 3e6:
                found.add((high, low))
    if len(found) != 1:
        raise Unreadable(_("“%s” is not a pair of coordinates in Taiwan.") % quoted(text))
    return found.pop()

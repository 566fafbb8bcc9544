import csv
import io
import re
from itertools import islice

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files.spreadsheets import unguard
from stations.files.tables import headings
from stations.files.tables.table import Recognise, Row, Sheet, too_large

SEPARATORS = ",\t;|，；"
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how other systems keep Excel from dropping zeros


def read(text: str, recognise: Recognise, most_rows: int) -> Sheet:
    lines = list(islice(filter(str.strip, text[:100_000].splitlines()), headings.HEADER_WITHIN))

    def fit(separator: str) -> tuple[int, int]:
        scores = (headings.score(line.split(separator)[:300], recognise) for line in lines)
        return max(scores, default=(0, 0))

    used = [separator for separator in SEPARATORS if any(separator in line for line in lines)]
    separator = max(used, key=fit, default=",")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    guarded = "'" in text or '="' in text
    rows: list[Row] = []
    try:
        for number, cells in enumerate(reader, 1):
            if any(cells):
                rows.append((number, list(map(_unguarded, cells)) if guarded else cells))
            if len(rows) > most_rows + headings.HEADER_WITHIN:
                raise too_large(most_rows)
    except csv.Error as error:
        message = _("The file cannot be read after row %d. Is a quotation mark left open?")
        raise Invalid("bad_csv", message % (rows[-1][0] if rows else 0)) from error
    return Sheet("", rows)


def _unguarded(cell: str) -> str:
    if kept := _KEPT_AS_TEXT.fullmatch(cell):
        return kept[1]
    return cell[1:] if re.fullmatch(r"'0[\d-]+", cell) else unguard(cell)

"""Turns an xlsx, xls or ods on stdin into JSON on stdout.

It runs as a process of its own, with little memory: a few bytes of workbook can describe billions
of cells, and the web process that asks also serves the consoles.
"""

import io
import json
import resource
import sys
from contextlib import suppress

from python_calamine import CalamineError, CalamineWorkbook, PasswordError

MEMORY_BYTES = 2**30
MOST_CELLS = 5_000_000


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def _sheets(data: bytes) -> object:
    sheets = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            if (last_row + 1) * (last_column + 1) > MOST_CELLS:
                return "too_large"
            rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
            sheets.append((name, [[_text(cell) for cell in row] for row in rows]))
    except PasswordError:
        return "locked"
    except CalamineError as error:
        return "too_large" if "limit exceeded" in str(error) else "damaged"
    return sheets


if __name__ == "__main__":
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    json.dump(_sheets(sys.stdin.buffer.read()), sys.stdout)

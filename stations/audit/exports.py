"""A search's entries as a file, in constant memory. Under ASGI only an async iterator streams."""

import codecs
import tempfile
from collections.abc import AsyncIterator, Iterator, Sequence
from itertools import chain, islice

from asgiref.sync import sync_to_async
from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from django.utils.translation import gettext as _

from stations.audit.search import batch
from stations.base.refusals import NotFound, TooLarge
from stations.core.right_of_way import give_way
from stations.core.web import iso
from stations.files import spreadsheets
from stations.journal.models import Content, Entry

BATCH = 1000
CHUNK = 2**16
# A workbook is written whole before its first byte is sent, by the process that also fires.
MOST_XLSX_ROWS = 50_000
COLUMNS = (*Content._fields, "hash")


def _rows(entries: QuerySet[Entry]) -> Iterator[Sequence[spreadsheets.Cell]]:
    yield COLUMNS
    last = None
    while found := batch(entries, BATCH, last):
        for e in found:
            give_way()
            yield (
                e.id,
                iso(e.at),
                e.kind,
                e.actor,
                e.station,
                e.order,
                e.area,
                e.mode,
                e.data,
                e.hash,
            )
        last = found[-1]


def _csv(entries: QuerySet[Entry]) -> Iterator[bytes]:
    lines = spreadsheets.csv_lines(_rows(entries))
    return chain([codecs.BOM_UTF8], iter(lambda: "".join(islice(lines, BATCH)).encode(), b""))


def _xlsx(entries: QuerySet[Entry]) -> Iterator[bytes]:
    with tempfile.TemporaryFile() as file:
        spreadsheets.write_xlsx(_rows(entries), file)
        file.seek(0)
        yield from iter(lambda: file.read(CHUNK), b"")


async def _streamed(chunks: Iterator[bytes]) -> AsyncIterator[bytes]:
    following = sync_to_async(lambda: next(chunks, b""))
    while chunk := await following():
        yield chunk


def export(entries: QuerySet[Entry], extension: str) -> StreamingHttpResponse:
    if extension == "csv":
        chunks, content_type = _csv(entries), "text/csv; charset=utf-8"
    elif extension == "xlsx":
        if entries.values_list("id")[MOST_XLSX_ROWS : MOST_XLSX_ROWS + 1]:
            raise TooLarge(
                "too_many",
                _("A workbook takes up to %d entries. Narrow the search, or export CSV.")
                % MOST_XLSX_ROWS,
            )
        chunks, content_type = _xlsx(entries), spreadsheets.XLSX_TYPE
    else:
        raise NotFound("not_found", _("There is no such page."))
    headers = {"Content-Disposition": f'attachment; filename="journal.{extension}"'}
    return StreamingHttpResponse(_streamed(chunks), content_type, headers=headers)

"""Documents as the file that was asked for. Each writer is slow to import, so only when needed."""

from collections.abc import Sequence

from stations.base.language import gettext as _
from stations.base.refusals import NotFound
from stations.files.printing.document import Document
from stations.files.spreadsheets import XLSX_TYPE

TYPES = {"pdf": "application/pdf", "xlsx": XLSX_TYPE}


def file_of(documents: Sequence[Document], extension: str) -> bytes:
    if extension == "pdf":
        from stations.files.printing.pdf import pdf_bytes

        return pdf_bytes(*documents)
    if extension == "xlsx":
        from stations.files.printing.sheet import sheet_bytes

        return sheet_bytes(*documents)
    raise NotFound("not_found", _("There is no such page."))

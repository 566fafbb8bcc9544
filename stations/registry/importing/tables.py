"""Any supported file as a list of stations, still in rows of text."""

from pathlib import Path

from django.utils.translation import gettext as _

from stations.base.refusals import Invalid
from stations.files.tables import reading
from stations.files.tables.table import MOST_BYTES, Table
from stations.registry.importing import columns


def read_file(path: Path) -> Table:
    with path.open("rb") as file:
        return read_table(file.read(MOST_BYTES + 1))


def read_table(data: bytes) -> Table:
    table = reading.read(data, columns.meaning)
    if not table.rows:
        raise Invalid("no_stations", _("The file has no stations in it."))
    return table

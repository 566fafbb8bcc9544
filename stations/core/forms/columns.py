"""The columns that were chosen in an import's preview. `_columns.html` has the fields."""

from collections.abc import Collection

from django.http import HttpRequest
from django.utils.translation import gettext as _

from stations.files.columns.choices import AS_RECOGNISED, Choices, rivals_of
from stations.files.columns.headers import IGNORED
from stations.files.tables.table import MOST_COLUMNS


def is_new_file(request: HttpRequest) -> bool:
    """Whatever else comes with a file that has just been picked was said of the one before."""
    return request.headers.get("HX-Trigger") == "import-file"


def chosen_columns(request: HttpRequest, fields: Collection[str]) -> Choices:
    if is_new_file(request):
        return AS_RECOGNISED
    chosen = {}
    for at in range(MOST_COLUMNS):
        field = request.POST.get(f"column-{at}")
        if field is not None and (field == IGNORED or field in fields):
            chosen[at] = field
    # The column that was changed last takes its field from the one that had it.
    changed = request.headers.get("HX-Trigger")
    if last := [at for at in chosen if changed == f"column-{at}"]:
        rivals = rivals_of(chosen[last[0]])
        chosen |= {at: IGNORED for at, each in chosen.items() if each in rivals and at != last[0]}
    return Choices(chosen, swap="swap" in request.POST)


def point_labels() -> dict[str, str]:
    return {"lat": _("Latitude"), "lon": _("Longitude"), "point": _("Both coordinates")}

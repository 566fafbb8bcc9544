"""What every package's views and API have in common: list envelopes, times and downloads."""

import json
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from enum import Enum
from typing import Annotated, Any, Generic, TypeVar

from django.core.paginator import Page as NumberedPage
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, resolve_url
from django.utils import dateformat, timezone
from django.utils.http import content_disposition_header
from django.utils.translation import get_language
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, WithJsonSchema

from stations.base.language import gettext as _
from stations.base.refusals import Invalid, NotFound
from stations.core.snapshot import snapshot
from stations.files import spreadsheets
from stations.files.printing.roc import YEAR_ZERO

Item = TypeVar("Item")
Choice = TypeVar("Choice", bound=Enum)
ROWS_PER_PAGE = 100


def clock_time(moment: datetime, *, seconds: bool = False) -> str:
    """The time of day in Taiwan, after its date unless that is today."""
    local, today = timezone.localtime(moment), timezone.localdate()
    day = "" if local.date() == today else "m-d " if local.year == today.year else "Y-m-d "
    return dated(local, day + ("H:i:s" if seconds else "H:i"))


def dated(day: date, pattern: str) -> str:
    """In Django's date format. For a Chinese reader the year is the ROC's, as on the forms."""
    if isinstance(day, datetime):
        day = timezone.localtime(day)
    if (get_language() or "").startswith("zh"):
        year = day.year - YEAR_ZERO
        pattern = pattern.replace("Y-m-d", f"{year}年m月d日").replace("Y-m", f"{year}年m月")
    return dateformat.format(day, pattern)


def iso(moment: datetime) -> str:
    return timezone.localtime(moment).isoformat(timespec="milliseconds")


Time = Annotated[
    datetime, PlainSerializer(iso), WithJsonSchema({"type": "string", "format": "date-time"})
]


class Input(BaseModel):
    """A request's body. A field that we do not know is an error, never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Listing(BaseModel, Generic[Item]):
    items: list[Item]
    count: int


class Window(BaseModel):
    limit: int = Field(2000, ge=0, le=2000)
    offset: int = Field(0, ge=0, le=2**31)

    @snapshot()
    def of(
        self, rows: QuerySet[Any], show: Callable[[list[Any]], Iterable[Item]]
    ) -> dict[str, Any]:
        chosen = list(rows[self.offset : self.offset + self.limit])
        return {"items": list(show(chosen)), "count": rows.count()}


def page_of(
    request: HttpRequest, rows: QuerySet[Any] | Sequence[Any], most: int = ROWS_PER_PAGE
) -> NumberedPage[Any]:
    return Paginator(rows, most).get_page(request.GET.get("page"))


def chosen(request: HttpRequest, name: str, choices: type[Choice]) -> Choice:
    try:
        return choices(request.POST.get(name, ""))
    except ValueError as error:
        raise _out_of_date() from error


def whole_numbers(request: HttpRequest, name: str) -> list[int]:
    words = request.POST.get(name, "").split()
    if not all(word.isascii() and word.isdigit() and len(word) < 16 for word in words):
        raise _out_of_date()
    return [int(word) for word in words]


def _out_of_date() -> Invalid:
    return Invalid("bad_form", _("This page is out of date. Reload it and try again."))


def done(message: str = "") -> HttpResponse:
    """The answer to a button: the live panels show what it did."""
    trigger = json.dumps({"done": {"message": message, "target": "body"}})
    return HttpResponse(status=204, headers={"HX-Trigger": trigger})


def go_to(request: HttpRequest, to: str, **arguments: Any) -> HttpResponse:
    """A redirect that htmx follows with the whole page."""
    url = resolve_url(to, **arguments)
    if "HX-Request" in request.headers:
        return HttpResponse(status=204, headers={"HX-Redirect": url})
    return redirect(url)


def download(content: bytes, name: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=name) or ""
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


def download_table(rows: spreadsheets.Rows, stem: str, extension: str) -> HttpResponse:
    if extension == "csv":
        return download(spreadsheets.csv_bytes(rows), f"{stem}.csv", "text/csv; charset=utf-8")
    if extension == "xlsx":
        return download(spreadsheets.xlsx_bytes(rows), f"{stem}.xlsx", spreadsheets.XLSX_TYPE)
    raise NotFound("not_found", _("There is no such page."))


def once_per_page(context: Any, read: Callable[[list[Any]], Item], order: Any) -> Item:
    """For a template tag about one order: `read` gets all that the page shows, a single time."""
    if order not in (shown := context.get("shown_orders") or []):
        return read([order])
    kept = vars(context["request"]).setdefault("_read_once", {})
    if read.__code__ not in kept:
        kept[read.__code__] = read(shown)
    found: Item = kept[read.__code__]
    return found

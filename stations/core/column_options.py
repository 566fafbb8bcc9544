"""The options with which an import command chooses columns, as its page does in the preview."""

from argparse import ArgumentParser
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from stations.base.refusals import Invalid
from stations.files.columns.choices import Choices
from stations.files.columns.overview import Overview, RefusedAsRead

_SWAP_OFFER = "The two columns of coordinates look swapped. To swap them, add --swap-coordinates."


def add_to(parser: ArgumentParser, fields: Collection[str]) -> None:
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="HEADER=FIELD",
        help=f"read a column as one of: {', '.join(fields)}. With no field, it is ignored",
    )
    parser.add_argument(
        "--swap-coordinates",
        action="store_true",
        help="read the latitude's column as the longitude, and the other way round",
    )


def chosen(options: Mapping[str, Any], fields: Collection[str]) -> Choices:
    by_header = {}
    for option in options.get("column", ()):
        header, equals, field = (part.strip() for part in option.rpartition("="))
        if not equals or (field and field not in fields):
            message = f"Write --column as HEADER=FIELD, with one of: {', '.join(fields)}."
            raise Invalid("bad_column", message)
        by_header[header] = field
    return Choices(by_header=by_header, swap=options.get("swap_coordinates", False))


def offers(overview: Overview | None) -> list[str]:
    return [_SWAP_OFFER] if overview and overview.looks_swapped else []


@contextmanager
def offered_with_refusals() -> Iterator[None]:
    """Adds to a refusal the option that may cure it."""
    try:
        yield
    except RefusedAsRead as refusal:
        lines = [refusal.message, *offers(refusal.overview)]
        if refusal.code in ("no_coordinates", "no_people_column", "same_column_twice"):
            lines.append("To choose a column, add --column HEADER=FIELD.")
        raise Invalid(refusal.code, "\n".join(lines)) from refusal

"""Many rows in one statement, for the paths where the ORM's cost per row delays a warning."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import cache
from operator import attrgetter
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Aggregate, FloatField, Func, JSONField, Model, QuerySet
from django.db.models.expressions import RawSQL


def _columns(model: type[Model], names: Sequence[str]) -> list[str]:
    fields = {field.attname: field.column for field in model._meta.concrete_fields}
    return [connection.ops.quote_name(str(fields[name])) for name in names]


def among(ids: Iterable[int]) -> RawSQL:
    """For `__in`. As a list, each id would pass through the ORM and be a parameter of its own."""
    if connection.vendor == "sqlite":
        return RawSQL("SELECT value FROM json_each(%s)", [json.dumps(list(ids))])
    return RawSQL("SELECT unnest(%s::bigint[])", [list(ids)])


class Listed(Aggregate):
    """The reverse: a group's numbers as one list, in place of a row for each."""

    function = "json_group_array"
    output_field = JSONField()

    def as_postgresql(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, function="jsonb_agg", **context)


class UnixTime(Func):
    """To the millisecond at least."""

    template = "(julianday(%(expressions)s) - 2440587.5) * 86400"
    output_field = FloatField()

    def as_postgresql(self, compiler: Any, connection: Any, **context: Any) -> Any:
        template = "extract(epoch FROM %(expressions)s)"
        return self.as_sql(compiler, connection, template=template, **context)


def _execute(statement: str, rows: Iterable[Sequence[Any]]) -> None:
    if connection.vendor == "sqlite":
        text = cache(_as_sqlite_text)  # a report's time stands many times
        rows = ([text(v) if type(v) is datetime else v for v in row] for row in rows)
    with connection.cursor() as cursor:
        cursor.executemany(statement, list(rows))


def _as_sqlite_text(moment: datetime) -> str:
    """What Django's backend stores, in a third of its time."""
    return moment.astimezone(UTC).isoformat(" ").removesuffix("+00:00")


def insert_many(model: type[Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Fields that are not named take their `db_default`, or NULL."""
    columns, marks = ", ".join(_columns(model, names)), ", ".join(["%s"] * len(names))
    _execute(f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({marks})", rows)


def insert_for_each(model: type[Model], name: str, ids: Iterable[int], **same: Any) -> None:
    """A row for each of `ids`, in the field `name`. They are alike otherwise."""
    columns, each = ", ".join(_columns(model, [name, *same])), among(ids)
    selected = f"SELECT ids.*{', %s' * len(same)} FROM ({each.sql}) AS ids"
    statement = f"INSERT INTO {model._meta.db_table} ({columns}) {selected}"
    _execute(statement, [(*same.values(), *each.params)])


def update_many(model: type[Model], names: Sequence[str], objects: Iterable[Any]) -> None:
    assignments = ", ".join(f"{column} = %s" for column in _columns(model, names))
    rows = map(attrgetter(*names, "id"), objects)
    _execute(f"UPDATE {model._meta.db_table} SET {assignments} WHERE id = %s", rows)


def plain_rows(rows: QuerySet[Any, Any]) -> list[Any]:
    """A `values_list` as the driver gives it: SQLite's booleans are 0 and 1, its times bare UTC."""
    try:
        statement, values = rows.query.sql_with_params()
    except EmptyResultSet:
        return []
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
        return list(cursor.fetchall())

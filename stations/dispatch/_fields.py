"""A model field that gives an order's mode as a `Mode`, which knows whether it is audible."""

from typing import Any

from django.db import models
from django.db.models.query_utils import DeferredAttribute

from stations.dispatch.states import Mode


class _AsMode(DeferredAttribute):
    def __set__(self, order: models.Model, value: str) -> None:
        # The database's constraint refuses an unknown one, and so it is passed on as it is.
        vars(order)[self.field.attname] = _MODES.get(value, value)


class ModeField(models.CharField[str, Mode]):
    descriptor_class = _AsMode

    def deconstruct(self) -> tuple[str, str, Any, Any]:
        """Describes it as a plain CharField.

        It is stored as any text is, so migrations need not know of it.
        """
        name, _path, arguments, options = super().deconstruct()
        return name, "django.db.models.CharField", arguments, options


_MODES = {mode.value: mode for mode in Mode}

"""Times are plain text boxes: a browser's own picker shows AM and PM wherever its locale does."""

from collections.abc import Callable
from typing import Any

from django import forms

from stations.base.refusals import Invalid
from stations.core.forms.times import read_clock, read_day, read_moment


def _read(reader: Callable[[str], Any], value: object) -> Any:
    try:
        return reader(value) if isinstance(value, str) and value.strip() else None
    except Invalid as refusal:
        raise forms.ValidationError(refusal.message) from None


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def to_python(self, value: object) -> Any:
        return _read(read_day, value)


class ClockField(forms.TimeField):
    widget = forms.TimeInput({"placeholder": "--:--", "inputmode": "decimal"}, "%H:%M")

    def to_python(self, value: object) -> Any:
        return _read(read_clock, value)


class MomentField(forms.DateTimeField):
    widget = forms.DateTimeInput({"placeholder": "YYYY-MM-DD HH:MM"}, "%Y-%m-%d %H:%M")

    def to_python(self, value: object) -> Any:
        return _read(read_moment, value)


def ticks(label: Any, choices: Any = (), *, required: bool = False) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label, choices=choices, required=required, widget=forms.CheckboxSelectMultiple
    )

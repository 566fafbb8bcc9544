"""A page's query string, as a form."""

from typing import Any

from django import forms
from django.http import HttpRequest


class Query(forms.Form):
    """Links grow old and are edited by hand, so a value that is not understood is left out."""

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.GET)
        for field in self.fields.values():
            field.required = False

    def get(self, name: str) -> Any:
        """The value that was asked for, or else the field's initial one, or else ""."""
        self.is_valid()
        return self.cleaned_data.get(name) or self.fields[name].initial or ""


class FlagField(forms.Field):
    """It is true if it is there at all, as in `?preview`."""

    def to_python(self, value: object) -> bool:
        return value is not None


class ManyField(forms.Field):
    """All of its values, as in `?station=A&station=B`."""

    widget = forms.MultipleHiddenInput

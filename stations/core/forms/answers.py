from typing import Any

from django import forms

from stations.base.refusals import Invalid


def cleaned(form: forms.BaseForm) -> dict[str, Any]:
    """For a form that a button sends: its values, or a refusal that names each field at fault."""
    if not form.is_valid():
        faults = [f"{field.label}: {error}" for field in form for error in field.errors]
        raise Invalid("bad_form", "\n".join([*map(str, form.non_field_errors()), *faults]))
    return form.cleaned_data

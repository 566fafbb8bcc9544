import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.areas.zones import Zone
from stations.base.language import listing
from stations.base.refusals import Invalid
from stations.core.forms.answers import cleaned
from stations.core.forms.fields import ClockField, MomentField, ticks
from stations.core.forms.times import read_day
from stations.procedures.handbook import PLACEHOLDER, PLACEHOLDERS, Centre, Handbook, Wording
from stations.procedures.models import Answer, Drill, LogLine
from stations.procedures.script import STEPS, ScriptItem
from stations.procedures.states import PHONE_LINES, CheckKind, Line

LEAD_TIME = timedelta(minutes=10)


class DrillForm(forms.ModelForm[Drill]):
    starts_at = MomentField(
        label=_("Start (H)"), help_text=_("The first step is ten minutes before.")
    )
    zones = ticks(_("Zones warned"), Zone.choices, required=True)
    arrival = MomentField(
        label=_("Arrival of the wave"),
        required=False,
        help_text=_("For a distant earthquake. Leave it empty for a near one."),
    )
    audible = forms.BooleanField(
        label=_("Audible: the public will hear the sirens"),
        required=False,
    )

    class Meta:
        model = Drill
        fields = ["starts_at", "number", "zones", "arrival", "earthquake", "wave_height", "audible"]

    def __init__(self, data: Any = None) -> None:
        last = Drill.objects.order_by("id").values_list("number", flat=True).last() or 0
        soon = timezone.localtime() + LEAD_TIME + timedelta(minutes=2)
        super().__init__(data, initial={"starts_at": soon, "number": last + 1})

    def clean_zones(self) -> list[str]:
        return [zone.value for zone in Zone if zone in self.cleaned_data["zones"]]


class AnswerForm(forms.Form):
    called_at = MomentField(label=_("Called at"))
    talked_at = MomentField(label=_("Talked at"), required=False)
    line = forms.ChoiceField(label=_("Line"), choices=[(n.value, n.label) for n in PHONE_LINES])
    bad_line = forms.BooleanField(required=False)
    outcome = forms.ChoiceField(label=_("Answer"), choices=[(n, n) for n in ("yes", "no", "none")])
    receiver = forms.CharField(label=_("Who answered"), max_length=100, required=False)
    note = forms.CharField(label=_("Remark"), max_length=200, required=False)

    def __init__(self, data: Any, kind: str) -> None:
        """A time that is not sent at all is now."""
        now = f"{timezone.localtime():%Y-%m-%d %H:%M:%S}"
        times = {"called_at": now, "talked_at": "" if data.get("outcome") == "none" else now}
        super().__init__(times | dict(data.items()))
        if kind == CheckKind.RADIO:
            del self.fields["line"]
        if kind == CheckKind.OWN and "unit" in data:
            self.fields["unit"] = forms.CharField(label=_("Unit called"), max_length=100)

    def answer(self) -> Answer:
        given = cleaned(self)
        return Answer(
            line=given.get("line", Line.RADIO),
            line_good=not given["bad_line"],
            received={"yes": True, "no": False}.get(given["outcome"]),
            **{name: given[name] for name in ("called_at", "talked_at", "receiver", "note")},
        )


class LogLineForm(forms.ModelForm[LogLine]):
    class Meta:
        model = LogLine
        fields = [
            *("item", "heard_at", "receiver", "stated", "subject", "code", "speaker"),
            *("passed_to", "passed_person", "passed_at", "note", "corrects"),
        ]
        field_classes = dict.fromkeys(("heard_at", "stated", "passed_at"), ClockField)

    def offer_to_correct(self, lines: Sequence[LogLine]) -> None:
        labels = [(n.pk, f"{n.heard_at:%H:%M} {n.get_item_display()}") for n in lines]
        self.fields["corrects"].widget.choices = [("", "—"), *labels]
        if not lines:
            del self.fields["corrects"]


def read_month(text: str) -> date:
    """Its first day."""
    plain = unicodedata.normalize("NFKC", text).strip()
    with suppress(Invalid):
        return read_day(plain + "01" if plain.isdecimal() else plain.removesuffix("月") + "/1")
    raise Invalid(
        "bad_month", gettext("“%s” is not a month. Write it like 115/7 or 2026-07.") % text[:40]
    )


def _known_placeholders(words: str) -> None:
    unknown = [name for name in PLACEHOLDER.findall(words) if name not in PLACEHOLDERS]
    if unknown or set("{}") & set(PLACEHOLDER.sub("", words)):
        known = listing([f"{{{name}}}" for name in PLACEHOLDERS], len(PLACEHOLDERS))
        raise forms.ValidationError(gettext("Braces are only for: %s.") % known)


class CallSignsForm(forms.Form):
    edition = forms.IntegerField(widget=forms.HiddenInput)
    issuer = forms.CharField(label=_("Name of the command centre"), max_length=30)
    all_call = forms.CharField(label=_("Call sign for all centres"), max_length=20)
    own_call = forms.CharField(label=_("The command centre's call sign"), max_length=20)


class CentreForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=30)
    call_sign = forms.CharField(label=_("Call sign"), max_length=20, required=False)
    phone = forms.CharField(label=_("Phone"), max_length=60, required=False)
    duty = forms.ChoiceField(
        label=_("On the list for"),
        required=False,
        choices=[("", "—"), *((k.value, k.label) for k in (CheckKind.CALL, CheckKind.NOTICE))],
    )
    hands_in = forms.BooleanField(label=_("Hands in its own record"), required=False)


class WordingForm(forms.Form):
    def __init__(self, data: Any, step: ScriptItem, handbook: Handbook) -> None:
        own = handbook.changed_steps.get(step.key, Wording())
        initial = handbook.wording(step).model_dump() | {"instruction": own.instruction}
        super().__init__(data, prefix=step.key, initial=initial)
        self.step = step
        self.fields["instruction"] = forms.CharField(
            label=_("Instruction"), max_length=300, required=False,
            widget=forms.TextInput({"placeholder": gettext(step.instruction)}),
        )  # fmt: skip
        labels = {"words": _("Words")}
        if step.other_words:
            labels["other_words"] = (
                _("Words when something is not normal")
                if step.checks
                else _("Words for a distant earthquake")
            )
        for name, label in labels.items():
            self.fields[name] = forms.CharField(
                label=label, max_length=500, required=False, validators=[_known_placeholders],
                widget=forms.Textarea({"rows": 2, "lang": "zh-Hant"}),
            )  # fmt: skip

    def wording(self) -> Wording:
        """Only what differs from the procedure's."""
        given = self.cleaned_data
        return Wording(**{n: text for n, text in given.items() if text != getattr(self.step, n)})


class HandbookForms:
    def __init__(self, data: Any, handbook: Handbook, edition: int) -> None:
        self.signs = CallSignsForm(data, initial=handbook.model_dump() | {"edition": edition})
        self.centres = {
            county: CentreForm(data, prefix=county, initial=centre.model_dump())
            for county, centre in handbook.centres.items()
        }
        self.steps = [WordingForm(data, step, handbook) for step in STEPS.values()]

    @property
    def _all(self) -> list[forms.BaseForm]:
        return [self.signs, *self.centres.values(), *self.steps]

    def __iter__(self) -> Iterator[forms.BoundField]:
        return (field for form in self._all for field in form)

    def add_error(self, field: None, error: str) -> None:
        self.signs.add_error(field, error)

    def is_valid(self) -> bool:
        return not [form for form in self._all if not form.is_valid()]

    def handbook(self) -> Handbook:
        standard = Handbook().centres
        centres = {county: Centre(**form.cleaned_data) for county, form in self.centres.items()}
        steps = {form.step.key: form.wording() for form in self.steps}
        return Handbook(
            **self.signs.cleaned_data,
            changed_centres={code: own for code, own in centres.items() if own != standard[code]},
            changed_steps={key: own for key, own in steps.items() if own != Wording()},
        )

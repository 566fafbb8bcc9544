from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.accounts.models import User
from stations.areas.places import NATION, area_label, counties
from stations.base.language import listing
from stations.broadcasts.models import AlertType, Template
from stations.broadcasts.states import Basis, Milestone
from stations.broadcasts.texts import DRILL_MARK, Fact, facts_in, is_phone, share_facts
from stations.core.forms.fields import DayField
from stations.tones.signals import ENDINGS, SIGNALS, WARNINGS

_OF_THE_TYPE = _("Leave it empty to use the type's.")


def _check_name(name: str) -> None:
    if "[" in name or "]" in name or name.endswith(DRILL_MARK):
        raise forms.ValidationError(gettext("Leave out [ ] and 演練: AlertNet adds them."))


class TypeForm(forms.ModelForm[AlertType]):
    class Meta:
        model = AlertType
        fields = [
            *("name", "english_name", "area", "agency", "rule", "channel"),
            *("signature", "english_signature", "phone", "category", "event_code"),
        ]
        widgets = {"rule": forms.Textarea({"rows": 3})}
        help_texts = {"signature": _("The agency's short name. It ends every message.")}

    def __init__(self, *arguments: Any, user: User, **options: Any) -> None:
        super().__init__(*arguments, **options)
        areas = [area for area in (NATION, *counties()) if user.covers(area)] or [user.area]
        areas += (
            [self.instance.area] if self.instance.pk and self.instance.area not in areas else []
        )
        self.fields["area"] = forms.ChoiceField(
            label=_("Jurisdiction"), choices=[(a, area_label(a)) for a in areas], required=False
        )
        for name in ("name", "english_name"):
            self.fields[name].validators.append(_check_name)

    def clean_phone(self) -> str:
        phone: str = self.cleaned_data["phone"]
        if phone and not is_phone(phone):
            raise forms.ValidationError(gettext("Write it like 02-23491234, or 1911."))
        return phone


class TemplateForm(forms.ModelForm[Template]):
    signal = forms.ChoiceField(
        label=_("Offered with the signal"),
        choices=lambda: [("", "—"), *((s, SIGNALS[s].label) for s in (*WARNINGS, *ENDINGS))],
        required=False,
    )

    class Meta:
        model = Template
        fields = ["title", "signal", "chinese", "english", "name", "english_name", "channel"]
        widgets = dict.fromkeys(("chinese", "english"), forms.Textarea({"rows": 3}))
        help_texts = {
            "chinese": _(
                "Without name, signature or phone. {time}, {arrival}, {until}, {number}, {area} "
                "and {text} are filled in for both languages; ○○ is typed over."
            ),
            **dict.fromkeys(("name", "english_name", "channel"), _OF_THE_TYPE),
        }

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name in ("name", "english_name"):
            self.fields[name].validators.append(_check_name)

    def clean(self) -> None:
        super().clean()
        chinese, english = (self.cleaned_data.get(name, "") for name in ("chinese", "english"))
        if unknown := sorted(facts_in(f"{chinese} {english}") - set(Fact)):
            names = listing([f"{{{name}}}" for name in unknown])
            raise forms.ValidationError(gettext("There is no such blank: %s.") % names)
        if not share_facts(chinese, english):
            self.add_error("english", gettext("The English has a fact that the Chinese lacks."))


class DatedForm(forms.Form):
    day = DayField(label=_("Date"))
    note = forms.CharField(label=_("Letter number or note"), max_length=200, required=False)


class ApplicationForm(DatedForm):
    basis = forms.TypedChoiceField(
        label=_("Ground"), choices=Basis.choices, coerce=Basis, widget=forms.RadioSelect
    )
    field_order = ["basis"]


class StepForm(DatedForm):
    milestone = forms.TypedChoiceField(label=_("Step"), choices=Milestone.choices, coerce=Milestone)

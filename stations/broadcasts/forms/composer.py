from dataclasses import replace
from datetime import datetime
from typing import Any

import pydantic
from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.base.refusals import Invalid
from stations.broadcasts.drafts import Draft, Wording
from stations.broadcasts.forms.fields import PlacesField
from stations.broadcasts.reach import Reach
from stations.broadcasts.texts import Channel, Fact, Layout
from stations.core.forms.answers import cleaned
from stations.core.forms.fields import MomentField
from stations.dispatch.targets import Target

TIMES = (Fact.TIME, Fact.ARRIVAL, Fact.UNTIL)
TYPED = (*TIMES, Fact.NUMBER, Fact.TEXT)


def _words(label: Any) -> forms.CharField:
    return forms.CharField(
        label=label, max_length=1000, required=False, widget=forms.Textarea({"rows": 3})
    )


class WordingForm(forms.Form):
    """The words of a draft whose area and mode are given."""

    channel = forms.ChoiceField(label=_("Channel"), choices=Channel.choices)
    layout = forms.ChoiceField(label=_("Languages"), choices=Layout.choices)
    chinese = _words(_("Chinese words"))
    english = _words(_("English words"))
    time = MomentField(required=False)
    arrival = MomentField(required=False)
    until = MomentField(required=False)
    number = forms.RegexField(r"^[0-9][0-9.,]*$", max_length=12, required=False, strip=True)
    text = forms.CharField(max_length=200, required=False)

    def __init__(self, data: QueryDict | None, start: Draft) -> None:
        facts = {
            name: datetime.fromisoformat(value) if name in TIMES else value
            for name, value in start.wording["facts"].items()
            if value
        }
        super().__init__(data, initial={**start.wording, **facts})
        self.start = start
        for fact in TYPED:
            self.fields[fact].label = f"{fact.label} {{{fact}}}"

    def facts(self) -> list[forms.BoundField]:
        return [self[fact] for fact in TYPED]

    def draft(self) -> Draft:
        given = cleaned(self)
        wording = Wording(
            channel=given["channel"],
            layout=given["layout"],
            chinese=given["chinese"],
            english=given["english"],
            facts={
                fact: given[fact].isoformat() if fact in TIMES else given[fact]
                for fact in TYPED
                if given[fact]
            },
        )
        return replace(self.start, wording=wording)

    def finished_draft(self) -> Draft:
        """`draft` is enough for a preview; this is one that may be put to a second person."""
        return self.draft()


class MessageForm(WordingForm):
    """A message by itself. As on the console, the mode has no default."""

    mode = forms.ChoiceField(
        label=_("Real or drill"), choices=[("live", ""), ("drill", "")], required=False
    )
    places = PlacesField(label=_("Counties, townships and villages"), required=False)
    target = forms.CharField(label=_("Map"), required=False, widget=forms.HiddenInput)

    def draft(self) -> Draft:
        draft, given = super().draft(), self.cleaned_data
        try:
            drawn = Target.model_validate_json(given["target"] or "{}")
        except pydantic.ValidationError:
            stale = gettext("This page is out of date. Reload it and try again.")
            raise Invalid("bad_form", stale) from None
        reach = Reach.of_target(drawn, given["places"])
        return replace(draft, reach=reach, is_drill=given["mode"] == "drill")

    def finished_draft(self) -> Draft:
        draft = self.draft()
        if not self.cleaned_data["mode"]:
            raise Invalid("no_mode", gettext("Choose whether it is real or a drill."))
        return draft

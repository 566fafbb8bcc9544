import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, time
from typing import Any

import pydantic
from django import forms
from django.conf import settings
from django.http import QueryDict
from django.utils import timezone
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from stations.accounts.models import User
from stations.acoustics.figures import PATTERNS
from stations.areas.places import NATION, area_label, counties, find_county, find_zone, towns_in
from stations.areas.zones import Zone
from stations.base.refusals import Invalid
from stations.core.forms.answers import cleaned
from stations.core.forms.fields import ClockField, DayField, ticks
from stations.dispatch.targets import Target
from stations.maintenance.models import RunPlan
from stations.maintenance.recurrence import WEEKS, Repeat
from stations.maintenance.states import OF_THE_SOURCE, SEEN_ON_SITE, Kind, Method, Power, sources_of
from stations.outgoing.models import Channel
from stations.registry.models import Station
from stations.registry.selectors import groups_for
from stations.registry.typed_codes import TypedCodes, as_typed

NOW = "now"


class Form(forms.Form):
    def offer(self, name: str, choices: Iterable[tuple[Any, Any]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = list(choices)


def _listed(text: str, separators: str) -> list[str]:
    """Names as people type or paste them, with full-width commas and digits too."""
    names = re.split(separators, unicodedata.normalize("NFKC", text))
    return [name.strip() for name in names if name.strip()]


class PlanForm(Form):
    name = forms.CharField(label=gettext_lazy("Name (optional)"), max_length=60, required=False)
    kind = forms.ChoiceField(label=gettext_lazy("Kind of test"), choices=Kind.choices)
    volume = forms.IntegerField(label=gettext_lazy("Volume in percent"), required=False)
    power = forms.ChoiceField(label=gettext_lazy("Power"), choices=Power.choices)

    everywhere = forms.BooleanField(required=False)
    zones = ticks(gettext_lazy("Tsunami zones"))
    counties = ticks(gettext_lazy("Counties"))
    groups = ticks(gettext_lazy("Groups"))
    towns = forms.CharField(label=gettext_lazy("Townships, such as 花蓮縣光復鄉"), required=False)
    stations = forms.CharField(
        label=gettext_lazy("Station codes"), required=False, widget=forms.Textarea({"rows": 2})
    )

    repeat = forms.ChoiceField(label=gettext_lazy("When"))
    week = forms.TypedChoiceField(label=gettext_lazy("Week"), coerce=int, required=False)
    weekday = forms.TypedChoiceField(
        label=gettext_lazy("Weekday"), choices=list(WEEKDAYS.items()), coerce=int, required=False
    )
    day = forms.IntegerField(
        label=gettext_lazy("Day of the month"),
        help_text=gettext_lazy("A shorter month uses its last day."),
        min_value=1,
        max_value=31,
        required=False,
    )
    date = DayField(label=gettext_lazy("Date, or first possible date"), required=False)
    time = ClockField(label=gettext_lazy("Taiwan time, 24 hours"), required=False)
    skip_holidays = forms.BooleanField(label=gettext_lazy("Skip public holidays"), required=False)

    def __init__(self, data: QueryDict | None, user: User, plan: RunPlan) -> None:
        self.user, self.plan = user, plan
        super().__init__(data, initial=self._shown())
        # A county's plan stays within the county when a national maintainer changes it.
        self.limit = max(plan.where.limit, user.area, key=len)
        self.fields["everywhere"].label = _("Every station (%s)") % area_label(self.limit)
        own = towns_in(user.area)
        self.offer("zones", ((z, z.label) for z in Zone if any(t.zone is z for t in own)))
        self.offer("counties", ((c.code, c.label) for c in counties().values() if not user.area))
        self.offer("groups", ((group.name, group.name) for group in groups_for(user)))
        self.offer("repeat", [(NOW, _("Now")), *Repeat.choices()])
        self.offer("week", ((week, _(word)) for week, word in WEEKS.items()))

    def _shown(self) -> dict[str, Any]:
        plan, target = self.plan, self.plan.where
        shown = vars(plan) | {
            "everywhere": target.all,
            "zones": [find_zone(name) for name in target.zones],
            "counties": [find_county(name).code for name in target.counties],
            "groups": target.groups,
            "towns": ", ".join(target.towns),
            "stations": as_typed(target.stations),
        }
        if not plan.pk:
            return shown | {"repeat": NOW, "date": timezone.localdate(), "time": time(12)}
        start = timezone.localtime(plan.starts_at)
        if self.user.area in target.areas:
            shown["everywhere"] = True
        return shown | {"date": start.date(), "time": start.time()}

    def _target(self, answers: dict[str, Any]) -> dict[str, Any]:
        """Villages and a drawn area, which only the API can give, are kept."""
        before, wide = self.plan.target, answers["everywhere"] or answers["zones"]
        parts = {name: answers[name] for name in ("zones", "counties", "groups")} | {
            "all": answers["everywhere"],
            "towns": _listed(answers["towns"], r"[,;、]|(?<=[鄉鎮區\d])\s"),
            "stations": TypedCodes().several(answers["stations"]),
            "villages": before.get("villages", []),
            "polygon": before.get("polygon"),
            "circle": before.get("circle"),
            "within": self.limit if self.limit and (wide or "within" in before) else None,
        }
        try:
            return Target.model_validate(parts).to_json()
        except pydantic.ValidationError as error:
            raise Invalid("bad_target", _("The area cannot be read. Choose it again.")) from error

    def drafted(self) -> RunPlan:
        """The plan as the form has it, not yet checked or saved."""
        answers, plan = cleaned(self), self.plan
        plan.target = self._target(answers)
        plan.name, plan.kind, plan.power = answers["name"], answers["kind"], answers["power"]
        plan.volume = answers["volume"] if plan.audible and answers["volume"] is not None else 100
        plan.repeat = Repeat.ONCE if answers["repeat"] == NOW else answers["repeat"]
        plan.skip_holidays = plan.recurs and answers["skip_holidays"]
        plan.weekday, plan.week = answers["weekday"] or 0, answers["week"] or 1
        plan.day = answers["day"] or 1
        if plan.repeat == Repeat.MONTHLY and not answers["day"]:
            raise Invalid("day_needed", _("Give the day of the month."))
        if answers["repeat"] == NOW:
            plan.starts_at = timezone.now()
        elif answers["date"] and answers["time"] is not None:
            plan.starts_at = timezone.make_aware(datetime.combine(answers["date"], answers["time"]))
        else:
            raise Invalid("time_needed", _("Give the date and the time."))
        return plan


class ResultForm(Form):
    power = forms.ChoiceField(label=gettext_lazy("Power"), widget=forms.RadioSelect)
    cause = forms.ChoiceField(label=gettext_lazy("Test result"), widget=forms.RadioSelect)
    method = forms.ChoiceField(
        label=gettext_lazy("How it was tested"), choices=Method.choices, widget=forms.RadioSelect
    )
    person = forms.CharField(
        label=gettext_lazy("Who tested it"),
        help_text=gettext_lazy("Leave it empty if you did, on site."),
        max_length=100,
        required=False,
    )

    def __init__(self, data: QueryDict | None, station: Station) -> None:
        sources = sources_of(station.supply)
        super().__init__(data, initial={"power": sources[0]})
        self.offer("power", ((source, source.label) for source in sources))
        lacking = [cause for source, cause in OF_THE_SOURCE.items() if source not in sources]
        faults = [(c.value, f"{_('Fault')}: {c.label}") for c in SEEN_ON_SITE if c not in lacking]
        self.offer("cause", [("normal", _("Normal: the siren was heard")), *faults])


class RecordingForm(forms.Form):
    station = forms.CharField(label=gettext_lazy("Station code"), max_length=40, required=False)
    vehicle = forms.CharField(
        label=gettext_lazy("Or a vehicle's name or plate"), max_length=60, required=False
    )
    signal = forms.ChoiceField(
        label=gettext_lazy("Signal"),
        choices=lambda: [("", "—"), *((name, p.label) for name, p in PATTERNS.items())],
    )
    file = forms.FileField(
        label=gettext_lazy("Recording"),
        help_text=gettext_lazy(
            "A sound file, a voice message or a video, up to 5 minutes and 100 MB."
        ),
        widget=forms.FileInput({"accept": "audio/*,video/*,.m4a,.flac,.ogg,.opus,.amr,.3gp,.webm"}),
    )


class SubscriberForm(Form):
    channel = forms.ChoiceField(label=gettext_lazy("Sent by"), required=False)
    address = forms.CharField(label=gettext_lazy("E-mail address or webhook URL"), max_length=500)
    secret = forms.CharField(
        label=gettext_lazy("Secret that signs a webhook (optional)"),
        max_length=200,
        required=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )
    area = forms.ChoiceField(label=gettext_lazy("Area"), required=False)
    language = forms.ChoiceField(label=gettext_lazy("Language"), choices=settings.LANGUAGES)
    digest = forms.BooleanField(label=gettext_lazy("Daily digest"), required=False, initial=True)
    urgent = forms.BooleanField(label=gettext_lazy("Urgent faults"), required=False, initial=True)

    def __init__(self, data: QueryDict | None, user: User) -> None:
        super().__init__(data)
        parts = [(c.code, c.label) for c in counties().values() if user.area == NATION]
        self.offer("area", [(user.area, user.area_label), *parts])
        self.offer("channel", [(each, each.label) for each in (Channel.MAIL, Channel.WEBHOOK)])

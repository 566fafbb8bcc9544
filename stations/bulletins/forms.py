"""A bulletin that came by phone, a step of the chain, and an order for an alert's area."""

import json
import secrets
from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.accounts.models import User
from stations.areas.places import counties
from stations.areas.zones import CHINESE_NAMES, Zone
from stations.base.refusals import Invalid
from stations.bulletins._wording import place_names
from stations.bulletins.reading.heights import wave_class
from stations.bulletins.reports import VALIDITY, Forecast, Quake, Report, Topic, tsunami_name
from stations.bulletins.situation import Situation
from stations.bulletins.states import Means, NoticeStage
from stations.cap.alerts import Status
from stations.core.forms.answers import cleaned
from stations.core.forms.fields import ClockField
from stations.core.forms.times import next_occurrence
from stations.dispatch.actions import Draft
from stations.dispatch.selectors import may_order
from stations.dispatch.states import Mode
from stations.dispatch.targets import Target
from stations.journal.events import joined
from stations.tones import signals
from stations.tones.compiler import Sound

HEIGHTS = {
    "小於0.3公尺": _("Class 0: under 0.3 m"),
    "0.3至1公尺": _("Class 1: 0.3 to 1 m"),
    "1至3公尺": _("Class 2: 1 to 3 m"),
    "3公尺以上": _("Class 3: 3 m and more"),
}
_BY_AREA = [s for s in signals.SIGNALS.values() if s.warning and s.name not in signals.TSUNAMIS]
# What an agency's alert for an area can lead to. Most lead to an evacuation, so that comes first.
AREA_SIGNALS = (*sorted(_BY_AREA, key=lambda s: s is not signals.EVACUATION), signals.ANNOUNCEMENT)


class PhoneForm(forms.Form):
    token = forms.SlugField(widget=forms.HiddenInput, initial=secrets.token_hex, max_length=64)
    status = forms.ChoiceField(
        label=_("Real or exercise"),
        choices=[(Status.ACTUAL.value, _("Real")), (Status.EXERCISE.value, _("An exercise"))],
        widget=forms.RadioSelect,
    )
    news = forms.ChoiceField(
        label=_("The caller reports"),
        choices=[("warning", _("Tsunami warning")), ("lifted", _("Warning lifted"))],
        widget=forms.RadioSelect,
    )
    caller = forms.CharField(label=_("Who called"), max_length=100)
    number = forms.IntegerField(
        label=_("CWA's tsunami number"),
        help_text=_("If it was given. The written bulletin then joins this one."),
        required=False,
        min_value=1,
        max_value=10**9,
    )
    epicentre = forms.ChoiceField(
        label=_("Epicentre"),
        choices=[("", _("Not given")), ("near", _("Near-sea")), ("distant", _("Distant"))],
        required=False,
    )
    magnitude = forms.FloatField(label=_("Magnitude"), required=False, min_value=0, max_value=10)
    depth = forms.FloatField(label=_("Depth in km"), required=False, min_value=0, max_value=1000)

    def __init__(self, data: Any, tsunamis: list[Situation]) -> None:
        super().__init__(data)
        self.tsunamis = {str(each.latest.pk): each.report for each in tsunamis}
        known = [
            (key, f"#{key} {report.headline} · {report.status.label}")
            for key, report in self.tsunamis.items()
        ]
        self.fields["follows"] = forms.ChoiceField(
            label=_("Which tsunami"), choices=[("", _("A new one")), *known], required=False
        )
        for zone in Zone:
            self.fields[f"{zone}_height"] = forms.ChoiceField(
                label=zone.label, choices=[("", _("Not given")), *HEIGHTS.items()], required=False
            )
            self.fields[f"{zone}_arrival"] = ClockField(
                label=f"{zone.label} · {gettext('Arrival')}", required=False
            )

    def zone_fields(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"{zone}_height"], self[f"{zone}_arrival"]) for zone in Zone]

    def report(self) -> Report:
        told, now = cleaned(self), timezone.now()
        status, lifts = Status(told["status"]), told["news"] == "lifted"
        earlier = self.tsunamis.get(told["follows"])
        if lifts and self.tsunamis and not earlier and not told["number"]:
            raise Invalid("bad_form", gettext("Choose which tsunami is lifted."))
        if earlier and earlier.real != (status is Status.ACTUAL):
            raise Invalid("bad_form", gettext("A real bulletin and an exercise cannot be mixed."))
        near = {"near": True, "distant": False}.get(told["epicentre"])
        quake = Quake(magnitude=told["magnitude"], depth_km=told["depth"], near=near)
        return Report(
            identifier=told["token"][:8],
            names=(
                f"phone {told['token']}",
                *tsunami_name(str(told["number"] or "")),
                *(earlier.names[:1] if earlier else ()),
            ),
            sender=told["caller"],
            sent=now,
            expires=now + VALIDITY,
            status=earlier.status if earlier else status,
            topic=Topic.WARNING,
            headline="海嘯警報解除" if lifts else "海嘯警報",
            revises=bool(earlier),
            lifts=lifts,
            partial=True,
            quake=None if quake == Quake() else quake,
            forecasts=() if lifts else self._forecasts(now),
        )

    def as_typed(self) -> bytes:
        typed = {name: self.data[name] for name in self.fields if self.data.get(name)}
        return json.dumps(typed, ensure_ascii=False, indent=2).encode()

    def _forecasts(self, now: datetime) -> tuple[Forecast, ...]:
        found = []
        for zone in Zone:
            height, clock = (self.cleaned_data[f"{zone}_{part}"] for part in ("height", "arrival"))
            arrival = None if clock is None else next_occurrence(clock, now - VALIDITY)
            if height or arrival:
                found.append(
                    Forecast(zone, CHINESE_NAMES[zone], height, wave_class(height), arrival)
                )
        return tuple(found)


class NoticeForm(forms.Form):
    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        steps = [
            (step.value, step.label) for step in NoticeStage if step.per_county or not user.area
        ]
        own = [(code, county.label) for code, county in counties().items() if user.covers(code)]
        others = [] if user.area else [("", "—"), ("all", gettext("Every county"))]
        means = [choice for choice in Means.choices() if choice[0] != Means.SYSTEM]
        self.fields = {
            "step": forms.ChoiceField(label=_("Step of the chain"), choices=steps),
            "county": forms.ChoiceField(label=_("County"), choices=others + own, required=False),
            "means": forms.ChoiceField(label=_("How"), choices=means),
            "person": forms.CharField(label=_("Who told whom"), max_length=150),
            "at": ClockField(label=_("When, if not now"), required=False),
        }

    def arguments(self) -> tuple[NoticeStage, list[str], Means, str, datetime | None]:
        told = cleaned(self)
        to = {"": [], "all": list(counties())}.get(told["county"], [told["county"]])
        day_ago = timezone.now() - timedelta(hours=23, minutes=58)
        at = None if told["at"] is None else next_occurrence(told["at"], day_ago)
        return NoticeStage(told["step"]), to, Means(told["means"]), told["person"], at


class AlertOrderForm(forms.Form):
    def __init__(self, data: Any, situation: Situation, user: User) -> None:
        super().__init__(data)
        here = situation.parts_here
        parts = [
            (place, joined([part.headline, place_names(part.narrowest)]))
            for place, part in here.items()
        ]
        allowed = [(each.name, each.label) for each in AREA_SIGNALS if may_order(user, each)]
        self.fields = {
            "parts": forms.TypedMultipleChoiceField(
                label=_("Area"),
                choices=parts,
                coerce=int,
                initial=[parts[0][0]] if len(parts) == 1 else [],
                widget=forms.CheckboxSelectMultiple,
            ),
            "signal": forms.ChoiceField(label=_("Signal"), choices=[("", "—"), *allowed]),
            "text": forms.CharField(
                label=_("Words to be spoken"),
                help_text=_("For an evacuation or an announcement."),
                required=False,
            ),
            "authority": forms.CharField(
                label=_("Authority"), help_text=_("For a barrier lake."), required=False
            ),
            "mode": forms.ChoiceField(
                label=_("Mode"),
                choices=[(mode, mode.label) for mode in Mode if not mode.is_test],
            ),
        }
        drawn_in = [code for part in here.values() for code in part.around_outlines]
        if drawn_in:
            label = gettext("Only the drawn area, and not all of %s") % place_names(drawn_in)
            self.fields["as_drawn"] = forms.BooleanField(label=label, required=False)

    def draft(self) -> Draft:
        told = cleaned(self)
        sound = Sound(signals.SIGNALS[told["signal"]], text=" ".join(told["text"].split()))
        return Draft(sound, Mode(told["mode"]), Target(), told["authority"])

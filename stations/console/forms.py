from datetime import datetime, timedelta

import pydantic
from django import forms
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.base.refusals import Invalid
from stations.core.forms.times import next_occurrence, read_clock
from stations.dispatch.actions import Draft
from stations.dispatch.states import Mode
from stations.dispatch.targets import Target
from stations.tones import signals
from stations.tones.compiler import Sound

ALREADY_ARRIVED = timedelta(hours=6)  # a time of day further back than this means tomorrow's
WORDS = ("evacuate", "route", "text", "authority")


class OrderForm(forms.Form):
    """The console's composer. It sends every field; a signal takes only those that it needs."""

    signal = forms.CharField(required=False)
    mode = forms.CharField(required=False)
    target = forms.CharField(required=False)
    arrival = forms.CharField(required=False)
    evacuate = forms.CharField(required=False)
    route = forms.CharField(required=False)
    text = forms.CharField(required=False)
    authority = forms.CharField(required=False)
    repeat = forms.IntegerField(required=False)
    volume = forms.IntegerField(required=False)

    def _value(self, name: str) -> str:
        if not self.is_valid():
            raise Invalid("bad_number", _("Repeat and volume are whole numbers."))
        value = self.cleaned_data[name]
        return "" if value is None else " ".join(str(value).split())

    def chosen_signal(self) -> signals.Signal:
        if not self._value("signal"):
            raise Invalid("signal_needed", _("Choose a signal."))
        return signals.find_signal(self._value("signal"))

    def chosen_target(self) -> Target:
        try:
            return Target.model_validate_json(self.data.get("target") or "{}")
        except pydantic.ValidationError as error:
            raise Invalid("bad_target", _("The area cannot be read. Choose it again.")) from error

    def words(self) -> dict[str, str]:
        return {name: self._value(name)[:120] for name in WORDS if self._value(name)}

    def spoken_text(self) -> str:
        signal = self.chosen_signal()
        if signal is not signals.EVACUATION:
            return self._value("text") if signal.needs_text else ""
        if not (self._value("evacuate") and self._value("route")):
            raise Invalid("text_needed", _("Say who must leave, and by which route."))
        # The announcement, point 3: 含疏散區域、路線方向.
        return f"請{self._value('evacuate')}的民眾立即疏散，疏散方向：{self._value('route')}"

    def _arrival(self) -> datetime:
        if not self._value("arrival"):
            raise Invalid("arrival_needed", _("Give the arrival time in 24 hours, such as 13:19."))
        return next_occurrence(read_clock(self._value("arrival")), timezone.now() - ALREADY_ARRIVED)

    def draft(self) -> Draft:
        signal = self.chosen_signal()
        sound = Sound(
            signal,
            self._arrival() if signal.needs_arrival else None,
            self.spoken_text(),
            int(self._value("repeat") or 1) if signal.repeatable else 1,
            int(self._value("volume") or 100) if signal.adjustable else 100,
        )
        if self._value("mode") not in Mode.values:
            raise Invalid("mode_needed", _("Choose whether this is a drill or live."))
        authority = self._value("authority") if signal.needs_authority else ""
        return Draft(sound, Mode(self._value("mode")), self.chosen_target(), authority)

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.accounts.models import User
from stations.areas import shapes
from stations.areas.places import towns, towns_in
from stations.registry import actions, checks
from stations.registry.models import RelayProfile, Station


class StationForm(forms.ModelForm[Station]):
    town = forms.ChoiceField(label=_("Township"), required=False)
    revision = forms.IntegerField(widget=forms.HiddenInput)

    class Meta:
        model = Station
        fields = (
            *("code", "name", "department", "phone", "out_of_service"),
            *("lat", "lon", "town", "zone", "address"),
            *("siren", "voice", "power", "sensor", "radius"),
            *("host", "port", "unit", "serial", "tls", "profile", "revision"),
        )
        help_texts = {
            "out_of_service": _("Leave empty while it is in service."),
            "zone": _("Leave empty for the township's."),
            "sensor": _("Without one, completion is shown as unverified."),
            "host": _("Leave empty for a station that is started by hand."),
            "profile": _("Only for a plain relay PLC or I/O module."),
        }

    def __init__(self, *arguments: Any, user: User, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        places = [(town.code, town.label) for town in towns_in(user.area)]
        self.fields["town"].choices = [("", gettext("From the point")), *places]  # type: ignore[attr-defined]
        self.fields["code"].disabled = self.instance.pk is not None  # its log goes by the code

    def sections(self) -> list[tuple[str, list[forms.BoundField]]]:
        titles = {
            "code": _("Station"),
            "lat": _("Place"),
            "siren": _("Equipment"),
            "host": "PLC",
        }
        sections: list[tuple[str, list[forms.BoundField]]] = []
        for field in self.visible_fields():
            if field.name in titles:
                sections.append((str(titles[field.name]), []))
            sections[-1][1].append(field)
        return sections

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        if data.get("lat") is not None and data.get("lon") is not None:
            self._place(data["lat"], data["lon"], data.get("town"))
        if not self.errors:
            station = Station(pk=self.instance.pk, retired=self.instance.retired, **data)
            checks.complete_address(station)
            data.update(host=station.host, port=station.port, unit=station.unit)
            for field, flaw in (*checks.flaws(station), *actions.clashes(station)):
                self.add_error(field, flaw)

    def _place(self, lat: float, lon: float, stated: str | None) -> None:
        found = None if (flaw := checks.point_flaw(lat, lon)) else shapes.town_at(lat, lon)
        moved = {"lat", "lon", "town"} & set(self.changed_data)
        if flaw:
            self.add_error("lat", flaw)
        elif not stated and found:
            self.cleaned_data["town"] = found.code
        elif not stated:
            self.add_error(
                "lat", gettext("The point is in the sea. Correct it, or name the township.")
            )
        elif moved and found and not shapes.is_in(towns()[stated], lat, lon):
            message = gettext("The point lies in %(found)s, not in %(stated)s.")
            self.add_error(
                "town", message % {"found": found.label, "stated": towns()[stated].label}
            )


class ProfileForm(forms.ModelForm[RelayProfile]):
    class Meta:
        model = RelayProfile
        fields = (
            *("name", "run_coil", "feedback_input", "fault_input"),
            *("watchdog_register", "watchdog_value", "watchdog_seconds"),
        )
        help_texts = {
            "run_coil": _("Closes the relay that sounds the siren. Addresses count from 0."),
            "feedback_input": _("The discrete input that is on while the siren is heard."),
            "fault_input": _("The discrete input that is on when the siren has a fault."),
            "watchdog_register": _("The holding register that keeps the module's watchdog alive."),
            "watchdog_value": _("What must be written there."),
            "watchdog_seconds": _("As set in the module: it must then drop the relay. 2 to 10."),
        }

from django import forms
from django.db.models import QuerySet

from stations.accounts.access import Request, require_area
from stations.areas.places import area_label, counties, find_area, find_zone, towns_in
from stations.areas.zones import Zone
from stations.core.forms.queries import Query
from stations.registry.models import Station
from stations.registry.selectors import active_stations, in_zones


class _Within(Query):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.fields["in"] = forms.CharField(required=False)  # no attribute can have this name


class Scope:
    """The part of the user's jurisdiction that a page is about: `?in=` a zone or an area."""

    def __init__(self, request: Request) -> None:
        user, self.key = request.user, _Within(request).get("in")
        self.zone = find_zone(self.key) if self.key in list(Zone) else None
        self.area = find_area(self.key) if self.key and not self.zone else user.area
        require_area(user, self.area)
        self.label = self.zone.label if self.zone else area_label(self.area)
        own = towns_in(user.area)
        parts = own if user.area else counties().values()
        self.choices = {"": user.area_label}
        self.choices |= {z.value: z.label for z in Zone if any(t.zone is z for t in own)}
        self.choices |= {part.code: part.label for part in parts}
        self.choices.setdefault(self.key, self.label)

    @property
    def stations(self) -> QuerySet[Station]:
        stations = active_stations(self.area)
        return stations.filter(in_zones([self.zone])) if self.zone else stations

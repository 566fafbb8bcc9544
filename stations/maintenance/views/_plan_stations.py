"""The stations of a plan, as its page lists them and draws them."""

import json
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.functional import cached_property

from stations.maintenance.models import RunPlan
from stations.maintenance.states import Remark
from stations.registry.models import Station


class StationRow(NamedTuple):
    station: Station
    remark: Remark | None

    @property
    def is_new(self) -> bool:
        return self.remark is Remark.NOT_APPROVED

    @property
    def is_tested(self) -> bool:
        """Whether an approval that is given now would have it tested."""
        return self.remark is None or self.is_new


@dataclass
class PlanStations:
    plan: RunPlan
    stations: list[Station]  # those in the reader's jurisdiction

    @cached_property
    def rows(self) -> list[StationRow]:
        """Those that have joined since the approval come first."""
        rows = [StationRow(station, self._remark(station)) for station in self.stations]
        return sorted(rows, key=lambda row: not row.is_new)

    @property
    def places(self) -> str:
        """Gives the map every station, whichever page of the list is shown."""
        places = [[r.station.lat, r.station.lon, str(r.station), r.is_tested] for r in self.rows]
        return json.dumps(places, ensure_ascii=False)

    @cached_property
    def _approved(self) -> set[int]:
        return set(self.plan.approved_stations)

    def _remark(self, station: Station) -> Remark | None:
        if station.out_of_service:
            return Remark.OUT_OF_SERVICE
        if not station.host:
            return Remark.MANUAL
        if self.plan.approver_id and station.pk not in self._approved:
            return Remark.NOT_APPROVED
        return None

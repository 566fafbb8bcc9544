"""One event's notification chain, laid out as the procedure's steps."""

from collections import defaultdict
from dataclasses import dataclass

from django.utils.functional import cached_property

from stations.areas.codes import AreaCode
from stations.areas.places import County, counties
from stations.bulletins.models import Bulletin, Notice
from stations.bulletins.selectors import notices_in
from stations.bulletins.states import NoticeStage

COUNTY_STEPS = [step for step in NoticeStage if step.per_county]


@dataclass
class Chain:
    bulletin: Bulletin
    area: str

    @cached_property
    def notices(self) -> list[Notice]:
        chain = notices_in(self.area).filter(bulletin__series=self.bulletin.series)
        return list(chain.select_related("recorded_by", "acknowledged_by"))

    @property
    def national(self) -> list[tuple[NoticeStage, list[Notice]]]:
        return [(step, self._by_step[step, ""]) for step in NoticeStage if not step.per_county]

    @property
    def by_county(self) -> list[tuple[County, list[list[Notice]]]]:
        return [
            (county, [self._by_step[step, code] for step in COUNTY_STEPS])
            for code, county in counties().items()
            if code.startswith(AreaCode(self.area).county)
        ]

    @property
    def unacknowledged(self) -> list[County]:
        waiting = (n.county for n in self.notices if n.county and not n.acknowledged_at)
        return [counties()[code] for code in dict.fromkeys(waiting)]

    @property
    def asks_this_console(self) -> bool:
        return any(county.code == self.area for county in self.unacknowledged)

    @cached_property
    def _by_step(self) -> dict[tuple[str, str], list[Notice]]:
        found = defaultdict(list)
        for notice in self.notices:
            found[notice.step, notice.county].append(notice)
        return found

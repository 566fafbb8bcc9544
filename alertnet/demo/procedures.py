from django.utils import timezone

from stations.accounts.models import User
from stations.procedures.actions import drills
from stations.procedures.models import Drill
from stations.registry.selectors import active_stations


def prepare() -> None:
    """An approved silent drill whose time has come, so that it can be run without waiting."""
    zones = {station.tsunami_zone for station in active_stations()}
    warned = [zone for zone in ("northeast", "east") if zone in zones]
    if warned:
        drill = Drill(
            starts_at=timezone.now().replace(second=0, microsecond=0), number=1, zones=warned,
            earthquake="臺灣東部海域，規模7.5，深度15公里", wave_height="1至3公尺",
        )  # fmt: skip
        drills.plan(drill, actor=User.objects.get(username="dispatcher"))
        drills.approve(drill, actor=User.objects.get(username="dispatcher2"))

from typing import Any

from stations.core import additions
from stations.core.app_config import WithFormerModels


class _Maintenance(WithFormerModels):
    default = True
    name = "stations.maintenance"

    def ready(self) -> None:
        from stations.registry.actions import deleting_group

        deleting_group.connect(_require_unplanned)
        additions.add("maintenance/_console.html", to="console.below_orders", rank=3)
        additions.add("maintenance/_on_station.html", to="station.upkeep")


def _require_unplanned(**arguments: Any) -> None:
    """Imports late, so that a process which deletes no group starts without the actions."""
    from stations.maintenance.actions.plans import require_unplanned

    require_unplanned(arguments["group"], arguments["actor"])

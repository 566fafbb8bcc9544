from django.apps import AppConfig

from stations.core import additions


class WatchConfig(AppConfig):
    name = "stations.watch"

    def ready(self) -> None:
        additions.add("watch/_console.html", to="console.above_orders", rank=1)
        additions.add("watch/_console.html", to="wall.quiet_hours")

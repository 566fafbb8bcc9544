from django.apps import AppConfig

from stations.core import additions


class DutiesConfig(AppConfig):
    name = "stations.duties"

    def ready(self) -> None:
        additions.add("duties/_console.html", to="console.below_orders", rank=4)
        additions.add("duties/_at_rest.html", to="console.at_rest", rank=1)

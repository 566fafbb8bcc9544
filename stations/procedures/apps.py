from django.apps import AppConfig

from stations.core import additions


class Procedures(AppConfig):
    name = "stations.procedures"

    def ready(self) -> None:
        from stations.dispatch.announcements import order_fired
        from stations.procedures.tasks import hear_of_firing

        order_fired.connect(hear_of_firing)
        additions.add("procedures/_console.html", to="console.below_orders", rank=1)
        additions.add("procedures/_on_order.html", to="order.afterwards")
        additions.add("procedures/_year.html", to="station.foot")
        additions.add("procedures/_on_station.html", to="station.records")

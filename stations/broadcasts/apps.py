from typing import Any

from django.db import connection
from django.db.models.signals import post_migrate

from stations.core import additions
from stations.core.app_config import WithFormerModels
from stations.dispatch.announcements import order_fired, order_stopped


class BroadcastsConfig(WithFormerModels):
    default = True
    name = "stations.broadcasts"

    def ready(self) -> None:
        post_migrate.connect(_stock_catalogue, sender=self)
        order_fired.connect(_settle_soon)
        additions.add("broadcasts/_console.html", to="console.below_orders", rank=2)
        additions.add("broadcasts/_on_order.html", to="order.messages")
        order_stopped.connect(_settle_soon)  # its message must not go on being offered


def _stock_catalogue(**_: Any) -> None:
    from stations.broadcasts.actions import catalogue

    if "broadcasts_template" in connection.introspection.table_names():  # not after `migrate zero`
        catalogue.stock()


def _settle_soon(**_: Any) -> None:
    from stations.broadcasts import tasks

    tasks.tick.delay()

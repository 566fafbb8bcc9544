from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.models.signals import post_migrate, post_save

from stations.dispatch.announcements import order_fired
from stations.journal.doorbell import ring, ring_now


class BroadcastsConfig(AppConfig):
    name = "stations.broadcasts"

    def ready(self) -> None:
        post_migrate.connect(_stock_catalogue, sender=self)
        order_fired.connect(_on_firing)
        post_save.connect(_on_saving, sender="dispatch.Order")


def _stock_catalogue(**_: Any) -> None:
    from stations.broadcasts.actions import catalogue

    if "broadcasts_template" in connection.introspection.table_names():  # not after `migrate zero`
        catalogue.stock()


def _on_firing(**_: Any) -> None:
    ring_now(_settle_soon)


def _on_saving(instance: Any, **_: Any) -> None:
    """A stopped order's message must not go on being offered to the gateway."""
    if instance.state == "stopped":
        ring(_settle_soon)


def _settle_soon() -> None:
    from stations.broadcasts import tasks

    tasks.tick.delay()

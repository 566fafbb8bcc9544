from typing import Any

from django.apps import AppConfig


class Procedures(AppConfig):
    name = "stations.procedures"

    def ready(self) -> None:
        from stations.dispatch.announcements import order_fired

        order_fired.connect(_follow_soon)


def _follow_soon(**_announcement: Any) -> None:
    from stations.procedures.tasks import follow_orders

    follow_orders.delay()

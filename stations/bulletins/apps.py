from typing import Any

from django.apps import AppConfig

from stations.core import additions


class BulletinsConfig(AppConfig):
    name = "stations.bulletins"

    def ready(self) -> None:
        from stations.dispatch.announcements import order_fired, warning_ended

        order_fired.connect(_start_publishing)
        warning_ended.connect(_start_publishing)
        additions.add("bulletins/_console.html", to="console.above_orders")
        additions.add("bulletins/_at_rest.html", to="console.at_rest")
        additions.add("bulletins/_wall.html", to="wall.events")
        additions.add("bulletins/_on_order.html", to="order.grounds")
        additions.add("bulletins/_on_incident.html", to="incident.grounds")


def _start_publishing(**_announcement: Any) -> None:
    from stations.bulletins.tasks import publish

    publish.delay()

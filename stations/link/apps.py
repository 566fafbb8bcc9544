from typing import Any

from django.apps import AppConfig
from django.core.management import call_command


def _stop_by_last_resort(*, arguments: list[str], secret: str, **signal: Any) -> None:
    call_command("last_resort", "stop-all", *arguments, secret=secret)


class Link(AppConfig):
    name = "stations.link"

    def ready(self) -> None:
        from stations.dispatch.announcements import stop_all_failed

        stop_all_failed.connect(_stop_by_last_resort)

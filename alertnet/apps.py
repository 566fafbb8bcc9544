from django.apps import AppConfig
from django.utils import translation

from stations import language


class AlertNetConfig(AppConfig):
    name = "alertnet"

    def ready(self) -> None:
        from alertnet import celery  # noqa: F401  (tasks are sent through this app)

        language.connect(translation.gettext, translation.get_language)

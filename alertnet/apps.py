import django_stubs_ext
from django.apps import AppConfig
from django.utils import translation

from stations.base import language

django_stubs_ext.monkeypatch()  # not in the settings: beat reads those, and loads no more of Django


class AlertNetConfig(AppConfig):
    name = "alertnet"

    def ready(self) -> None:
        from alertnet import celery  # noqa: F401  (tasks are sent through this app)

        language.connect(translation.gettext, translation.get_language)

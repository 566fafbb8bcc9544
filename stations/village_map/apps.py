from celery.signals import task_prerun
from django.apps import AppConfig

from stations.areas import editions


class VillageMapConfig(AppConfig):
    name = "stations.village_map"

    def ready(self) -> None:
        from stations.village_map import following

        editions.connect(following.recent_edition)
        task_prerun.connect(following.look_again)

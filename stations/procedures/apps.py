from django.apps import AppConfig


class Procedures(AppConfig):
    name = "stations.procedures"

    def ready(self) -> None:
        from stations.dispatch.announcements import order_fired
        from stations.procedures.tasks import hear_of_firing

        order_fired.connect(hear_of_firing)

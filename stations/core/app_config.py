from django.apps import AppConfig
from django.db.models import Model

from stations import former_names


class WithFormerModels(AppConfig):
    """For an app with a renamed model, so that `apps.get_model` still finds it as released."""

    default = False

    def get_model(self, model_name: str, require_ready: bool = True) -> type[Model]:
        renamed = former_names.NAMES[f"{self.name}.models"].items()
        present = {old.lower(): new for old, new in renamed}.get(model_name.lower(), model_name)
        return super().get_model(present, require_ready)

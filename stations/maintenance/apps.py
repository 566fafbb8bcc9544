from stations.core.app_config import WithFormerModels


class Maintenance(WithFormerModels):
    default = True
    name = "stations.maintenance"

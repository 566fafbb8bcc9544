from django.urls import include, path

from alertnet import views
from alertnet.api import api

urlpatterns = [
    path("", views.home, name="home"),
    path("healthz", views.healthz),
    path("api/v1/", api.urls),
    path("", include("django.conf.urls.i18n")),
    path("", include("stations.accounts.views")),
    path("", include("stations.registry.views")),
    path("", include("stations.console.urls")),
]

handler404 = views.not_found

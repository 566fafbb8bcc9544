from django.urls import include, path

from alertnet import views
from alertnet.api import api
from alertnet.navigation import PAGES

urlpatterns = [
    path("", views.home, name="home"),
    path("api/v1/", api.urls),
    path("", include("django.conf.urls.i18n")),
    *(path("", include(module)) for module in PAGES),
]

handler400 = views.bad_request
handler404 = views.not_found

from django.urls import include, path

from alertnet.api import api
from alertnet.demo import phone
from alertnet.site import views

PACKAGES = (
    *("accounts", "registry", "outgoing", "workdays", "voices", "people", "layers", "console"),
    *("maintenance", "procedures", "bulletins", "broadcasts", "audit", "village_map"),
    *("duties", "watch"),
)

urlpatterns = [
    path("", views.home, name="home"),
    path("first-steps/", views.first_steps, name="first-steps"),
    path("api/v1/", api.urls),
    path("", include("django.conf.urls.i18n")),
    path("", include("alertnet.operations.urls")),
    path("", include("alertnet.demo.rehearsal.urls")),
    path("phone/", phone.phone, name="stand-in-phone"),
    path("phone/gateway/", phone.gateway),
    *(path("", include(f"stations.{package}.urls")) for package in PACKAGES),
]

handler400 = views.bad_request
handler404 = views.not_found

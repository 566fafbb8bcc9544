from django.urls import path
from django.utils.translation import gettext_noop

from alertnet.operations import views
from stations.accounts.access import MenuItem
from stations.accounts.models import Role

MENU = [MenuItem(80, "system", gettext_noop("System"), (Role.ADMIN,))]

urlpatterns = [
    path("healthz", views.healthz),
    path("system/", views.system, name="system"),
]

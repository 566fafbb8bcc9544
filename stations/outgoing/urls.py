from django.urls import path
from django.utils.translation import gettext_noop

from stations.accounts.access import MenuItem
from stations.accounts.models import Role
from stations.outgoing import views

MENU = [MenuItem(85, "outbox", gettext_noop("Outbox"), (Role.ADMIN,))]

urlpatterns = [
    path("outbox/", views.outbox, name="outbox"),
    path("outbox/<int:id>/retry/", views.retry, name="retry-message"),
]

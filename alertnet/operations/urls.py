from django.urls import path

from alertnet.operations import views

urlpatterns = [
    path("healthz", views.healthz),
    path("system/", views.system, name="system"),
]

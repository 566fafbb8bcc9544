from django.urls import path

from stations.outgoing import views

urlpatterns = [
    path("outbox/", views.outbox, name="outbox"),
    path("outbox/<int:id>/retry/", views.retry, name="retry-message"),
]

from django.urls import path

from stations.workdays import views

urlpatterns = [
    path("calendar/", views.calendar, name="calendar"),
    path("calendar/<int:year>/", views.calendar, name="calendar"),
    path("calendar/correct/", views.correct_day, name="correct-day"),
    path("calendar/restore/", views.restore_day, name="restore-day"),
]

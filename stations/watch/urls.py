from django.urls import path

from stations.watch import views

urlpatterns = [
    path("watch/", views.watch, name="watch"),
    path("watch/hand-over/", views.hand_over, name="hand-over"),
    path("watch/take-over/", views.take_over, name="take-over"),
    path("watch/planned/", views.planned_panel, name="planned-panel"),
    path("watch/log/", views.log, name="watch-log"),
    path("watch/log/print/", views.printed_log, name="print-watch-log"),
    path("watch/log/notes/", views.add_note, name="note-watch"),
]

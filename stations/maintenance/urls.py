from django.urls import include, path

from stations.maintenance.views import cover, notices, readiness, recordings, runs, tickets

_PAGES = [
    path("", readiness.readiness, name="readiness"),
    path("overdue/", readiness.overdue, name="overdue-stations"),
    path("history/", readiness.monthly, name="availability"),
    path("history.<slug:extension>", readiness.export_monthly, name="export-availability"),
    path("batteries/", readiness.battery_trends, name="batteries"),
    path("cover/", cover.cover, name="cover"),
    path("cover.<slug:extension>", cover.export_uncovered, name="export-uncovered"),
    path("runs/", runs.run_list, name="test-runs"),
    path("runs/panel/", runs.console_panel, name="test-panel"),
    path("runs/<int:id>/", runs.run, name="test-run"),
    path("runs/<int:id>/results.<slug:extension>", runs.export_run, name="export-test-run"),
    path("runs/<int:id>/cancel/", runs.cancel, name="cancel-test-run"),
    path("runs/<int:id>/put-back/", runs.put_back, name="put-back-test-run"),
    path("plans/new/", runs.edit_plan, name="edit-test-plan"),
    path("plans/new/preview/", runs.preview),
    path("plans/<int:id>/", runs.plan, name="test-plan"),
    path("plans/<int:id>/edit/", runs.edit_plan, name="edit-test-plan"),
    path("plans/<int:id>/edit/preview/", runs.preview),
    path("plans/<int:id>/approve/", runs.approve, name="approve-test-plan"),
    path("plans/<int:id>/end/", runs.end_plan, name="end-test-plan"),
    path("tickets/", tickets.ticket_list, name="tickets"),
    path("tickets/<int:id>/", tickets.ticket, name="ticket"),
    path("tickets/<int:id>/assign/", tickets.assign, name="assign-ticket"),
    path("tickets/<int:id>/note/", tickets.note, name="note-ticket"),
    path("stations/<code>/panel/", tickets.station_panel, name="station-maintenance"),
    path("stations/<code>/retest/", tickets.retest, name="retest"),
    path("stations/<code>/result/", tickets.record_result, name="record-result"),
    path("recordings/", recordings.recording_list, name="recordings"),
    path("recordings/new/", recordings.upload, name="check-recording"),
    path("recordings/<int:id>/", recordings.recording, name="recording"),
    path("recordings/<int:id>/spectrogram.png", recordings.spectrogram, name="spectrogram"),
    path("notices/", notices.subscribers, name="fault-notices"),
    path("notices/<int:id>/remove/", notices.unsubscribe, name="unsubscribe"),
]

urlpatterns = [path("maintenance/", include(_PAGES))]

from django.urls import path

from stations.audit.views import incidents, journal, records

urlpatterns = [
    path("drills/records/", records.dossiers, name="dossiers"),
    path("drills/records/<int:id>/", records.dossier, name="dossier"),
    path("drills/records/<int:id>/sign/", records.sign, name="sign-records"),
    path("drills/records/<int:id>/hand-in/", records.hand_in, name="hand-in"),
    path("drills/records/<int:id>/bundle.zip", records.bundle, name="frozen-bundle"),
    path("drills/records/<int:id>/<slug:name>.<slug:extension>", records.record, name="record"),
    path("orders/<int:id>/report/", journal.report, name="report"),
    path("orders/<int:id>/evidence.zip", journal.order_evidence, name="order-evidence"),
    path("incidents/<int:id>/report/", incidents.report, name="incident-report"),
    path("incidents/<int:id>/report.pdf", incidents.printed_report, name="print-incident-report"),
    path("incidents/<int:id>/evidence.zip", incidents.incident_evidence, name="incident-evidence"),
    path("incidents/<int:id>/records/", incidents.records, name="incident-records"),
    path("incidents/<int:id>/verification/", incidents.verification, name="incident-verification"),
    path("daily-records.<slug:extension>", records.print_area_daily, name="print-area-daily"),
    path("stations/<code>/daily/", records.daily, name="daily"),
    path("stations/<code>/daily/add/", records.add_line, name="add-daily-line"),
    path("stations/<code>/daily.<slug:extension>", records.print_daily, name="print-daily"),
    path("journal/", journal.journal, name="journal"),
    path("journal/checkpoint.json", journal.checkpoint, name="checkpoint"),
    path("journal/entries.<slug:extension>", journal.export_journal, name="export-journal"),
    path("exceptions/", journal.exception_list, name="exceptions"),
    path("exceptions/review/", journal.review_exception, name="review-exception"),
    path("exceptions/list.<slug:extension>", journal.export_exceptions, name="export-exceptions"),
]

from django.urls import path
from django.utils.translation import gettext_noop

from stations.accounts.access import MenuItem
from stations.accounts.models import Role
from stations.procedures.views import audit, drills, records, verification

MENU = [
    MenuItem(20, "exceptions", gettext_noop("Exceptions"), (Role.AUDITOR,)),
    MenuItem(22, "journal", gettext_noop("Journal"), (Role.AUDITOR,)),
    MenuItem(40, "drills", gettext_noop("Drills"), (Role.DISPATCHER, Role.AUDITOR)),
    MenuItem(70, "drills", gettext_noop("Drills"), (Role.ADMIN,)),
    MenuItem(72, "journal", gettext_noop("Journal"), (Role.ADMIN,)),
]

urlpatterns = [
    path("drills/", drills.drills, name="drills"),
    path("drills/plan/", drills.plan, name="plan-drill"),
    path("drills/script/", drills.handbook, name="handbook"),
    path("drills/banner/", verification.banner, name="drill-banner"),
    path("drills/<int:id>/", drills.drill, name="drill"),
    path("drills/<int:id>/approve/", drills.approve, name="approve-drill"),
    path("drills/<int:id>/seat/", drills.take_seat, name="take-seat"),
    path("drills/<int:id>/steps/<key>/", drills.tick, name="tick-step"),
    path("drills/<int:id>/arm-again/", drills.arm_again, name="arm-drill-again"),
    path("drills/<int:id>/resume/", drills.resume, name="resume-drill"),
    path("drills/<int:id>/cancel/", drills.cancel, name="cancel-drill"),
    path("drills/<int:id>/display/", drills.review_display, name="review-display"),
    path("drills/records/", records.dossiers, name="dossiers"),
    path("drills/records/<int:id>/", records.dossier, name="dossier"),
    path("drills/records/<int:id>/sign/", records.sign, name="sign-records"),
    path("drills/records/<int:id>/hand-in/", records.hand_in, name="hand-in"),
    path("drills/records/<int:id>/bundle.zip", records.bundle, name="frozen-bundle"),
    path("drills/records/<int:id>/<slug:name>.<slug:extension>", records.record, name="record"),
    path("console/verifications/", verification.panel, name="verifications-panel"),
    path("orders/<int:id>/verification/", verification.verification, name="verification"),
    path("orders/<int:id>/verification/<int:check>/", verification.answer, name="answer-check"),
    path("orders/<int:id>/verification/own/", verification.own_call, name="own-call"),
    path("orders/<int:id>/verification/confirm/", verification.confirm, name="confirm-receipt"),
    path("orders/<int:id>/report/", audit.report, name="report"),
    path("orders/<int:id>/evidence.zip", audit.order_evidence, name="order-evidence"),
    path("stations/<code>/daily/", records.daily, name="daily"),
    path("stations/<code>/daily/add/", records.add_line, name="add-daily-line"),
    path("stations/<code>/daily.<slug:extension>", records.print_daily, name="print-daily"),
    path("journal/", audit.journal, name="journal"),
    path("journal/checkpoint.json", audit.checkpoint, name="checkpoint"),
    path("journal/entries.<slug:extension>", audit.export_journal, name="export-journal"),
    path("exceptions/", audit.exception_list, name="exceptions"),
    path("exceptions/list.<slug:extension>", audit.export_exceptions, name="export-exceptions"),
]

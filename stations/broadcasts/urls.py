from django.conf import settings
from django.urls import include, path

from stations.broadcasts.views import catalogue, messages, permits, stand_in

_pages = [
    path("", messages.overview, name="broadcasts"),
    path("panel/", messages.panel, name="broadcasts-panel"),
    path("<int:id>/", messages.broadcast, name="broadcast"),
    path("<int:id>/cap.xml", messages.document, name="broadcast-document"),
    path("<int:id>/approve/", messages.approve, name="approve-broadcast"),
    path("<int:id>/fired/", messages.fired, name="broadcast-fired"),
    path("<int:id>/withdraw/", messages.withdraw, name="withdraw-broadcast"),
    path("<int:id>/end/<slug:signal>/", messages.compose_ending, name="end-broadcast"),
    path("orders/<int:id>/", messages.compose_for_order, name="compose-for-order"),
    path("orders/<int:id>/attach/", messages.attach, name="attach-broadcast"),
    path("templates/<int:id>/compose/", messages.compose, name="compose-broadcast"),
    path("templates/<int:id>/", catalogue.edit_template, name="edit-template"),
    path("templates/<int:id>/delete/", catalogue.delete_template, name="delete-template"),
    path("types/", catalogue.alert_types, name="alert-types"),
    path("types/new/", catalogue.edit_type, name="add-alert-type"),
    path("types/<int:id>/", catalogue.alert_type, name="alert-type"),
    path("types/<int:id>/edit/", catalogue.edit_type, name="edit-alert-type"),
    path("types/<int:like>/copy/", catalogue.edit_type, name="copy-alert-type"),
    path("types/<int:id>/new-template/", catalogue.add_template, name="add-template"),
    path("types/<int:id>/begin/", permits.begin, name="begin-permit"),
    path("permits/<int:id>/step/", permits.permit_step, name="permit-step"),
    path("permits/<int:id>/plan/", permits.edit_plan, name="sending-plan"),
    path("permits/<int:id>/plan.pdf", permits.print_plan, name="print-sending-plan"),
    path("permits/<int:id>/new-drill/", permits.add_drill, name="add-broadcast-drill"),
    path("drills/<int:id>/step/", permits.drill_step, name="broadcast-drill-step"),
    path("drills/<int:id>/plan/", permits.edit_drill, name="broadcast-drill"),
    path("drills/<int:id>/plan.pdf", permits.print_drill, name="print-broadcast-drill"),
    path("drills/<int:id>/report/", permits.edit_report, name="broadcast-report"),
    path("drills/<int:id>/report.pdf", permits.print_report, name="print-broadcast-report"),
    path("drills/<int:id>/<slug:subject>.jpg", permits.screenshot, name="broadcast-screenshot"),
]
if settings.BROADCAST_STAND_IN:
    _pages.append(path("stand-in-gateway/", stand_in.gateway))

urlpatterns = [path("broadcasts/", include(_pages))]

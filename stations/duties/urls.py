from django.urls import path

from stations.duties.views import contacts, links, panels

urlpatterns = [
    path("duties/", panels.to_do, name="duties-panel"),
    path("duties/urgent/", panels.urgent, name="urgent-duties"),
    path("duties/acknowledge/", panels.acknowledge, name="acknowledge-duty"),
    path("duties/give-back/", panels.give_back, name="give-back-duty"),
    path("duties/counties/", panels.counties, name="counties-on-watch"),
    path("duties/screen/", panels.report_screen, name="report-screen"),
    path("contacts/", contacts.contact_list, name="contacts"),
    path("contacts/<int:id>/test/", contacts.send_test, name="test-contact"),
    path("contacts/<int:id>/confirm/", contacts.confirm_test, name="confirm-contact"),
    path("contacts/<int:id>/remove/", contacts.remove, name="remove-contact"),
    path("contacts/gateways/", contacts.save_gateway, name="save-gateway"),
    path("contacts/gateways/<int:id>/remove/", contacts.remove_gateway, name="remove-gateway"),
    path("a/<secret>", links.summons, name="summons"),  # short, because a text message is
]

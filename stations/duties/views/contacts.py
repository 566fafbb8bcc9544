"""The administrator's page of contacts and gateways."""

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters

from stations.accounts.access import Request, page
from stations.accounts.models import Role
from stations.core.forms.answers import cleaned
from stations.core.web import done, go_to
from stations.duties import selectors
from stations.duties.actions import contacts as actions
from stations.duties.forms import ContactForm, GatewayForm
from stations.duties.models import Contact, Gateway

keeping = page(Role.ADMIN, methods="POST")


@page(Role.ADMIN, methods="GET POST")
def contact_list(request: Request) -> HttpResponse:
    user = request.user
    if request.method == "POST":
        answers = cleaned(ContactForm(request.POST, user))
        address = answers.pop("address")
        actions.add_contact(Contact(**answers), address, actor=user)
        return go_to(request, "contacts")
    context = {
        "standings": selectors.standings(user.area),
        "gateways": selectors.gateways_for(user.area),
        "form": ContactForm(None, user),
        "gateway_form": GatewayForm(),
        "trouble": selectors.why_nobody_can_be_paged(),
        "seconds": f"{settings.ESCALATE_SECONDS:g}",
    }
    return render(request, "duties/contacts.html", context)


@keeping
def send_test(request: Request, id: int) -> HttpResponse:
    actions.send_test(selectors.contact_for(request.user, id), actor=request.user)
    return done(_("Test message queued"))


@keeping
def confirm_test(request: Request, id: int) -> HttpResponse:
    actions.confirm_test(selectors.contact_for(request.user, id), actor=request.user)
    return done()


@keeping
def remove(request: Request, id: int) -> HttpResponse:
    actions.remove_contact(selectors.contact_for(request.user, id), actor=request.user)
    return done()


@sensitive_post_parameters("gateway-url")
@keeping
def save_gateway(request: Request) -> HttpResponse:
    actions.save_gateway(**cleaned(GatewayForm(request.POST)), actor=request.user)
    return go_to(request, "contacts")


@keeping
def remove_gateway(request: Request, id: int) -> HttpResponse:
    actions.remove_gateway(get_object_or_404(Gateway, pk=id), actor=request.user)
    return go_to(request, "contacts")

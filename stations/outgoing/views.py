from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from stations.accounts.access import Request, page
from stations.accounts.models import Role
from stations.core.web import done, page_of
from stations.outgoing import actions
from stations.outgoing.models import Message


@page(Role.ADMIN)
def outbox(request: Request) -> HttpResponse:
    messages = Message.objects.filter(area__startswith=request.user.area).defer("body")
    context = {"page": page_of(request, messages.order_by("-id"))}
    return render(request, "outgoing/outbox.html", context)


@page(Role.ADMIN, methods="POST")
def retry(request: Request, id: int) -> HttpResponse:
    actions.retry(get_object_or_404(Message, pk=id), actor=request.user)
    return done()

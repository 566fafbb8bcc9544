from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from stations.accounts.access import Request, page
from stations.accounts.models import Role
from stations.core.forms.answers import cleaned
from stations.core.web import go_to
from stations.maintenance.actions import notices
from stations.maintenance.forms import SubscriberForm
from stations.maintenance.models import Subscriber
from stations.outgoing.selectors import receivers


@page(Role.ADMIN, methods="GET POST")
def subscribers(request: Request) -> HttpResponse:
    if request.method == "POST":
        answers = cleaned(SubscriberForm(request.POST, request.user))
        secret = answers.pop("secret")
        notices.subscribe(Subscriber(**answers), secret, actor=request.user)
        return go_to(request, "fault-notices")
    context = {
        "form": SubscriberForm(None, request.user),
        "receivers": receivers(request.user.area),
        "has_mail_server": bool(settings.EMAIL_HOST),
        "digest_time": f"{settings.DIGEST_HOUR:02}:00",
    }
    return render(request, "maintenance/notices.html", context)


@page(Role.ADMIN, methods="POST")
def unsubscribe(request: Request, id: int) -> HttpResponse:
    notices.unsubscribe(get_object_or_404(Subscriber, pk=id), actor=request.user)
    return go_to(request, "fault-notices")

"""Recording the notification chain."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from stations.accounts.access import Request, page
from stations.bulletins import selectors
from stations.bulletins.actions import notifying
from stations.bulletins.duties import acknowledge_for_county
from stations.bulletins.forms import NoticeForm
from stations.bulletins.views.bulletins import READERS, acting
from stations.core.forms.uploads import optional_upload
from stations.core.web import done, download


@acting
def record(request: Request, id: int) -> HttpResponse:
    bulletin = selectors.bulletin_for(request.user, id)
    told = NoticeForm(request.POST, request.user).arguments()
    notifying.record_notice(bulletin, *told, actor=request.user)
    return done(_("Notice recorded"))


@acting
def acknowledge(request: Request, id: int) -> HttpResponse:
    acknowledge_for_county(selectors.bulletin_for(request.user, id), actor=request.user)
    return done()


@acting
def attach(request: Request, id: int) -> HttpResponse:
    notice = get_object_or_404(selectors.notices_in(request.user.area), pk=id)
    name, content = optional_upload(request, notifying.LARGEST_FOLLOW_UP) or ("", b"")
    notifying.follow_up(notice, name or "follow-up", content, actor=request.user)
    return done(_("Written follow-up attached"))


@page(*READERS)
def follow_up(request: Request, id: int) -> HttpResponse:
    notice = get_object_or_404(selectors.notices_in(request.user.area), pk=id)
    if notice.follow_up is None:
        raise Http404
    content = bytes(notice.follow_up.content)
    return download(content, notice.follow_up_name, "application/octet-stream")

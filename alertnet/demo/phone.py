"""Contacts whose messages all reach one stand-in phone, which is a page of the demo itself."""

import json
import re
from pathlib import Path

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from stations.accounts.access import EVERYONE, Request, page
from stations.accounts.models import User
from stations.areas.places import NATION, find_area
from stations.base.refusals import Conflict
from stations.duties.actions import contacts
from stations.duties.models import Contact

_SHOWN = 20
_CONTACTS = {
    "000001": ("值勤官", "", 1),
    "000002": ("值勤科長", "", 2),
    "000003": ("花蓮縣值勤官", "花蓮縣", 1),
    "000004": ("花蓮縣代理人", "花蓮縣", 2),
}


def prepare() -> None:
    admin = User.objects.get(username="admin")
    site = settings.SITE_URL.replace("http://", "form://")
    gateway = contacts.save_gateway("模擬簡訊閘道", site + "/phone/gateway/?:to={to}", actor=admin)
    for number, (name, place, step) in _CONTACTS.items():
        area = find_area(place) if place else NATION
        contact = Contact(name=name, area=area, step=step, language="zh-hant", gateway=gateway)
        contacts.add_contact(contact, number, actor=admin)


def _inbox() -> Path:
    if not settings.DEMO:
        raise Conflict("not_the_demo", _("Only the demo has a stand-in phone."))
    return Path(settings.DATA, "phone.jsonl")


@csrf_exempt
@require_POST
def gateway(request: HttpRequest) -> HttpResponse:
    """It stands in for a text-message service, and is spoken to through Apprise as one would be."""
    number, now = request.POST.get("to", ""), timezone.localtime()
    name = _CONTACTS[number][0] if number in _CONTACTS else number[:60]
    received = {"to": name, "at": f"{now:%H:%M:%S}", "text": request.POST.get("message", "")[:500]}
    with _inbox().open("a", encoding="utf-8") as inbox:
        inbox.write(json.dumps(received) + "\n")
    return HttpResponse(status=204)


@page(*EVERYONE)
def phone(request: Request) -> HttpResponse:
    lines = _inbox().read_text(encoding="utf-8").splitlines() if _inbox().exists() else []
    received = [json.loads(line) | {"number": n} for n, line in enumerate(lines)][-_SHOWN:]
    for each in received:
        link = re.search(rf"{re.escape(settings.SITE_URL)}/a/\w+$", each["text"])
        each["link"] = link[0] if link else ""
        each["text"] = each["text"].removesuffix(each["link"])
    return render(request, "duties/stand_in_phone.html", {"received": received[::-1]})

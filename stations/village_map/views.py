from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import get_language, to_locale
from django.utils.translation import gettext as _

from stations.accounts.access import EVERYONE, REGISTRARS, Request, page, require_national_registrar
from stations.areas import editions
from stations.areas.places import NATION, towns
from stations.core.forms.uploads import required_upload
from stations.core.web import go_to
from stations.village_map import actions, selectors

_MOST_SHOWN = 500


@page(*REGISTRARS)
def village_map(request: Request) -> HttpResponse:
    context = {
        "imported": selectors.imported_map(),
        "villages": len(editions.in_force().names),
        "keeps": request.user.covers(NATION),
    }
    return render(request, "village_map/village_map.html", context)


@page(*REGISTRARS, methods="POST")
def import_villages(request: Request) -> HttpResponse:
    """The browser sends the file for the preview, and again to store it."""
    require_national_registrar(request.user)
    from stations.village_map import _confined, _preview  # they bring numpy and shapely

    upload = required_upload(request, _confined.MOST_BYTES)
    locale, catalogues = to_locale(get_language() or "en"), str(settings.LOCALE_PATHS[0])
    preview = _preview.Preview(_confined.read(upload.name, upload.content, locale, catalogues))
    if (confirmed := request.POST.get("apply")) != preview.digest:
        context = {"preview": preview, "most_shown": _MOST_SHOWN, "was_stale": bool(confirmed)}
        return render(request, "village_map/_preview.html", context)
    actions.replace_village_map(preview, actor=request.user)
    messages.success(request, _("The map now has %s villages.") % f"{preview.villages:,}")
    return go_to(request, "village-map")


@page(*EVERYONE)
def names(request: Request) -> HttpResponse:
    edition = editions.in_force()
    told = {"present": edition.names, "gone": edition.history.gone}
    return JsonResponse(told, json_dumps_params={"ensure_ascii": False, "separators": (",", ":")})


@page(*EVERYONE)
def outlines(request: Request, town: str) -> HttpResponse:
    if town not in towns():
        raise Http404
    return HttpResponse(editions.in_force().outlines_in(town), content_type="application/json")

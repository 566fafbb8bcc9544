from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from stations.accounts.access import REGISTRARS, Request, page, require_national_registrar
from stations.areas.places import NATION
from stations.core.forms.columns import chosen_columns, point_labels
from stations.core.forms.uploads import required_upload
from stations.core.web import go_to
from stations.people import actions, selectors
from stations.people.models import people_count


def _field_labels() -> dict[str, str]:
    own = {
        "people": _("Residents"),
        "code": _("Village code"),
        "county": _("County"),
        "town": _("Township"),
        "village": _("Village"),
        "date": _("Date of the figures"),
    }
    return own | point_labels()


@page(*REGISTRARS)
def population(request: Request) -> HttpResponse:
    context = {"population": selectors.population(), "keeps": request.user.covers(NATION)}
    return render(request, "people/population.html", context)


@page(*REGISTRARS, methods="POST")
def import_people(request: Request) -> HttpResponse:
    """The browser sends the file for the preview, and again to store it."""
    require_national_registrar(request.user)
    from stations.files.columns.overview import RefusedAsRead
    from stations.people import reading  # brings numpy and shapely

    upload = required_upload(request, reading.MOST_BYTES)
    fields = _field_labels()
    when, choices = request.POST.get("date", ""), chosen_columns(request, fields)
    try:
        census = reading.read(upload.name, upload.content, when, choices)
    except RefusedAsRead as refusal:
        refused = {"overview": refusal.overview, "fields": fields, "problem": refusal.message}
        return render(request, "people/_preview.html", refused)
    if request.POST.get("apply") != census.fingerprint:
        shown = {"overview": census.overview, "fields": fields, "census": census}
        return render(
            request, "people/_preview.html", shown | {"population": selectors.population()}
        )
    actions.replace_population(census, actor=request.user)
    messages.success(request, _("The population is now %s.") % people_count(census.people))
    return go_to(request, "population")

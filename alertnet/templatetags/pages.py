"""Tags and filters that any page may use; settings make them built in."""

import json
import logging
from datetime import date, datetime
from typing import Any

from django import template
from django.conf import settings
from django.forms import BaseForm
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from stations.accounts.stale_pages import hidden_fields
from stations.areas.places import area_label, counties, towns
from stations.areas.zones import Zone
from stations.base.language import Shortenable, station_count
from stations.console.wording import why_phoned
from stations.core.additions import templates_for
from stations.core.web import clock_time, dated
from stations.dispatch.models import Order
from stations.dispatch.states import Mode, Sequel
from stations.tones.signals import ALL_CLEAR, FALSE_ALARM, WARNINGS

logger = logging.getLogger(__name__)
register = template.Library()
register.filter(area_label)
register.filter(station_count)
register.filter(why_phoned)


@register.filter
def when(moment: datetime | None, precision: str = "") -> str:
    """A time of day, with its date unless that is today. `when:"seconds"` adds those."""
    return clock_time(moment, seconds=precision == "seconds") if moment else ""


@register.filter(name="dated")
def with_its_year(day: object, pattern: str = "") -> object:
    """For every date that a person reads. Addresses and form values use `date`."""
    if not isinstance(day, date):
        return day or ""
    return dated(day, pattern or ("Y-m-d H:i:s" if isinstance(day, datetime) else "Y-m-d"))


@register.simple_tag
def warning_signals() -> str:
    """For the maps, which draw a warning and a notice differently."""
    return " ".join(WARNINGS)


@register.filter
def to_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


@register.filter
def shorter(words: str) -> str:
    """For `data-fit`: the same with fewer names, for a line that lacks the room."""
    return to_json(words.shorter() if isinstance(words, Shortenable) else [])


@register.filter
def mode_badge(mode: str, signal: str | None = None) -> SafeString | str:
    """The one look of a mode, so that live and drill differ alike on every page.

    With a `signal`, even an empty one, it is red only if that is a warning.
    """
    if not mode:
        return ""
    if signal is not None and _is_real_but_no_warning(mode, signal):
        return format_html('<span class="badge {}">{}</span>', _look(mode, signal), _("Real"))
    return format_html('<span class="mode mode-{}">{}</span>', mode, Mode(mode).label)


def _is_real_but_no_warning(mode: str, signal: str) -> bool:
    """Red is for a warning alone: a real all clear says that it is real in its own colour."""
    return mode == Mode.LIVE and signal not in WARNINGS


def _look(mode: str, signal: str) -> str:
    kinds = {ALL_CLEAR.name: "clear", FALSE_ALARM.name: "correction"}
    return f"look-{kinds.get(signal, 'warning' if signal in WARNINGS else 'notice')} is-{mode}"


@register.filter
def look(order: Order) -> str:
    """Classes that keep a warning, an all clear, a correction and a drill apart."""
    return _look(order.mode, order.signal)


@register.filter
def order_badge(order: Order) -> SafeString:
    label = _("Real") if _is_real_but_no_warning(order.mode, order.signal) else order.mode.label
    return format_html('<span class="badge {}">{}</span>', look(order), label)


@register.filter
def sequel_label(order: Order) -> str:
    """What it is to the order that it follows."""
    if order.sequel == Sequel.RETRY:
        return _("Retry")
    return order.get_sequel_display() or _("Widening")


@register.simple_tag(takes_context=True)
def try_include(context: template.Context, name: str) -> str:
    """For another package's part of a page. Whatever goes wrong in it, Fire and Stop remain."""
    engine = template.Engine.get_default()
    try:
        return engine.get_template(name).render(context)
    except Exception:
        logger.exception("%s cannot be shown", name)
        return engine.get_template("_broken.html").render(context)


@register.simple_tag(takes_context=True)
def additions(context: template.Context, place: str) -> SafeString:
    """Whatever other packages have added to this place of the page."""
    return SafeString("".join(try_include(context, name) for name in templates_for(place)))


@register.simple_tag(takes_context=True)
def seen(context: template.Context, form: BaseForm | None = None) -> SafeString:
    """Goes into every form that changes something: see `stations.accounts.stale_pages`."""
    return hidden_fields(context["request"], form)


@register.simple_tag
def area_names() -> SafeString:
    """For the map, in the reader's language."""
    names = {
        "tiles": {"address": settings.TILES, "credit": settings.TILES_CREDIT},
        "zones": {zone.value: zone.label for zone in Zone},
        "counties": {code: county.label for code, county in counties().items()},
        "towns": {
            code: {
                "label": town.label,
                "short": town.short_label,
                "name": town.full_name,
                "zone": town.zone,
            }
            for code, town in towns().items()
        },
    }
    return json_script(names, "area-names")

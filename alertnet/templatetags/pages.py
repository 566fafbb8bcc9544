"""Tags and filters that any page may use; settings make them built in."""

import json
import logging
from typing import Any

from django import template
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString

from stations.areas.places import area_label, counties, towns
from stations.areas.zones import Zone
from stations.dispatch.states import Mode
from stations.language import station_count

logger = logging.getLogger(__name__)
register = template.Library()
register.filter(area_label)
register.filter(station_count)


@register.filter
def to_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


@register.filter
def mode_badge(mode: str) -> SafeString | str:
    """The one look of a mode, so that live and drill differ alike on every page."""
    if not mode:
        return ""
    return format_html('<span class="mode mode-{}">{}</span>', mode, Mode(mode).label)


@register.simple_tag(takes_context=True)
def try_include(context: template.Context, name: str) -> str:
    """For another package's part of a page. Whatever goes wrong in it, Fire and Stop remain."""
    engine = template.Engine.get_default()
    try:
        return engine.get_template(name).render(context)
    except Exception:
        logger.exception("%s cannot be shown", name)
        return engine.get_template("_broken.html").render(context)


@register.simple_tag
def area_names() -> SafeString:
    """For the map, in the reader's language."""
    names = {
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

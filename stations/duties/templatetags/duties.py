from django import template

from stations.base.language import listing
from stations.duties import presence

register = template.Library()


@register.simple_tag
def on_watch(area: str) -> str:
    """Names the office's own dispatchers who have a page open."""
    return listing(presence.at_screens(area), 2)

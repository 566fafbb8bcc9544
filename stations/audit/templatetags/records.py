"""For the records' own pages, and a station's year."""

from django import template

from stations.audit.year import year_of
from stations.files.printing.document import Figure

register = template.Library()
register.simple_tag(year_of)


@register.filter
def svg_points(figure: Figure) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in figure.points)

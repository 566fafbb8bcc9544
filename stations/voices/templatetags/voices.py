from collections.abc import Iterable
from typing import Any

from django import template

from stations.tones.program import Program
from stations.voices.selectors import has_beats, recorded_clips

register = template.Library()


@register.simple_tag(takes_context=True)
def preview_has_beats(context: template.Context, programs: Program | Iterable[Program]) -> bool:
    """`{% preview_has_beats order.playable.values as beats %}`, or of one program.

    A page asks the database once, however many orders it shows.
    """
    # Each included template has a scope of its own; the outermost lasts for the whole page.
    page: dict[Any, Any] = context.render_context.dicts[0]
    if __name__ not in page:
        page[__name__] = recorded_clips()
    listed = [programs] if isinstance(programs, Program) else programs
    return any(has_beats(program, page[__name__]) for program in listed)

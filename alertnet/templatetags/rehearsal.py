from django import template

from alertnet.demo.rehearsal.line import Prompt, line_for

register = template.Library()


@register.simple_tag(takes_context=True)
def rehearsal_line(context: template.Context) -> Prompt | None:
    """The wall display has no controls, whoever is signed in."""
    match = context["request"].resolver_match
    return None if match and match.url_name == "wall" else line_for(context["user"])

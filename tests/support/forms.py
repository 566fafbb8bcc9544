"""A page's form, as a browser would send it."""

from lxml import html

HTMX = {"HX-Request": "true"}


def form_in(page, field):
    """Returns the values of the form that has this field or button."""
    (form,) = html.fromstring(getattr(page, "text", page)).xpath(f"//form[.//*[@name='{field}']]")
    for blank in form.xpath(".//input[not(@value)][not(@type='checkbox' or @type='file')]"):
        blank.set("value", "")
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value or "")
    return values

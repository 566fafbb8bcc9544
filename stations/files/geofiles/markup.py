"""XML and HTML from outside as a tree. Nothing that they point to is fetched or expanded."""

import re

from lxml import etree

from stations.base.language import gettext as _
from stations.base.refusals import Invalid

Element = etree._Element

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_PROLOGUE = re.compile(r"\s*(?:<\?[^>]*>|<!--.*?-->|<![^>\[]*(?:\[.*?\]\s*)?>)", re.DOTALL)


def root_name(text: str) -> str:
    """Of the first element, in lower case and without its prefix. Empty if it is not markup."""
    start, at = text[:20_000], 0
    while passed := _PROLOGUE.match(start, at):
        at = passed.end()
    found = re.match(r"\s*<(?:[\w.-]+:)?([A-Za-z][\w.-]*)[\s/>]", start[at:])
    return found[1].lower() if found else ""


def read_xml(text: str) -> Element:
    parser = etree.XMLParser(resolve_entities=False, huge_tree=True, remove_comments=True)
    try:
        root = etree.fromstring(_DECLARATION.sub("", text), parser)
    except etree.XMLSyntaxError as error:
        message = _("The XML is broken at line %d.") % (error.lineno or 1)
        raise Invalid("bad_xml", message) from error
    if next(root.iter(etree.Entity), None) is not None:
        raise Invalid("bad_xml", _("The XML defines entities of its own, which are not read."))
    return root


def read_html(text: str) -> Element | None:
    root: Element | None = etree.fromstring(_DECLARATION.sub("", text), etree.HTMLParser())
    for gap in () if root is None else root.iter("br"):
        gap.tail = f" {gap.tail or ''}"
    return root


def text_of(element: Element | None) -> str:
    return "" if element is None else "".join(element.itertext()).strip()

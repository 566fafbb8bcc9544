"""What a text lost on its way through a spreadsheet or Big5, and what can be put back."""

import re
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from stations.files.tables.cells import quoted
from stations.registry.importing import cells
from stations.registry.models import Station

_WRITTEN = ("code", "name", "address", "department", "phone", "out_of_service")


def mend(given: dict[str, Any], before: Station | None) -> Iterator[tuple[str, str]]:
    """Changes `given`, and says what it did or could not do, by field."""
    for field in _WRITTEN:
        text, stored = given.get(field), getattr(before, field, "")
        if not text or text == stored:
            continue
        if cells.lost_characters_of(stored, text):
            given[field] = stored
            yield field, _("A character cannot be read here. The stored “%s” was kept.") % stored
        elif cells.LOST.search(text):
            told = _("“%s” has a home-made (造字) or lost character. Type it again.")
            yield field, told % quoted(cells.LOST.sub("□", text))
        elif field == "phone" and (told := _mend_phone(given, stored)):
            yield field, told


def _mend_phone(given: dict[str, Any], stored: str) -> str:
    digits: str = given["phone"].removesuffix(".0")
    if not re.fullmatch(r"[2-9]\d{7,8}", digits):
        return ""
    if re.sub(r"\D", "", stored) == f"0{digits}":
        given["phone"] = stored
        return ""
    if len(digits) == 8:  # as many as a number in Taipei has without its area code
        return _("%s lacks its leading 0 or its area code.") % digits
    given["phone"] = f"0{digits}"
    return _("The number had lost its leading 0, and was read as %s.") % f"0{digits}"

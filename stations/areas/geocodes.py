"""The area codes that CAP alerts carry, of every generation.

    year (ROC)   county        township             village
    100, 103     10015, 65     1001501, 6501700     1001501-007
    107 and on   10015, 65000  10015010, 65000170   10015010007

In year 100 Taoyuan was still county 10003; its townships kept their numbers.
"""

import re

from stations.areas import editions
from stations.areas.codes import TOWN_DIGITS, AreaCode
from stations.areas.places import counties, official, towns

SCHEME = "Taiwan_Geocode_103"
"""The generation that Taiwan's CAP profile asks senders to write."""


def is_taiwanese(scheme: str) -> bool:
    return scheme.casefold().startswith("taiwan_geocode")


def area_of(code: str) -> str | None:
    """Today's code of the county or township. For a village, its township's."""
    today = AreaCode(_modern(code)).town
    return today if today in towns() or today in counties() else None


def village_of(code: str) -> str | None:
    """Today's code, if it is that of a village that is on the map, or was before an import."""
    today, edition = _modern(code), editions.in_force()
    return today if today in edition.names or today in edition.history.gone else None


def geocode(area: str) -> tuple[str, str]:
    """As a CAP (valueName, value): 10015, 63, 1001507, 6300100, 1001507-001."""
    county, town, village = area[:5], area[5:7], area[TOWN_DIGITS:]
    if county.startswith("6"):  # a special municipality
        county, town = county[:2], town and f"0{town}00"
    return SCHEME, county + town + (village and f"-{village}")


def _modern(code: str) -> str:
    code = official(code)
    if not re.fullmatch(r"\d{2,11}(-\d{3})?", code, re.ASCII):
        return ""
    place, _, village = code.partition("-")
    if place.startswith("90"):  # a leading zero, lost as a number
        place = "0" + place
    if len(place) == 7:
        place = f"{place[:2]}000{place[3:5]}0" if place.startswith("6") else place + "0"
    place = re.sub("^10003", "68000", place.ljust(5, "0"))
    return place[:5] if place[5:] == "000" else place + village


def villages() -> dict[str, str]:
    """Today's names, by code. A village that is gone is not listed, but `[code]` still names it."""
    return editions.in_force().names

"""What a station's record must satisfy, whether it comes from a form or from a file."""

import ipaddress
import re
import unicodedata
from collections.abc import Iterator

from django.conf import settings
from django.utils.translation import gettext as _

from stations.registry.models import Station
from stations.registry.reaching import may_address
from stations.tones.equipment import Siren, Voice

TEXTS = ("code", "name", "address", "department", "phone", "host", "backup_host", "out_of_service")
RANGES = {"port": (1, 65535), "unit": (0, 255), "serial": (1, 2**32 - 1), "radius": (1, 20_000)}
RANGES |= {"backup_port": (1, 65535), "pause": (0, 2000), "base": (0, 65_120)}
_LONGEST = {field.name: field.max_length for field in Station._meta.concrete_fields}
_HOST_NAME = re.compile(r"(?![\d.]+$)[\w-]{1,63}(\.[\w-]{1,63})*", re.ASCII)

Flaw = tuple[str, str]  # a field, and what is wrong with it


def flaws(station: Station) -> Iterator[Flaw]:
    """Those of the record by itself. The point and clashes with others are checked apart."""
    for name in TEXTS:
        text = getattr(station, name)
        if len(text) > (_LONGEST[name] or 0):
            yield name, _("Keep it to %d characters.") % _LONGEST[name]
        elif any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
            yield name, _("It holds a control character.")
    if "/" in station.code or station.code in (".", ".."):
        yield "code", _("A code cannot hold a slash, or be only dots.")
    for name, (least, most) in RANGES.items():
        if (number := getattr(station, name)) is not None and not least <= number <= most:
            yield name, _("It must be from %(least)d to %(most)d.") % {"least": least, "most": most}
    if station.voice in (Voice.CLIPS, Voice.SPEECH):
        if station.siren == Siren.MOTOR:
            yield "voice", _("A motor siren has no voice.")
        elif station.profile_id:
            yield "voice", _("A station behind a relay has no voice.")
    if station.host:
        yield from _address_flaws(station)
    elif station.backup_host:
        yield "backup_host", _("A second path needs a first: give the PLC's host.")
    if station.backup_port and not station.backup_host:
        yield "backup_host", _("The second path has a port and no host.")


def _address_flaws(station: Station) -> Iterator[Flaw]:
    first, second = (station.host, station.port), (station.backup_host, station.backup_port)
    for field, (host, port) in {"host": first, "backup_host": second}.items():
        if host and not _is_host(host):
            yield field, _("It is neither an IP address nor a host name.")
        elif host and not may_address(host, port):
            yield field, _("The demo can address only its own simulator.")
    if first == second:
        yield "backup_host", _("The second path is the same as the first.")
    if station.tls and not settings.PLC_CA:
        yield "tls", _("TLS needs the setting ALERTNET_PLC_CA.")
    if station.serial is None and not station.profile_id:
        yield "serial", _("A station with a PLC needs its serial.")


def _is_host(host: str) -> bool:
    try:
        return not ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return len(host) <= 253 and bool(_HOST_NAME.fullmatch(host))


def point_flaw(lat: float, lon: float) -> str | None:
    from stations.areas import shapes  # its libraries would take 25 MB in the link

    if shapes.looks_swapped(lat, lon):
        return _("Latitude and longitude are swapped.")
    if not (abs(lat) <= 90 and abs(lon) <= 180 and shapes.is_near_taiwan(lat, lon)):
        return _("The point %(lat)s, %(lon)s is outside Taiwan.") % {"lat": lat, "lon": lon}
    return None


def complete_address(station: Station) -> None:
    """Modbus's usual port and unit, where a host comes without them."""
    station.host, station.backup_host = station.host.lower(), station.backup_host.lower()
    if station.host:
        station.port = (802 if station.tls else 502) if station.port is None else station.port
        station.unit = 1 if station.unit is None else station.unit
    if station.backup_host and station.backup_port is None:
        station.backup_port = station.port


def claims(station: Station) -> Iterator[tuple[str, object]]:
    """What no two active stations may share, each under the field that shows it."""
    if not station.retired:
        if station.serial is not None:
            yield "serial", station.serial
        if station.host:
            yield "host", (station.host, station.port, station.unit)
        if station.backup_host:  # a relay has no serial by which a wrong spare would be noticed
            yield "host", (station.backup_host, station.backup_port, station.unit)


def clash(field: str, other: str) -> str:
    if field == "serial":
        return _("%s has the same serial.") % other
    return _("%s has the same host, port and unit.") % other

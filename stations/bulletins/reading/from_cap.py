"""A CAP alert as a report. Taiwan's profile packs the forecast into parameters."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from stations.areas.zones import Zone
from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.bulletins._urgency import names_a_siren_hazard
from stations.bulletins.reading import fields
from stations.bulletins.reading._endings import with_ending_in_words
from stations.bulletins.reading.regions import check_detail, part_of
from stations.bulletins.reports import (
    SEVERITIES,
    SIREN_ORDER,
    VALIDITY,
    Forecast,
    Part,
    Quake,
    Report,
    Topic,
    tsunami_name,
)
from stations.cap.alerts import Alert, Info, MessageType
from stations.cap.documents import read_time

MOST_REFERENCES = 200  # the newest; they are enough to find the event
_MOST_UNREAD = 20  # shown
# As in CWA's tsunami warning, CWA's earthquake report, and NOAA's warning.
_MAGNITUDES = ("EventMagnitude", "EventMagnitudeDescription", "EventPreliminaryMagnitude")


def report_of(alert: Alert) -> Report:
    _check(alert)
    infos = [info for info in alert.infos if _is_chinese(info)] or list(alert.infos)
    active = [info for info in infos if not _lifts(info)]
    lifts = alert.message_type is MessageType.CANCEL or not active
    parts = tuple(_part(alert, info) for info in active or infos)
    lifting = list(filter(_lifts, infos))
    forecasts = _forecasts(active) or _forecasts([i for i in alert.infos if not _lifts(i)])
    topic = _topic(alert, active or infos, forecasts, parts)
    own, references = f"{alert.sender},{alert.identifier}", _references(alert)
    event = tsunami_name(fields.plain(_parameter(infos, "tsunami_no")))
    # One that gives CWA's number and says that it is lifted speaks of that whole tsunami.
    lifts_the_event = not _has_references(alert) or bool(event and not active)
    forecast_zones = {
        forecast.zone for forecast in forecasts if forecast.wave_class != 0 and not lifts
    }
    places = _places(lifting)
    shown_places = tuple(dict.fromkeys(place[:100] for place in places))[:_MOST_UNREAD]
    lifted_zones = [zone for zone in _zones(places) if zone not in forecast_zones]
    report = Report(
        identifier=alert.identifier,
        names=(own, *references, *event),
        sender=next((info.sender_name for info in infos if info.sender_name), alert.sender),
        sent=alert.sent,
        expires=max((part.expires for part in parts), default=alert.sent + VALIDITY),
        status=alert.status,
        topic=topic,
        headline=_headline(active or infos),
        text=parts[0].description if parts else alert.note,
        number=fields.report_number(_parameter(infos, "report_no")),
        revises=bool(references),
        lifts=lifts,
        lifts_only=(own, *references) if lifts and not lifts_the_event else (),
        siren_hazard=any(names_a_siren_hazard(f"{_kind(info)} {_title(info)}") for info in active),
        quake=_quake([*infos, *alert.infos]),
        forecasts=() if lifts or topic is Topic.OTHER else forecasts,
        parts=parts if topic is Topic.OTHER else (),  # a tsunami's zones go by name, not by code
        unread=tuple(dict.fromkeys(f"{n} {text[:100]}" for n, text in alert.unread[:_MOST_UNREAD])),
        lifted_places=shown_places or (() if lifts else tuple(map(_title, lifting))),
        lifted_zones=() if topic is Topic.OTHER else tuple(lifted_zones),
        early_expiry=None
        if lifts
        else fields.early_expiry((i.expires for i in active), alert.sent),
    )
    return with_ending_in_words(report)


def _part(alert: Alert, info: Info) -> Part:
    later = [moment for moment in (info.effective, info.onset) if moment and moment > alert.sent]
    severity = info.severity.capitalize()
    return replace(
        part_of(info, _expiry(alert, info)),
        severity=severity if severity in SEVERITIES else "Unknown",
        onset=max(later, default=None),
    )


def _places(infos: Sequence[Info]) -> tuple[str, ...]:
    """Names where these blocks apply, as they write it."""
    described = (area.description for info in infos for area in info.areas)
    packed = (row.names for info in infos for row in _rows(info))
    return tuple(dict.fromkeys(name for name in (*described, *packed) if name))


def _zones(places: Sequence[str]) -> tuple[Zone, ...]:
    without_remarks = (re.sub("[(（].{0,100}?[)）]|海岸", "", place) for place in places)
    names = (name for place in without_remarks for name in fields.ZONE_SEPARATOR.split(place))
    named = set(map(fields.zone_named, names))
    return tuple(zone for zone in Zone if zone in named)


def _has_references(alert: Alert) -> bool:
    return bool(alert.references) or "references" in dict(alert.unread)


def _references(alert: Alert) -> list[str]:
    """A broken one still counts if it begins sender,identifier. A bare word does not: alerts that
    all say "none" would replace each other."""
    broken = (text.split(",") for name, text in alert.unread if name == "references")
    named = [parts[:2] for parts in broken if len(parts) > 1 and _is_identifier(parts[1])]
    named += [[r.sender, r.identifier] for r in sorted(alert.references, key=lambda r: r.sent)]
    return [",".join(pair) for pair in named[-MOST_REFERENCES:]]


def _is_identifier(text: str) -> bool:
    return bool(text) and not read_time(text)


def _check(alert: Alert) -> None:
    if alert.message_type in (MessageType.ACK, MessageType.ERROR):
        raise Invalid("not_a_bulletin", _("This CAP message is only a receipt for another one."))
    if not alert.infos and not (
        alert.message_type is MessageType.CANCEL and _has_references(alert)
    ):
        raise Invalid(
            "not_a_bulletin", _("This CAP message has no <info>, and cancels no earlier one.")
        )
    check_detail(alert)


def _is_chinese(info: Info) -> bool:
    """CAP takes a block without <language> for English, whatever it is written in."""
    return info.language.lower().startswith("zh") or "海嘯" in info.event


def _expiry(alert: Alert, info: Info) -> datetime:
    ends = alert.message_type is MessageType.CANCEL or _lifts(info)
    return fields.expiry(info.expires, alert.sent, ends=ends)


def _title(info: Info) -> str:
    return info.headline or _parameter([info], "alert_title") or info.event


def _headline(infos: Sequence[Info]) -> str:
    titles = list(dict.fromkeys(map(_title, infos)))
    events = dict.fromkeys(info.event for info in infos)
    return titles[0] if len(titles) == 1 else "、".join(events)


def _lifts(info: Info) -> bool:
    # Other senders' headlines may tell of one place lifted and another still in danger.
    return "AllClear" in info.response_types or (_is_tsunami(info) and fields.lifts(_title(info)))


def _kind(info: Info) -> str:
    return " ".join([info.event, *(code for _name, code in info.event_codes)])


def _is_tsunami(info: Info) -> bool:
    return bool(re.search("海嘯|tsunami", _kind(info), re.IGNORECASE))


def _topic(
    alert: Alert, infos: Sequence[Info], forecasts: Sequence[Forecast], parts: Sequence[Part]
) -> Topic:
    """Neither another country's tsunami warning nor a siren order is a bulletin for the rule."""
    zoned = any(forecast.zone for forecast in forecasts)
    ours = any(map(_is_chinese, infos)) or any(part.areas for part in parts)
    if SIREN_ORDER in alert.codes or not (zoned or (ours and any(map(_is_tsunami, infos)))):
        return Topic.OTHER
    topics = {fields.tsunami_topic(_title(info)) for info in infos}
    return Topic.WARNING if Topic.WARNING in topics else Topic.ADVISORY


def _parameter(infos: Sequence[Info], *names: str) -> str:
    values = (value for info in infos for name in names for value in info.values(name))
    return next(filter(None, values), "")


def _quake(infos: Sequence[Info]) -> Quake | None:
    lat, lon, *_radius = [*re.split(r"[,，\s]+", _parameter(infos, "EventLatLon")), ""]
    return fields.quake(
        place=_parameter(infos, "EventLocationName"),
        origin=_parameter(infos, "EventOriginTime"),
        magnitude=_parameter(infos, *_MAGNITUDES),
        depth=_parameter(infos, "EventDepth"),
        lat=lat,
        lon=lon,
    )


def _forecasts(infos: Sequence[Info]) -> tuple[Forecast, ...]:
    return fields.forecasts(row for info in infos for row in _rows(info))


def _rows(info: Info) -> Iterator[fields.Row]:
    for name, arrival in _packed(info, "PredictedArrivalTime"):
        yield fields.Row(name, arrival=arrival)
    for name, height in _packed(info, "PredictedWaveHeight"):
        yield fields.Row(name, height=height)
    for area in info.areas:
        for name in filter(fields.zone_named, fields.ZONE_SEPARATOR.split(area.description)):
            yield fields.Row(name)


def _packed(info: Info, parameter: str) -> Iterator[tuple[str, str]]:
    """Values like `"東部沿海地區";"1至3公尺";;;;"TW-CAP-TSU:1.0"`: place, value, latitude, …"""
    for packed in info.values(parameter):
        name, value, lat, *_rest = (
            piece.strip("\"“”＂' \t\r\n\u3000") for piece in re.split("[;；]", packed + ";;")
        )
        if fields.zone_named(name) or not lat:  # with coordinates it is a town or a gauge
            yield name, value

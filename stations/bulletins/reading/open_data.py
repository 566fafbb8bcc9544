"""CWA's open-data JSON, set E-A0014-001. One document may hold many reports."""

import json
import re
from dataclasses import replace
from typing import Any

from stations.base.language import gettext as _
from stations.base.refusals import Invalid, TooLarge
from stations.bulletins.reading import fields
from stations.bulletins.reading._endings import with_ending_in_words
from stations.bulletins.reports import Observation, Quake, Report, tsunami_name
from stations.cap.alerts import Status
from stations.cap.documents import read_time
from stations.cap.writing import xml_text

MOST_REPORTS = 500
SENDER = "中央氣象署"
# The format has no status. A test says so in its type, or in brackets, as in （例行測試）.
_MARKS = {Status.TEST: "測試", Status.EXERCISE: "演習|演練"}


def read_open_data(text: str) -> list[Report]:
    records = _records(text)
    if len(records) > MOST_REPORTS:
        raise TooLarge("too_large", _("A document holds at most %d reports.") % MOST_REPORTS)
    reports = [_report(record) for record in records]
    undated = [f"Tsunami[{place}].IssueTime" for place, report in enumerate(reports) if not report]
    if records and not any(reports):
        raise Invalid("bad_bulletin", _("No report in this JSON has a readable IssueTime."))
    # One broken record must not keep the warning beside it from the dispatcher.
    return [replace(report, unread=(*report.unread, *undated)) for report in reports if report]


def _records(text: str) -> list[Any]:
    try:
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise Invalid("bad_json", _("The JSON is broken or cut short: %s") % error) from error
    records = _field(document, "records", "Tsunami")
    if not records and str(_field(document, "success")).lower() == "false":
        raise Invalid("not_a_bulletin", _("CWA answered that the request failed. Check the key."))
    if not isinstance(records, list | dict):
        raise Invalid(
            "not_a_bulletin", _("This JSON is not CWA's tsunami data: it has no records.Tsunami.")
        )
    return _items(records)


def _report(record: Any) -> Report | None:
    sent = read_time(_text(record, "IssueTime"))
    if sent is None:
        return None
    event, title = _whole(record, "TsunamiNo"), _text(record, "ReportType")
    end, content = _text(record, "ValidTime", "EndTime"), _text(record, "ReportContent")
    identifier = f"{event} {_text(record, 'ReportNo')}".strip()
    waves = _field(record, "TsunamiWave")
    report = Report(
        identifier=identifier,
        names=tsunami_name(event) or (f"{SENDER} {sent.timestamp()}",),
        sender=SENDER,
        sent=sent,
        expires=fields.expiry(read_time(end), sent, ends=fields.lifts(title)),
        early_expiry=None if fields.lifts(title) else fields.early_expiry([read_time(end)], sent),
        status=_status(title, content),
        topic=fields.tsunami_topic(title),
        headline=title,
        text=content,
        number=fields.report_number(_whole(record, "ReportNo")),
        lifts=fields.lifts(title),
        quake=_quake(_field(record, "EarthquakeInfo")),
        forecasts=fields.forecasts(
            fields.Row(_text(row, "AreaName"), _text(row, "WaveHeight"), _text(row, "ArrivalTime"))
            for row in _items(_field(waves, "WarningArea"))
        ),
        observations=tuple(
            Observation(
                _text(row, "StationName"),
                _text(row, "WaveHeight"),
                read_time(_text(row, "ArrivalTime")),
            )
            for row in _items(_field(waves, "TsuStation"))
            if _text(row, "InfoStatus") != "predict"
        ),
        unread=(f"EndTime {end}",) if end and not read_time(end) else (),
    )
    if report.lifts:
        listed = tuple(forecast.zone for forecast in report.forecasts if forecast.zone)
        report = replace(report, lifted_zones=listed)
    return with_ending_in_words(report)


def _status(title: str, content: str) -> Status:
    bracketed = re.findall(r"[(\[【〔]([^()\[\]【】〔〕]{1,20})[)\]】〕]", fields.plain(content))
    marked = " ".join(m for m in (fields.plain(title), *bracketed) if not re.search("非|不是", m))
    return next((kind for kind, mark in _MARKS.items() if re.search(mark, marked)), Status.ACTUAL)


def _quake(info: Any) -> Quake | None:
    return fields.quake(
        place=_text(info, "Epicenter", "Location"),
        origin=_text(info, "OriginTime"),
        magnitude=_text(info, "EarthquakeMagnitude", "MagnitudeValue"),
        depth=_text(info, "FocalDepth"),
        lat=_text(info, "Epicenter", "EpicenterLatitude"),
        lon=_text(info, "Epicenter", "EpicenterLongitude"),
    )


def _field(value: Any, *path: str) -> Any:
    """Whatever the capitals of its keys, which CWA has changed before."""
    for name in path:
        members = value.items() if isinstance(value, dict) else ()
        value = next((inner for key, inner in members if key.lower() == name.lower()), None)
    return value


def _text(value: Any, *path: str) -> str:
    found = _field(value, *path)
    return xml_text(found).strip() if isinstance(found, str) else ""


def _whole(record: Any, name: str) -> str:
    """To JSON, 114005.0 is the same number as 114005."""
    return fields.plain(_text(record, name)).removesuffix(".0")


def _items(value: Any) -> list[Any]:
    """A list of one is sometimes written without its brackets."""
    return value if isinstance(value, list) else [value] if value else []

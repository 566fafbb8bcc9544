"""A bulletin's bytes as reports. Whatever the bytes, the result is reports or a refusal."""

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.bulletins.reading.from_cap import report_of
from stations.bulletins.reading.open_data import read_open_data
from stations.bulletins.reports import Report
from stations.cap.documents import decode, parse_xml
from stations.cap.reading import alert_in


def read_reports(content: bytes) -> list[Report]:
    """Newest first. Empty only for open data that lists no tsunami."""
    text = decode(content)
    if text.startswith("<"):
        return [report_of(alert_in(parse_xml(text), strict=False))]
    if text.startswith(("{", "[")):
        reports = read_open_data(text)
        return sorted(reports, key=lambda each: (each.sent, each.number or 0), reverse=True)
    raise Invalid("not_a_bulletin", _("This is not a bulletin. Give CAP XML or CWA's JSON."))

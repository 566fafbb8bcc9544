"""Records of the open data that have no time of issue, and so became no report."""

from collections.abc import Sequence

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.bulletins.reports import Report


def undated_in(reports: Sequence[Report]) -> list[str]:
    """Every report of a document lists them as unread."""
    return [name for report in reports[:1] for name in report.unread if name.startswith("Tsunami[")]


def refuse_undated(reports: Sequence[Report]) -> None:
    """The reports beside it may all be known, and then none would show that it was left out."""
    if names := undated_in(reports):
        raise Invalid(
            "bad_bulletin",
            _("A report was left out, since %.200s cannot be read.") % ", ".join(names),
        )

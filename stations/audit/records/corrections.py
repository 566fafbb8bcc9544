"""What a correction can be about, so that it is printed beside that."""

from django.utils.text import Truncator

from stations.audit.records.case import Case, subject_of
from stations.audit.records.catalogue import records_of
from stations.procedures.states import CheckKind, RemarkKind

_WRITTEN = (RemarkKind.MINUTES, RemarkKind.PROPOSAL, RemarkKind.DECISION)


def subjects(case: Case) -> dict[str, str]:
    """Each with its label: a whole record, an order, one row of calls, or something signed."""
    return {
        **{record.name: record.label for record in records_of(case)},
        **{subject_of(order): f"{order} {order.sound.signal.label}" for order in case.orders},
        **{
            subject_of(check): f"#{check.verification_id} {check.get_kind_display()} · {check}"
            for check in case.checks(*CheckKind)
        },
        **{
            subject_of(remark): f"{remark.get_kind_display()} · {Truncator(remark.text).chars(20)}"
            for remark in case.remarks
            if remark.kind in _WRITTEN
        },
    }

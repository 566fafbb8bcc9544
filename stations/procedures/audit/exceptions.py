"""What should not have happened, or should have and did not."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from django.db.models import Count, Exists, F, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.dispatch.selectors import orders_in
from stations.health.models import URGENT, Fault
from stations.journal.models import Entry
from stations.procedures import selectors
from stations.procedures.audit.search import in_area
from stations.procedures.models import Answer, Check, Remark
from stations.procedures.states import CheckKind, RemarkKind

MISSED_TEST = "test.missed"  # of the maintenance package, which is in the same row as this one


class Finding(NamedTuple):
    at: datetime
    subject: str
    url: str
    mode: str
    details: str
    person: str = ""


class Group(NamedTuple):
    key: str
    label: str
    findings: list[Finding]


def exceptions(area: str, since: datetime) -> list[Group]:
    finders = {
        "alone": (_("Fired by one person alone"), _alone),
        "unordered": (_("Sound or commands without an order"), _unordered),
        "unverified": (_("Missing verifications"), _unverified),
        "disputed": (_("Not received, or at odds with the PLC"), _disputed),
        "missed": (_("Missed tests"), _missed),
    }
    return [
        Group(key, label, sorted(find(area, since), reverse=True))
        for key, (label, find) in finders.items()
    ]


def _alone(area: str, since: datetime) -> Iterator[Finding]:
    for order in orders_in(area).filter(fired_at__gte=since).exclude(override_reason=""):
        yield Finding(
            order.fired_at or order.armed_at, f"{order} {order.sound.signal.label}",
            reverse("report", args=[order.pk]), order.mode, order.override_reason,
            str(order.fired_by),
        )  # fmt: skip


def _unordered(area: str, since: datetime) -> Iterator[Finding]:
    faults = Fault.objects.filter(
        kind__in=URGENT, raised_at__gte=since, station__town__startswith=area
    )
    for fault in faults.select_related("station", "acknowledged_by"):
        seen = fault.acknowledged_by
        handling = _("Acknowledged by %s") % seen if seen else _("Not acknowledged")
        yield Finding(
            fault.raised_at, str(fault.station), fault.station.get_absolute_url(), "",
            f"{fault.get_kind_display()} · {handling}",
        )  # fmt: skip


def _unverified(area: str, since: datetime) -> Iterator[Finding]:
    due = selectors.verifications_in(area).filter(due_at__range=(since, timezone.now()))
    missing = dict(
        selectors.unanswered(area)
        .filter(verification__in=due)
        .order_by()
        .values_list("verification")
        .annotate(Count("id"))
    )
    handed = Remark.objects.filter(
        dossier=OuterRef("verification"), kind=RemarkKind.HAND_IN, area=OuterRef("area")
    )
    owing = Check.objects.filter(
        ~Exists(handed), verification__in=due, kind=CheckKind.CALL, area__startswith=area,
        verification__dossier=F("verification"),
    )  # fmt: skip
    called = set(owing.values_list("verification", "area"))
    for each in due:
        gaps = [_("%d still to be recorded") % missing[each.pk]] if each.pk in missing else []
        gaps += [
            _("Not handed in: %s") % centre.name
            for county, centre in each.dossier.handbook.centres.items()
            if centre.hands_in and (each.pk, county) in called
        ]
        if gaps:
            subject = f"{each} {each.order.sound.signal.label}"
            url = each.get_absolute_url()
            yield Finding(each.due_at, subject, url, each.order.mode, " · ".join(gaps))


def _disputed(area: str, since: datetime) -> Iterator[Finding]:
    doubtful = Answer.objects.filter(~Q(received=True) | Q(asked__kind=CheckKind.SPOT))
    checks = selectors.checks_in(area).filter(verification__due_at__gte=since)
    for check in checks.filter(pk__in=doubtful.values("asked")):
        answer, verification = check.latest, check.verification
        if answer and (check.disagrees or not answer.received):
            said = {True: _("Received"), False: _("Not received"), None: _("Nobody reached")}
            details = [said[answer.received], _("The PLC disagrees") if check.disagrees else ""]
            yield Finding(
                answer.talked_at or answer.called_at or verification.due_at,
                f"{verification} {check.unit}", verification.get_absolute_url(),
                verification.order.mode, " · ".join(filter(None, details)), str(answer.by),
            )  # fmt: skip


def _missed(area: str, since: datetime) -> Iterator[Finding]:
    for entry in Entry.objects.filter(in_area(area), kind=MISSED_TEST, at__gte=since):
        day = timezone.localdate(entry.at)
        url = reverse("journal", query={"kind": entry.kind, "since": day, "until": day})
        yield Finding(entry.at, entry.label, url, entry.mode, entry.details, entry.actor)

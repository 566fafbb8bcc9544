"""What should not have happened, or should have and did not. The worst comes first."""

from collections.abc import Callable, Iterator
from datetime import datetime

from django.db.models import Count, Exists, Min, OuterRef, Q
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.accounts.models import AccountEvent, Role
from stations.accounts.names import Roll
from stations.areas.places import area_label
from stations.audit import of_sirens
from stations.audit.findings import Finding, Group
from stations.audit.search import in_area
from stations.journal.events import joined
from stations.journal.models import Entry
from stations.maintenance.states import MaintenanceEvent
from stations.procedures import selectors
from stations.procedures.models import Answer, Check, Remark
from stations.procedures.states import CheckKind, RemarkKind

GRANTED = "granted"  # the one kind that is no fault in itself


def exceptions(area: str, since: datetime, only: str = "") -> list[Group]:
    """`only` is the key of one kind."""
    return [
        Group(key, _(label), sorted(find(area, since), key=lambda own: own.at, reverse=True))
        for key, (label, find) in _KINDS.items()
        if only in ("", key)
    ]


def _granted(area: str, since: datetime) -> Iterator[Finding]:
    """Who has come to be able to give orders, or to give them somewhere else; and new tokens."""
    roll, dispatching = Roll(), dict[str, str | None]()
    kinds = (AccountEvent.ADDED, AccountEvent.CHANGED, AccountEvent.TOKEN_ISSUED)
    for entry in Entry.objects.filter(kind__in=kinds).order_by("id"):
        facts = entry.facts
        account, label = facts["account"], entry.label
        if entry.kind != AccountEvent.TOKEN_ISSUED:
            may = facts["role"] == Role.DISPATCHER and facts.get("state") != "disabled"
            before, dispatching[account] = dispatching.get(account), entry.area if may else None
            if dispatching[account] in (None, before):
                continue
            label = _("New dispatcher")
        if entry.at >= since and entry.area.startswith(area):
            found = of_sirens.of_entry(entry, roll)
            yield found._replace(
                subject=f"{label} · {account}",
                details=joined([area_label(entry.area), facts.get("purpose")]),
                person=found.person or _("At the server's command line"),
            )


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
        dossier=OuterRef("verification__dossier"), kind=RemarkKind.HAND_IN, area=OuterRef("area")
    )
    owing = Check.objects.filter(
        ~Exists(handed), verification__in=due, kind=CheckKind.CALL, area__startswith=area
    )
    # One form is owed for the incident, and is missed with the first call to that county.
    first_calls = owing.order_by().values_list("verification__dossier", "area")
    called = {(first, county) for _of, county, first in first_calls.annotate(Min("verification"))}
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
            yield Finding(
                each.due_at, subject, url, each.order.mode, joined(gaps), key=str(each.pk)
            )


def _disputed(area: str, since: datetime) -> Iterator[Finding]:
    roll = Roll()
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
                verification.order.mode, joined(details), roll.name(answer.by, answer.at),
                str(answer.pk), check.area,
            )  # fmt: skip


def _missed(area: str, since: datetime) -> Iterator[Finding]:
    roll = Roll()
    for entry in Entry.objects.filter(in_area(area), kind=MaintenanceEvent.MISSED, at__gte=since):
        yield of_sirens.of_entry(entry, roll)


_KINDS: dict[str, tuple[str, Callable[[str, datetime], Iterator[Finding]]]] = {
    "silent": (gettext_noop("Not heard in a live warning"), of_sirens.silent),
    "unstopped": (gettext_noop("Stops that were not confirmed"), of_sirens.unstopped),
    "unordered": (gettext_noop("Sound or commands without an order"), of_sirens.unordered),
    "false_alarm": (gettext_noop("False alarms"), of_sirens.false_alarms),
    "last_resort": (gettext_noop("Uses of the last resort"), of_sirens.last_resorts),
    "alone": (gettext_noop("Fired by one person alone"), of_sirens.alone),
    "ended": (gettext_noop("Warnings ended in writing"), of_sirens.ended_in_writing),
    GRANTED: (gettext_noop("New dispatchers and tokens"), _granted),
    "disputed": (gettext_noop("Not received, or at odds with the PLC"), _disputed),
    "unverified": (gettext_noop("Missing verifications"), _unverified),
    "missed": (gettext_noop("Missed tests"), _missed),
}

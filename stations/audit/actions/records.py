"""What people write into the records: the daily form, the review, and the sign-off."""

import hashlib

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.accounts.second_person import require_second_person
from stations.audit import evidence
from stations.audit.records.case import Case
from stations.audit.records.corrections import subjects
from stations.base.refusals import Conflict, Invalid, written
from stations.dispatch.states import OrderState
from stations.journal import actions as journal
from stations.procedures import selectors
from stations.procedures.actions.verification import frozen, open_missing, require_county
from stations.procedures.models import Bundle, Dossier, LogLine, Remark
from stations.procedures.states import CheckKind, ProcedureEvent, RemarkKind

LONGEST_REMARK = 4000
SIGNERS = (Role.DISPATCHER, Role.ADMIN)
LOGGED = (
    *("item", "heard_at", "stated", "subject", "code", "speaker", "receiver"),
    *("passed_to", "passed_person", "passed_at", "note"),
)


def add_log_line(line: LogLine, *, actor: User) -> None:
    require_role(actor, Role.DISPATCHER, Role.MAINTAINER)
    require_area(actor, line.station.town)
    now = timezone.localtime()
    if (line.day, line.heard_at) > (now.date(), now.time()):
        raise Invalid("in_the_future", _("That time has not come yet."))
    if (wrong := line.corrects) and (wrong.station, wrong.day) != (line.station, line.day):
        raise Invalid(
            "other_form", _("The line to correct is not on this station's form for this day.")
        )
    line.by = actor
    facts = {name: getattr(line, name) for name in LOGGED}
    facts |= {"corrects": line.corrects_id} if line.corrects_id else {}
    with journal.change():
        line.save()
        journal.record(
            ProcedureEvent.LOGGED, actor=actor, station=line.station.code, area=line.station.town,
            day=line.day, **facts,
        )  # fmt: skip


def hand_in(dossier: Dossier, *, actor: User) -> None:
    """In place of the fax: the county signs its own record of calls."""
    require_county(actor)
    own = selectors.checks_in(actor.area).filter(verification__dossier=dossier, kind=CheckKind.OWN)
    with journal.change():
        _require_open(dossier)
        if not own.exists():
            raise Conflict("nothing_recorded", _("Record the county's own calls first."))
        _save(_remark(dossier, RemarkKind.HAND_IN, "", actor), actor.area)


def write(dossier: Dossier, kind: RemarkKind, text: str, *, actor: User, subject: str = "") -> None:
    """Minutes, a proposal (擬辦) or a correction; or the decision (核示), which freezes.

    `subject` is what a correction corrects.
    """
    require_role(actor, *SIGNERS)
    selectors.require_all_of(dossier, actor)
    if kind is RemarkKind.HAND_IN:
        raise Invalid("bad_kind", _("This is for a county's own console."))
    text = written(text, LONGEST_REMARK, _("Write something to sign."))
    if subject and (
        kind is not RemarkKind.CORRECTION or subject not in subjects(Case(dossier, actor.area))
    ):
        raise Invalid("bad_subject", _("These records have no such part to correct."))
    if kind is RemarkKind.DECISION:
        open_missing()
        _decide(_remark(dossier, kind, text, actor))
        return
    with journal.change():
        if kind is not RemarkKind.CORRECTION:
            _require_open(dossier)
        if kind is RemarkKind.PROPOSAL:
            _require_over(dossier)
            if not dossier.remarks.filter(kind=RemarkKind.MINUTES).exists():
                raise Conflict("no_minutes", _("Write the minutes of the review first."))
        _save(_remark(dossier, kind, text, actor, subject))


def _decide(decision: Remark) -> None:
    """Printing is slow, so it comes before the lock, and counts only if nothing came between."""
    dossier = decision.dossier
    _require_open(dossier)
    proposal = dossier.remarks.filter(kind=RemarkKind.PROPOSAL).last()
    if proposal is None:
        raise Conflict("no_proposal", _("A proposal must be signed first."))
    request = _("Somebody other than its proposer decides.")
    require_second_person(decision.by, proposal.by, request, refusal=Conflict)
    _require_over(dossier)
    seen = evidence.entries_of(dossier).count()
    content = evidence.dossier_bundle(dossier, decision)
    with journal.change():
        _require_open(dossier)
        _require_over(dossier)
        if evidence.entries_of(dossier).count() != seen:
            raise Conflict("changed", _("The records changed meanwhile. Read them and sign again."))
        _save(decision)
        dossier.sha256 = hashlib.sha256(content).hexdigest()
        dossier.save()
        Bundle.objects.create(dossier=dossier, content=content)
        journal.record(
            ProcedureEvent.FROZEN, actor=decision.by, order=dossier.pk, mode=dossier.warning.mode,
            sha256=dossier.sha256,
        )  # fmt: skip


def _remark(
    dossier: Dossier, kind: RemarkKind, text: str, actor: User, subject: str = ""
) -> Remark:
    return Remark(
        dossier=dossier, kind=kind, text=text, subject=subject, by=actor, at=timezone.now()
    )


def _save(remark: Remark, area: str = "") -> None:
    remark.area = area
    remark.save()
    journal.record(
        ProcedureEvent.REMARKED, actor=remark.by, order=remark.dossier_id, area=area,
        mode=remark.dossier.warning.mode, remark=remark.kind, text=remark.text,
        **({"subject": remark.subject} if remark.subject else {}),
    )  # fmt: skip


def _require_open(dossier: Dossier) -> None:
    dossier.refresh_from_db(fields=["sha256"])
    if dossier.sha256:
        raise frozen()


def _require_over(dossier: Dossier) -> None:
    drill, orders = selectors.drill_under_way(), selectors.orders_of(dossier)
    if (
        (drill and drill.warning_id == dossier.pk)
        or orders.filter(state=OrderState.FIRED).exists()
        or orders.filter(deliveries__standing=True).exists()
    ):
        raise Conflict("not_over", _("The drill or the warning is not over yet."))

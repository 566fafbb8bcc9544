"""Asking people whether an order arrived: the centres, and a few stations drawn by lot."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.areas.places import NATION, counties
from stations.base.refusals import Conflict, Forbidden, Invalid
from stations.core.web import iso
from stations.dispatch.actions import record_call
from stations.dispatch.incidents import unheard
from stations.dispatch.models import Delivery, Order
from stations.dispatch.states import ABOUT_THE_START, TESTS, CallOutcome, Sequel, State
from stations.journal import actions as journal
from stations.procedures import selectors
from stations.procedures.models import Answer, Check, Dossier, Drill, Remark, Verification
from stations.procedures.rounds import whom_to_ask
from stations.procedures.states import CheckKind, Line, ProcedureEvent, RemarkKind
from stations.tones import signals
from stations.tones.signals import WARNINGS

LOOK_BACK = timedelta(days=7)
# The notice may go out on the spoken order, before the stations' is armed or fired.
EARLIEST_CALL = timedelta(minutes=30)
CLOCK_ERROR = timedelta(minutes=1)
_RECORDED_LATE = "本列於核示後補登。"  # The records are printed in Chinese only.


def open_missing() -> None:
    """For each warning and each all clear, but not for their repeats."""
    waiting = Order.objects.filter(
        fired_at__gt=timezone.now() - LOOK_BACK, signal__in=[*WARNINGS, signals.ALL_CLEAR.name]
    ).exclude(pk__in=Verification.objects.values("pk"))
    first = waiting.exclude(mode__in=TESTS).exclude(sequel__in=(Sequel.REPEAT, Sequel.RETRY))
    for order in first.order_by("number"):
        open_verification(order)


def open_verification(order: Order) -> None:
    assert order.fired_at is not None, "only a fired order is verified"
    if order.signal in WARNINGS:
        wording = selectors.handbook().model_dump(mode="json")
        dossier = _joined_by(order) or Dossier(warning=order, wording=wording)
    elif cleared := _cleared_by(order):
        dossier = cleared
    else:
        return
    due_at = order.fired_at + timedelta(seconds=settings.VERIFY_SECONDS)
    verification = Verification(order=order, dossier=dossier, due_at=due_at)
    checks = whom_to_ask(verification)
    with journal.change():
        if Verification.objects.filter(pk=order.pk).exists():
            return
        if dossier.pk == order.pk:
            dossier.save()
        elif order.signal in WARNINGS and _joined_by(order) != dossier:
            return  # it was signed off meanwhile, so the next look gives this one its own
        verification.save()
        Check.objects.bulk_create(checks)
        drawn = [check.delivery.code for check in checks if check.delivery]
        journal.record(ProcedureEvent.OPENED, order=order.pk, mode=order.mode, drawn=drawn)


def _joined_by(warning: Order) -> Dossier | None:
    if warning.incident_id is None or Drill.objects.filter(warning=warning).exists():
        return None
    latest = selectors.dossiers_of(warning.incident_id).first()
    return latest if latest and not latest.sha256 else None


def _cleared_by(all_clear: Order) -> Dossier | None:
    """That of the drill or the incident which it ends; else of the last warning at its stations."""
    if drill := Drill.objects.filter(all_clear=all_clear).first():
        return Dossier.objects.filter(verifications=drill.warning_id).first()
    shared = Delivery.objects.filter(station__in=all_clear.deliveries.values("station"))
    earlier = Order.objects.filter(
        mode=all_clear.mode, signal__in=WARNINGS, number__lt=all_clear.number
    )
    if ended := list(all_clear.ends.all()):
        earlier = earlier.filter(incident__in=ended)
    else:
        earlier = earlier.filter(fired_at__gt=all_clear.armed_at - LOOK_BACK)
    here = shared.filter(order__in=earlier).values("order")
    return Dossier.objects.filter(verifications__in=here).first()


def may_answer(user: User, check: Check) -> bool:
    """A county does not write down the calls that the nation makes to it."""
    if check.kind == CheckKind.RECEIPT or not user.dispatches:
        return False
    if check.kind == CheckKind.OWN:
        return user.area == check.area
    return user.covers(check.area) if check.kind == CheckKind.SPOT else user.area == NATION


def record_answer(check: Check, answer: Answer, *, actor: User) -> None:
    require_role(actor, Role.DISPATCHER)
    require_area(actor, check.area)
    if not may_answer(actor, check):
        raise Forbidden("not_the_caller", _("Whoever makes this call records it."))
    _require_plausible(answer, check.verification.order)
    with journal.change():
        _save(check, answer, ProcedureEvent.ANSWERED, actor)
        if check.delivery:
            _pass_on_to_dispatch(check.delivery, answer, actor)


def _pass_on_to_dispatch(delivery: Delivery, answer: Answer, actor: User) -> None:
    """Makes a spot check count as the word on whether a station without a PLC has sounded.

    A person's word is all the evidence that such a station has, whichever list it was phoned from.
    """
    is_about_a_start = delivery.state == State.MANUAL and delivery.order.mode.audible
    if not is_about_a_start or answer.received is None:
        return
    # It may be typed in late. What the call list has learnt since the talk is the newer word.
    of_spot_checks = Answer.objects.filter(asked__delivery=delivery, talked_at__isnull=False)
    from_the_list = delivery.calls.exclude(at__in=of_spot_checks.values("talked_at"))
    if from_the_list.filter(outcome__in=ABOUT_THE_START, at__gt=answer.talked_at).exists():
        return
    counts_as_heard = not unheard(Delivery.objects.filter(pk=delivery.pk)).exists()
    if answer.received != counts_as_heard:
        outcome = CallOutcome.STARTED if answer.received else CallOutcome.CORRECTED
        record_call(delivery, outcome, answer.receiver, actor=actor, at=answer.talked_at)


def record_own_call(verification: Verification, unit: str, answer: Answer, *, actor: User) -> None:
    """A line of the county's own record: it passed the order on to one of its units."""
    require_county(actor)
    _require_plausible(answer, verification.order)
    with journal.change():
        check, _made = verification.checks.get_or_create(
            kind=CheckKind.OWN, area=actor.area, unit=unit
        )
        _save(check, answer, ProcedureEvent.ANSWERED, actor)


def confirm_receipt(verification: Verification, *, actor: User) -> None:
    """It stands for the phone call to that county, but not for the radio check."""
    require_county(actor)
    with journal.change():
        if not selectors.awaiting_receipt(actor).filter(pk=verification.pk).exists():
            return
        own = verification.checks.filter(area=actor.area)
        check = own.filter(kind__in=(CheckKind.CALL, CheckKind.NOTICE)).first()
        unit = verification.dossier.handbook.centres[actor.area].name
        check = check or verification.checks.create(
            kind=CheckKind.RECEIPT, area=actor.area, unit=unit
        )
        answer = Answer(
            talked_at=timezone.now(), line=Line.CONSOLE, line_good=True, received=True,
            receiver=(actor.title or str(actor))[:100],
        )  # fmt: skip
        _save(check, answer, ProcedureEvent.CONFIRMED, actor)


def require_county(actor: User) -> None:
    require_role(actor, Role.DISPATCHER)
    if actor.area not in counties():
        raise Conflict("not_a_county", _("This is for a county's own console."))


def frozen() -> Conflict:
    return Conflict("frozen", _("These records are signed and frozen. Add a correction."))


def _require_plausible(answer: Answer, order: Order) -> None:
    if answer.received is not None and not (answer.talked_at and answer.receiver):
        raise Invalid("who_and_when", _("Write down who you spoke to, and when."))
    if answer.received is None and answer.talked_at:
        raise Invalid("no_talk", _("If nobody was reached, leave the talk time empty."))
    times = [
        order.armed_at - EARLIEST_CALL,
        *filter(None, (answer.called_at, answer.talked_at)),
        timezone.now() + CLOCK_ERROR,
    ]
    if times != sorted(times):
        raise Invalid(
            "bad_time",
            _("The call comes after the order, the talk after the call, and both by now."),
        )


def _save(check: Check, answer: Answer, event: ProcedureEvent, actor: User) -> None:
    order = check.verification.order
    is_late = selectors.is_closed(check.verification)
    if is_late and (event is not ProcedureEvent.ANSWERED or not _is_unrecorded(check)):
        raise frozen()
    answer.asked, answer.by = check, actor
    answer.save()
    journal.record(
        event, actor=actor, station=check.delivery.code if check.delivery else "", order=order.pk,
        area=check.area, mode=order.mode, check=check.kind, unit=check.unit,
        called_at=answer.called_at and iso(answer.called_at),
        talked_at=answer.talked_at and iso(answer.talked_at),
        line=answer.line, line_good=answer.line_good, received=answer.received,
        receiver=answer.receiver, note=answer.note,
    )  # fmt: skip
    if is_late:
        _mark_as_late(check, actor)


def _is_unrecorded(check: Check) -> bool:
    """Whether a call that was asked for has no answer. It takes one even after the sign-off."""
    return check.kind != CheckKind.OWN and not Answer.objects.filter(asked=check).exists()


def _mark_as_late(check: Check, actor: User) -> None:
    """Adds a correction, so that every copy which prints the answer says that it was not signed."""
    verification, subject = check.verification, f"check:{check.pk}"
    remark = Remark.objects.create(
        dossier_id=verification.dossier_id, kind=RemarkKind.CORRECTION, text=_RECORDED_LATE,
        subject=subject, by=actor, at=timezone.now(),
    )  # fmt: skip
    journal.record(
        ProcedureEvent.REMARKED, actor=actor, order=verification.dossier_id, area=check.area,
        mode=verification.order.mode, remark=remark.kind, text=remark.text, subject=subject,
    )  # fmt: skip

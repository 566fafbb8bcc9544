"""Drills run straight through the actions, with no PLC behind the stations."""

import io
from datetime import timedelta
from enum import StrEnum

import pytest
from django.utils import timezone
from pypdf import PdfReader

from stations.audit.actions import records
from stations.base.refusals import Refusal
from stations.dispatch import actions as dispatch
from stations.dispatch.states import State
from stations.procedures.actions import drills, verification
from stations.procedures.models import Answer, Check, Dossier, Drill
from stations.procedures.runner import Run
from stations.procedures.script import STEPS
from stations.procedures.states import Position, RemarkKind
from tests.support import orders


class Maintenance(StrEnum):
    """The kinds of entry that this package reads by name."""

    RESULT, NOTED, MISSED = "test.result", "ticket.noted", "test.missed"


def refused(code):
    return pytest.raises(Refusal, check=lambda refusal: refusal.code == code)


def planned(users, **plan):
    drill = Drill(**{"starts_at": timezone.now(), "number": 3, "zones": ["east"]} | plan)
    return drills.plan(drill, actor=users["dispatcher"])


def seated(users, **plan):
    """`second` is at the radio console, and `dispatcher` holds the rest."""
    drill = planned(users, **plan)
    drills.approve(drill, actor=users["second"])
    drills.take_seats(drill, list(Position), actor=users["dispatcher"])
    drills.take_seats(drill, [Position.CONSOLE], actor=users["second"])
    return drill


def tick(drill, key, **options):
    run, step = Run(Drill.objects.get(pk=drill.pk)), STEPS[key]
    order = run.order_of(step.phase)
    options = {"actor": run.holders[step.position], "digest": order and order.digest} | options
    drills.tick(drill, step, **options)


def answer(check, by, received=True, **facts):
    now = timezone.now()
    given = {"called_at": now - timedelta(seconds=5), "talked_at": now, "receiver": "值班員甲"}
    given |= {"line": "police", "line_good": True, "received": received} | facts
    verification.record_answer(check, Answer(**given), actor=by)


def run_until(drill, users, last="end.review"):
    """Every step up to `last`, with every centre and station answering as it should."""
    for key, step in STEPS.items():
        for check in Check.objects.filter(kind__in=step.checks, answers=None):
            answer(check, users["dispatcher"])
        tick(drill, key)
        if key == last:
            return
        if step.duty == "fire":
            complete(Run(drill).order_of(step.phase))


def complete(order):
    pending = order.deliveries.filter(state=State.PENDING)
    dispatch.record_progress(
        [dispatch.Progress(each.pk, timezone.now(), State.COMPLETED) for each in pending]
    )


def verified(users, *arguments, **keywords):
    order = orders.fire(users, *arguments, **keywords)
    verification.open_missing()
    return order


def sign_off(order, users):
    dossier = Dossier.objects.get(pk=order.pk)
    records.write(dossier, RemarkKind.MINUTES, "各崗位作業正常。", actor=users["dispatcher"])
    records.write(dossier, RemarkKind.PROPOSAL, "擬存查。", actor=users["dispatcher"])
    records.write(dossier, RemarkKind.DECISION, "如擬。", actor=users["second"])
    return dossier


def text_of(pdf):
    """Without white space, which depends on where lines break."""
    return "".join(
        "".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split()
    )

"""An incident's verification as one grid. A later order only adds rows at its end."""

from typing import NamedTuple

from django.db.models import Max, QuerySet

from stations.accounts.models import User
from stations.accounts.names import Roll
from stations.dispatch.selectors import target_in
from stations.procedures import selectors
from stations.procedures.actions.verification import may_answer
from stations.procedures.models import Answer, Check, Dossier, Verification
from stations.procedures.states import PHONE_LINES, CheckKind, Line


class Row(NamedTuple):
    check: Check
    number: str  # to ring; for the radio, the call sign
    tries: list[tuple[Answer, str]]  # each with its caller
    writing: bool
    offer: str  # who answered there last time
    line: str

    @property
    def answer(self) -> Answer | None:
        return self.tries[-1][0] if self.tries else None

    @property
    def caller(self) -> str:
        return self.tries[-1][1] if self.tries else ""

    @property
    def to_ring(self) -> bool:
        """Nobody has been reached there yet."""
        return self.answer is None or self.answer.received is None

    @property
    def takes_a_call(self) -> bool:
        """It is still to be rung, and the reader may record that."""
        return self.to_ring and self.writing

    @property
    def is_abnormal(self) -> bool:
        return self.answer is not None and (not self.check.normal or self.check.disagrees)


class Band(NamedTuple):
    """The rows that one order added."""

    verification: Verification
    area: str
    sections: list[tuple[CheckKind, list[Row]]]
    writing: bool
    to_confirm: bool
    is_closed: bool = False

    @property
    def own_calls(self) -> int:
        return sum(
            len(r.tries) for kind, rows in self.sections for r in rows if kind == CheckKind.OWN
        )

    @property
    def missing(self) -> int:
        return sum(row.answer is None for _kind, rows in self.sections for row in rows)


def bands(dossier: Dossier, user: User) -> list[Band]:
    checks = list(selectors.checks_in(user.area).filter(verification__dossier=dossier))
    centres, roll = selectors.handbook().centres, Roll()
    reached = Answer.objects.filter(asked__unit__in={check.unit for check in checks})
    offers = {key: own.receiver for key, own in _latest(reached.exclude(receiver="")).items()}
    lines = {key: own.line for key, own in _latest(reached.filter(line__in=PHONE_LINES)).items()}
    to_confirm = set(selectors.awaiting_receipt(user).filter(dossier=dossier))

    def row(check: Check, writing: bool) -> Row:
        """A row that the sign-off found empty can still be written, once."""
        centre = None if check.delivery or check.kind == CheckKind.OWN else centres[check.area]
        number = check.phone or (centre.phone if centre else "")
        key = (check.area, check.unit)
        return Row(
            check,
            centre.call_sign if centre and check.kind == CheckKind.RADIO else number,
            [(answer, roll.name(answer.by, answer.at)) for answer in check.answers.all()],
            (writing or check.latest is None) and may_answer(user, check),
            offers.get(key, ""),
            lines.get(key, Line.POLICE),
        )

    def band(verification: Verification) -> Band:
        order = verification.order
        is_closed = selectors.is_closed(verification)
        writing = user.dispatches and not is_closed
        own = [row(check, writing) for check in checks if check.verification_id == order.pk]
        sections = [(kind, [r for r in own if r.check.kind == kind]) for kind in CheckKind]
        area = target_in(order, user.area).describe() if order.touches(user.area) else ""
        filled = [(kind, rows) for kind, rows in sections if rows]
        return Band(verification, area, filled, writing, verification in to_confirm, is_closed)

    listed = selectors.verifications_in(user.area).filter(dossier=dossier)
    return [band(each) for each in listed.order_by("order__number")]


def _latest(answers: QuerySet[Answer]) -> dict[tuple[str, str], Answer]:
    last = answers.order_by().values("asked__area", "asked__unit").annotate(last=Max("id"))
    found = Answer.objects.filter(pk__in=last.values("last")).select_related("asked")
    return {(answer.asked.area, answer.asked.unit): answer for answer in found}

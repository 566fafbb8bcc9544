"""Where the rehearsal stands. It is kept in the demo's folder, so no real database has a table
for it."""

from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone
from filelock import FileLock
from pydantic import TypeAdapter

from alertnet.demo.folder import rehearsal_file
from alertnet.demo.rehearsal._script import CHAPTERS, Chapter, Seen
from stations.areas.places import NATION
from stations.bulletins.models import Bulletin
from stations.bulletins.selectors import situation_of
from stations.dispatch.models import Call, Delivery, Order
from stations.dispatch.selectors import needing_a_call
from stations.dispatch.states import CallOutcome, Mode, OrderState
from stations.tones.signals import ENDINGS, TSUNAMIS

_LOCK_SECONDS = 30


@dataclass(frozen=True)
class Run:
    started_at: datetime
    place: int  # in CHAPTERS
    bulletin: int  # that chapter's report
    over: bool = False

    @property
    def chapter(self) -> Chapter:
        return CHAPTERS[self.place]

    def look(self) -> Seen:
        now, bulletin = timezone.now(), Bulletin.objects.get(pk=self.bulletin)
        answers = Order.objects.filter(
            mode=Mode.LIVE, signal__in=TSUNAMIS if self.chapter.waves else ENDINGS
        )
        armed = answers.filter(state=OrderState.ARMED, expires_at__gt=now)
        fired = answers.filter(fired_at__gte=bulletin.received_at)
        fired_at = fired.order_by("fired_at").values_list("fired_at", flat=True).last()
        return Seen(
            undecided=situation_of(bulletin, NATION).calls,
            armed_by=armed.values_list("armed_by__username", flat=True).last() or "",
            fired=bool(fired_at),
            seconds=(now - (fired_at or bulletin.received_at)).total_seconds(),
            to_phone=_awaits_a_first_call(fired),
        )


def _awaits_a_first_call(orders: QuerySet[Order]) -> bool:
    deliveries = Delivery.objects.filter(order__in=orders)
    made = Call.objects.filter(delivery__in=deliveries).exclude(outcome=CallOutcome.CALLING)
    return needing_a_call(deliveries).exists() and not made.exists()


_FORMAT: TypeAdapter[Run | None] = TypeAdapter(Run | None)


def is_demo() -> bool:
    """The setting alone could be given to a real installation. Only the demo makes the file."""
    return bool(settings.DEMO) and rehearsal_file().exists()


def lock() -> FileLock:
    """For whoever changes it. It is taken before the journal's lock, never inside it."""
    return FileLock(rehearsal_file().with_suffix(".lock"), _LOCK_SECONDS)


def load() -> Run | None:
    return _FORMAT.validate_json(rehearsal_file().read_bytes())


def save(run: Run | None) -> None:
    draft = rehearsal_file().with_suffix(".new")
    draft.write_bytes(_FORMAT.dump_json(run))
    draft.replace(rehearsal_file())

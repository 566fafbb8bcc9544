"""Fills the new columns from what the orders, the calls and the journal already say."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from django.db import migrations
from django.db.models import Exists, F, OuterRef, Q


class Ending(NamedTuple):
    at: datetime
    how: str
    number: int
    where: Q


def endings_of(apps: Any, incident: Any, entries: list[Any]) -> Iterator[Ending]:
    deliveries = apps.get_model("dispatch", "Delivery").objects
    orders = apps.get_model("dispatch", "Order").objects.filter(number__isnull=False)
    for order in orders.filter(ends=incident):
        stations = Q(station__in=deliveries.filter(order=order).values("station"))
        yield Ending(order.fired_at, order.signal, order.number, stations)
    own = set(orders.filter(incident=incident).values_list("pk", flat=True))
    for entry in (entry for entry in entries if entry.order in own):
        facts, number = json.loads(entry.data), int(entry.at.timestamp())
        if entry.kind == "incident.lapsed":
            yield Ending(entry.at, "lapsed", number, Q())
        elif "towns" in facts:
            yield Ending(entry.at, "written", number, Q(town__in=facts["towns"].split()))
        else:  # format 1 ended one order at a time, and did not list its townships
            yield Ending(entry.at, "written", number, Q(town__startswith=entry.area))


def fill(apps: Any, _editor: Any) -> None:
    deliveries = apps.get_model("dispatch", "Delivery").objects
    calls = apps.get_model("dispatch", "Call").objects
    in_writing = Q(kind="order.warning_ended", data__contains='"note": ')
    journal = apps.get_model("journal", "Entry").objects
    entries = list(journal.filter(in_writing | Q(kind="incident.lapsed")))
    for incident in apps.get_model("dispatch", "Incident").objects.all():
        ended = deliveries.filter(order__incident=incident, called_off="ending")
        for ending in sorted(endings_of(apps, incident, entries), key=lambda each: each.at):
            here = ended.filter(ending.where, ending="", order__fired_at__lte=ending.at)
            if ending.how == "written":  # "Told them" was stored as "reached"
                told = calls.filter(delivery__in=here, outcome="reached", at__gte=ending.at)
                told.update(outcome="told")
            lifted = here.update(ending=ending.how, ending_number=ending.number)
            if ending.how == "false_alarm" and not lifted:  # it followed another ending
                ended.filter(ending.where, order__fired_at__lte=ending.at).update(ending=ending.how)

    deliveries.filter(state="pending", since__isnull=False).update(resent_at=F("since"), since=None)

    evacuations = apps.get_model("dispatch", "Order").objects.filter(
        signal="evacuation", mode="live", number__isnull=False
    )
    evacuations.filter(media_due=False).update(media_told=True)
    stands = deliveries.filter(order=OuterRef("pk")).exclude(called_off="ending")
    evacuations.filter(~Exists(stands)).update(media_due=False)


class Migration(migrations.Migration):
    dependencies = [("dispatch", "0007_endings"), ("journal", "0001_initial")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]

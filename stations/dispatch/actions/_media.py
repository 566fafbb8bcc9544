"""What the media are owed once an evacuation has ended. It runs inside `journal.change()`."""

from collections.abc import Collection

from stations.dispatch.models import Incident, Order
from stations.dispatch.states import CalledOff, Ending, Mode
from stations.tones.signals import Hazard


def revise_duties(incident: Incident, ended: Collection[int], how: Ending) -> None:
    """For the orders that have just `ended` at some or all of their stations.

    Where the media were told, they are owed a correction. Where they were not, they are owed word
    only of what still stands.
    """
    if (incident.hazard, incident.mode) != (Hazard.EVACUATION, Mode.LIVE):
        return
    corrected: set[str] = set()  # townships, so that a repeat and its original take one correction
    for order in Order.objects.filter(pk__in=ended).order_by("-number"):
        towns = set(order.towns.split())
        if not order.media_told:
            order.media_due = order.media_due and stands_anywhere(order)
        elif how is not Ending.SUPERSEDED and not towns <= corrected:
            order.media_due = True
            corrected |= towns
        order.save(update_fields=["media_due"])


def stands_anywhere(warning: Order) -> bool:
    return warning.deliveries.exclude(called_off=CalledOff.ENDING).exists()

"""Works out what the media are owed once an evacuation has ended, inside `journal.change()`."""

from django.db.models import Exists, OuterRef, QuerySet

from stations.dispatch.media import evacuations, is_last_told
from stations.dispatch.models import Delivery, Incident
from stations.dispatch.states import Mode
from stations.tones.signals import Hazard


def revise_duties(incident: Incident, ended: QuerySet[Delivery]) -> None:
    """Revises the media duties of an evacuation.

    Where the media were told of a warning that has just `ended`, they are owed a correction.

    Where they were not, they are owed word only of what still stands.
    """
    if (incident.hazard, incident.mode) != (Hazard.EVACUATION, Mode.LIVE):
        return
    to_correct = ended.filter(is_last_told()).values("order")
    evacuations().filter(media_told=True, pk__in=to_correct).update(media_due=True)
    stands = Delivery.objects.filter(order=OuterRef("pk"), ending="")
    untold = evacuations().filter(media_told=False, pk__in=ended.values("order"))
    untold.filter(~Exists(stands)).update(media_due=False)


def drop_outdated_corrections() -> None:
    """Drops the corrections that are no longer owed.

    Word of a later evacuation at the same stations has taken their place.
    """
    left = Delivery.objects.filter(is_last_told(), order=OuterRef("pk")).exclude(ending="")
    evacuations().filter(~Exists(left), media_told=True, media_due=True).update(media_due=False)

"""A message as CAP, and its hand-over to the outbox."""

from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from stations.broadcasts.models import Broadcast
from stations.broadcasts.texts import Channel, Language, Text
from stations.cap import alerts as cap
from stations.cap.writing import write_alert
from stations.outgoing import actions as outbox
from stations.tones.signals import ENDINGS

SEVERITIES = {Channel.NATIONAL: "Extreme", Channel.EMERGENCY: "Severe", Channel.NOTICE: "Moderate"}


def hand_over(broadcast: Broadcast, now: datetime) -> None:
    """Fills in its document, and its post if there is a gateway."""
    broadcast.released_at, broadcast.sender = now, settings.BROADCAST_SENDER
    broadcast.identifier = "_".join(
        (
            broadcast.sender.rpartition("@")[2],
            broadcast.alert_type.event_code or "alert",
            f"{timezone.localtime(now):%Y%m%d%H%M%S}",
            str(broadcast),
        )
    )
    lasts = timedelta(minutes=settings.BROADCAST_MINUTES)
    if broadcast.drill:
        lasts = timedelta(minutes=broadcast.drill.plan["minutes"])
    document = write_alert(_alert(broadcast, now, now + lasts))
    broadcast.document = document.decode()
    if settings.BROADCAST_GATEWAY:
        broadcast.to_stand_in = settings.BROADCAST_STAND_IN
        broadcast.post = outbox.post(
            f"broadcast:{broadcast.identifier}",
            settings.BROADCAST_GATEWAY,
            document,
            cap.MEDIA_TYPE,
            subject=f"{broadcast} [{broadcast.texts[0].name}]",
            secret=settings.BROADCAST_SECRET,
            lifetime=min(lasts, timedelta(seconds=settings.DEADLINE_SECONDS)),
            order=broadcast.order_id,
        )


def _alert(broadcast: Broadcast, sent: datetime, expires: datetime) -> cap.Alert:
    earlier, references = broadcast.follows, []
    if earlier and earlier.released_at:
        references.append(cap.Reference(earlier.sender, earlier.identifier, earlier.released_at))
    return cap.Alert(
        identifier=broadcast.identifier,
        sender=broadcast.sender,
        sent=sent,
        status=cap.Status.EXERCISE if broadcast.is_drill else cap.Status.ACTUAL,
        # Not Cancel, even for a false alarm: the correction is itself a text that phones must show.
        message_type=cap.MessageType.UPDATE if references else cap.MessageType.ALERT,
        references=tuple(references),
        infos=tuple(_info(broadcast, text, sent, expires) for text in broadcast.texts),
    )


def _info(broadcast: Broadcast, text: Text, sent: datetime, expires: datetime) -> cap.Info:
    own, ends = broadcast.alert_type, broadcast.signal in ENDINGS
    chinese = text.language is Language.CHINESE
    return cap.Info(
        language=text.language.tag,
        categories=(own.category,),
        event=own.name if chinese else own.english_name or own.name,
        response_types=("AllClear",) if ends else (),
        urgency="Past" if ends else "Immediate",
        severity="Minor" if ends else SEVERITIES[text.channel],
        certainty="Observed" if ends else "Likely",
        event_codes=((cap.TAIWAN_EVENT_CODE, own.event_code),) if own.event_code else (),
        effective=sent,
        expires=expires,
        sender_name=own.agency if chinese else own.english_signature,
        headline=text.name,
        description=text.words,
        contact=own.phone,
        parameters=(
            ("alert_title", text.name),
            ("CMAMtext", text.words),
            ("CHANNEL", f"13,13{text.code:04}"),  # published messages have 13,130911 for 911
        ),
        areas=(broadcast.reach.as_cap(),),
    )

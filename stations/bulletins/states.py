"""The words for how a bulletin came, for the notification chain, and for the journal."""

from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.areas.places import area_label
from stations.areas.zones import Zone
from stations.base.language import Labelled, listing
from stations.journal.events import Event, joined


class Channel(Labelled):
    API = "api", gettext_noop("By API")
    FEED = "feed", gettext_noop("From the polled feed")
    UPLOAD = "upload", gettext_noop("Uploaded or pasted")
    PHONE = "phone", gettext_noop("By phone")
    SIMULATED = "simulated", gettext_noop("Simulated")


class NoticeStage(Labelled):
    """The procedure, point 6."""

    CWA_TO_FIRE = "cwa_to_fire", gettext_noop("CWA → National Fire Agency")
    CWA_TO_COMMAND = "cwa_to_command", gettext_noop("CWA → civil defence command office")
    FIRE_TO_COMMAND = "fire_to_command", gettext_noop("National Fire Agency → command office")
    FIRE_TO_MINISTRY = "fire_to_ministry", gettext_noop("National Fire Agency → the ministry")
    CWA_TO_COUNTY = "cwa_to_county", gettext_noop("CWA → county government")
    COUNTY_TO_POLICE = "county_to_police", gettext_noop("County government → control centre")
    COMMAND_TO_POLICE = "command_to_police", gettext_noop("Command office → control centre")

    @property
    def per_county(self) -> bool:
        return self in (
            NoticeStage.CWA_TO_COUNTY,
            NoticeStage.COUNTY_TO_POLICE,
            NoticeStage.COMMAND_TO_POLICE,
        )


class Means(Labelled):
    PHONE = "phone", gettext_noop("By phone")
    RADIO = "radio", gettext_noop("By radio")
    IN_PERSON = "in_person", gettext_noop("In person")
    FAX = "fax", gettext_noop("By fax")
    WRITING = "writing", gettext_noop("By letter or e-mail")
    SYSTEM = "system", gettext_noop("Through AlertNet")


ORAL = (Means.PHONE, Means.RADIO, Means.IN_PERSON)  # 得先行口頭通知，書面後補


class BulletinEvent(Event):
    RECEIVED = "bulletin.received", gettext_noop("Bulletin received")
    CALLED = "bulletin.called", gettext_noop("Bulletin calls for a decision")
    ARMED = "bulletin.armed", gettext_noop("Order armed from a bulletin")
    DECLINED = "bulletin.declined", gettext_noop("Recommendation declined")
    NOTIFIED = "bulletin.notified", gettext_noop("Notice recorded")
    ACKNOWLEDGED = "bulletin.acknowledged", gettext_noop("Notice acknowledged")
    FOLLOWED_UP = "bulletin.followed_up", gettext_noop("Written follow-up attached")
    FEED_QUIET = "bulletin.feed_quiet", gettext_noop("The bulletin feed is quiet")
    FEED_BACK = "bulletin.feed_back", gettext_noop("The bulletin feed is back")
    FEED_MISSED = "bulletin.feed_missed", gettext_noop("An entry of the feed was not taken in")
    FEED_SEEN = "bulletin.feed_seen", gettext_noop("Feed alarm acknowledged")
    PUBLISHED = "cap.published", gettext_noop("Published as CAP")
    SUBSCRIBED = "cap.subscribed", gettext_noop("Webhook added")
    UNSUBSCRIBED = "cap.unsubscribed", gettext_noop("Webhook removed")

    def details(self, data: dict[str, Any]) -> str:
        parts = [
            _("Bulletin #%s") % data["bulletin"] if "bulletin" in data else "",
            Channel(data["channel"]).label if "channel" in data else "",
            listing([Zone(zone).label for zone in data.get("zones", [])]),
            NoticeStage(data["step"]).label if "step" in data else "",
            listing([area_label(county) for county in data.get("counties", []) if county]),
            Means(data["means"]).label if "means" in data else "",
            *(data.get(name) for name in ("name", "person", "note")),
        ]
        return joined(parts)

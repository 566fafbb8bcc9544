"""What a recording may be, and the ways in which one is not."""

from stations.base.language import Labelled, gettext_noop
from stations.tones.program import HOUR_CLIPS

LARGEST_MB = 10  # 20 s of WAV at 48 kHz, 24 bits and two channels are 5.5
LARGEST_UPLOAD_MB = 100
SENTENCE_SECONDS = 20
TIME_SECONDS = 5  # an hour or a minute


def longest_seconds(clip: int) -> int:
    return SENTENCE_SECONDS if clip < HOUR_CLIPS else TIME_SECONDS


class Unfit(Labelled):
    UNREADABLE = "unreadable", gettext_noop("It is not a sound file that can be read.")
    DAMAGED = "damaged", gettext_noop("It is damaged or cut off. Copy it again.")
    SILENT = "silent", gettext_noop("Nothing can be heard in it.")
    TOO_LONG = "too_long", gettext_noop("It is too long for this clip. Check its number.")

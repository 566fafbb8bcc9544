"""Reads a recording as the analysis needs it."""

from typing import BinaryIO

import numpy as np

from stations.acoustics.figures import LONGEST_SECONDS, Unfit
from stations.files.soundfiles import reading
from stations.files.soundfiles.sound import FlawedFile, Limits, Sound

RATE = 8000  # the highest pitch of the regulation and its second harmonic lie below half of it
PADDING = 1  # seconds, for what encoders add


class UnfitRecording(Exception):
    def __init__(self, why: Unfit) -> None:
        self.why = why


def read(file: BinaryIO) -> Sound:
    """At full level."""
    try:
        sound = reading.read(file, Limits(RATE, 1, LONGEST_SECONDS, PADDING))
    except FlawedFile as error:
        raise UnfitRecording(Unfit(error.why)) from error
    peak = np.abs(sound.samples).max() or 1
    return sound._replace(samples=(sound.samples / peak).astype(np.float32))

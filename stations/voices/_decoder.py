"""`python -m stations.voices._decoder FOLDER CLIP…` turns each FOLDER/CLIP into FOLDER/CLIP.wav.

It prints a line for each as it goes: empty, or why the file is unfit. No Django.
"""

import os
import sys
from pathlib import Path
from typing import BinaryIO

import numpy as np

from stations.files.soundfiles.reading import read
from stations.files.soundfiles.sound import Flaw, FlawedFile, Limits
from stations.tones.audio import RATE, Samples, wav_of
from stations.voices._limits import Unfit, longest_seconds

_PADDING = 0.25  # seconds that encoders add or drop
_QUIETEST = 0.003  # -50 dB of full scale
_SHORTEST = 0.1  # seconds
_UNSTATED = 0x7FFF0000  # a WAV that was written to a pipe claims this size or more
_UNFIT = {Flaw.TOO_LONG: Unfit.TOO_LONG, Flaw.TOO_SHORT: Unfit.SILENT}


class _Refused(Exception):
    def __init__(self, why: Unfit) -> None:
        self.why = why


def _decode(file: BinaryIO, longest: float) -> Samples:
    """The loudest channel, at full level. A mix would cancel a channel that is wired backwards."""
    if _is_cut_off_wav(file):
        raise _Refused(Unfit.DAMAGED)
    try:
        sound = read(file, Limits(RATE, _SHORTEST, longest, _PADDING))
    except FlawedFile as error:
        raise _Refused(_UNFIT.get(error.why, Unfit.UNREADABLE)) from error
    except MemoryError as error:
        raise _Refused(Unfit.UNREADABLE) from error
    if not sound.is_whole:
        raise _Refused(Unfit.DAMAGED)
    loudest = sound.samples.astype(np.float64)
    loudest = loudest - loudest.mean()
    peak = float(np.abs(loudest).max())
    if peak < _QUIETEST:
        raise _Refused(Unfit.SILENT)
    full: Samples = loudest / peak
    return full


def _is_cut_off_wav(file: BinaryIO) -> bool:
    """By a single byte: a clip is short, and its last syllable counts."""
    head, size = file.read(8), file.seek(0, os.SEEK_END)
    file.seek(0)
    return head[:4] == b"RIFF" and size < int.from_bytes(head[4:], "little") < _UNSTATED


def _main(folder: str, *clips: str) -> None:
    for clip in clips:
        try:
            with Path(folder, clip).open("rb") as file:
                samples = _decode(file, longest_seconds(int(clip)))
        except _Refused as refusal:
            print(refusal.why, flush=True)
        else:
            Path(folder, f"{clip}.wav").write_bytes(wav_of(samples))
            print(flush=True)


if __name__ == "__main__":
    _main(*sys.argv[1:])

"""Gathers decoded sound, each part at its own time, whatever is missing before it."""

import av
import numpy as np

from stations.files.soundfiles.sound import (
    MOST_CHANNELS,
    Flaw,
    FlawedFile,
    Limits,
    Samples,
    Sound,
    Span,
)

_COARSEST = 4000  # samples a second
_LONGEST_SLIP = 0.25  # seconds between a frame's time stamp and its place, as clocks jitter


class Tape:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.lost: list[Span] = []
        self.left_out: list[Span] = []  # by the encoder, as background
        self.broke_off = False
        self._parts: list[tuple[int, Samples]] = []
        self._seconds = 0.0
        self._heard = 0.0  # of those seconds
        self._heard_until = 0.0
        self._has_gap = False
        self._written = 0
        self._offset: float | None = None  # of the time stamps
        self._form: tuple[int, str, str] | None = None
        self._resampler = av.AudioResampler()

    def add(self, frame: av.AudioFrame) -> None:
        if frame.sample_rate < _COARSEST:
            raise FlawedFile(Flaw.TOO_COARSE)
        if frame.time is not None:
            late = 0 if self._offset is None else frame.time - self._offset - self._seconds
            if late > _LONGEST_SLIP:
                self.skip(late, self.lost)
            if self._offset is None or late < -_LONGEST_SLIP:
                self._offset = frame.time - self._seconds
        form = frame.sample_rate, frame.layout.name, frame.format.name
        if form != self._form:
            self._flush()
            self._form = form
            self._resampler = av.AudioResampler(format="fltp", rate=self._limits.rate)
        self._has_gap |= bool(self._heard) and self._seconds > self._heard_until
        self._heard += frame.samples / frame.sample_rate
        self._seconds += frame.samples / frame.sample_rate
        self._heard_until = self._seconds
        self.refuse_if_long(self._seconds)
        frame.pts = None
        self._write(frame)

    def skip(self, seconds: float, spans: list[Span]) -> None:
        self._flush()
        start = spans.pop()[0] if spans and spans[-1][1] == self._seconds else self._seconds
        self._seconds += seconds
        self.refuse_if_long(self._seconds)
        self._written = round(self._seconds * self._limits.rate)
        spans.append((start, self._seconds))

    def refuse_if_long(self, seconds: float) -> None:
        if seconds > self._limits.longest + self._limits.padding:
            raise FlawedFile(Flaw.TOO_LONG)

    def finish(self, stated: float, slack: float) -> Sound:
        """The file says that it lasts `stated` seconds, which may be `slack` too many."""
        self._flush()
        rate = self._limits.rate
        if stated > self._seconds + slack:
            self.lost.append((self._seconds, stated))
        elif self.broke_off or (self.lost and self.lost[-1][1] == self._seconds):
            self.lost.append((self._seconds, self._seconds))
        if sum(part.shape[1] for _at, part in self._parts) < self._limits.shortest * rate:
            raise FlawedFile(Flaw.UNREADABLE if self.lost else Flaw.TOO_SHORT)
        samples = self._loudest_channel()
        unread = sorted(self.lost + _not_background(self.left_out, samples, rate))
        is_short = self.broke_off or stated > self._heard + slack
        return Sound(samples, unread, is_whole=not (self._has_gap or is_short))

    def _write(self, frame: av.AudioFrame | None) -> None:
        for part in self._resampler.resample(frame):
            channels = np.array(part.to_ndarray()[:MOST_CHANNELS], np.float32)
            self._parts.append((self._written, channels))
            self._written += part.samples

    def _flush(self) -> None:
        if self._form:
            self._write(None)
        self._form = None

    def _loudest_channel(self) -> Samples:
        length = max(at + part.shape[1] for at, part in self._parts)
        shape = max(len(part) for _at, part in self._parts), max(length, self._written)
        channels = np.zeros(shape, np.float32)
        for at, part in self._parts:
            channels[:, at : at + part.shape[1]] = part[np.arange(shape[0]) % len(part)]
        channels = np.nan_to_num(channels, copy=False, posinf=0, neginf=0)
        loudest: Samples = channels[channels.std(axis=1, dtype=np.float64).argmax()]
        return loudest


def _not_background(left_out: list[Span], samples: Samples, rate: int) -> list[Span]:
    """An encoder can take a steady siren for background. It then stops in a loud sound."""
    if not left_out:
        return []
    tenth = rate // 10
    loudest = samples[: len(samples) // tenth * tenth].reshape(-1, tenth).std(axis=1).max()
    before = (samples[: round(start * rate)][-tenth:] for start, _end in left_out)
    loud = (len(last) > 0 and last.std() > loudest / 2 for last in before)
    return [span for span, is_loud in zip(left_out, loud, strict=True) if is_loud]

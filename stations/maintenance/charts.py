"""The geometry of the charts. Templates draw it as SVG, with a table of the same figures."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from stations.maintenance.batteries import Trend
from stations.maintenance.history import PUBLISHED_AVAILABILITY, Month

LEFT, RIGHT, TOP, BOTTOM = 44, 510, 18, 190  # of the plot, in a picture of 520 by 215


class Mark(NamedTuple):
    x: int
    y: int
    label: str = ""
    value: str = ""
    simulated: bool = False

    @property
    def height(self) -> int:
        return BOTTOM - self.y


class Chart(NamedTuple):
    levels: list[Mark]  # the grid's lines
    columns: list[Mark]
    marks: list[Mark]
    limit: int | None = None  # the height of a line that the figures should stay above


class _Scale(NamedTuple):
    low: float
    high: float

    def y(self, value: float) -> int:
        return round(BOTTOM - (value - self.low) / (self.high - self.low) * (BOTTOM - TOP))

    def levels(self, steps: int = 4) -> list[Mark]:
        values = (self.low + (self.high - self.low) * step / steps for step in range(steps + 1))
        return [Mark(LEFT, self.y(value), f"{value:g}") for value in values]


def _by_month(months: Sequence[Month], values: Sequence[float | None], scale: _Scale) -> Chart:
    columns, marks = [], []
    for at, (month, value) in enumerate(zip(months, values, strict=True)):
        x = round(LEFT + (at + 0.5) * (RIGHT - LEFT) / len(months))
        columns.append(Mark(x, BOTTOM, f"{month.first:%y/%m}"))
        if value is not None:
            marks.append(Mark(x, scale.y(value), "", f"{value:.1f}", month.simulated))
    return Chart(scale.levels(), columns, marks)


def availability(months: Sequence[Month]) -> Chart:
    values = [month.availability for month in months]
    lowest = min((value for value in values if value is not None), default=100)
    scale = _Scale(100 - 4 * max(1, math.ceil((100 - lowest) / 4)), 100)
    return _by_month(months, values, scale)._replace(limit=scale.y(PUBLISHED_AVAILABILITY))


def repair_times(months: Sequence[Month]) -> Chart:
    values = [month.median_hours for month in months]
    longest = max((value for value in values if value is not None), default=0)
    return _by_month(months, values, _Scale(0, 4 * max(1, math.ceil(longest / 4))))


def battery(trend: Trend) -> Chart:
    volts = [trend.flat_volts, *(volts for _day, volts in trend.days)]
    low = math.floor(min(volts) - 0.2)
    scale = _Scale(low, low + 2 * math.ceil((max(volts) - low) / 2))
    first, last = trend.days[0][0], trend.days[-1][0]
    per_day = (RIGHT - LEFT - 40) / max(1, (last - first).days)
    marks = [
        Mark(round(LEFT + 20 + (day - first).days * per_day), scale.y(volts), f"{day:%m/%d}")
        for day, volts in trend.days
    ]
    return Chart(scale.levels(), marks[::-7], marks, scale.y(trend.flat_volts))


def overlay(analysis: dict[str, Any], bands: Sequence[tuple[float, float]]) -> dict[str, Any]:
    """What is drawn over a spectrogram of 900 by 320."""
    start, end = map(float, analysis["shown"])

    def x(seconds: float) -> float:
        return round((min(max(seconds, start), end) - start) / (end - start) * 900, 1)

    def y(hz: float) -> float:
        return round(320 - hz / float(analysis["top_hz"]) * 320, 1)

    step = next(s for s in (0.25, 0.5, 1, 2, 5, 10, 30, 60) if (end - start) / s <= 12)
    ticks = (count * step for count in range(math.ceil(start / step), int(end / step) + 1))
    return {
        "dots": "".join(f"M{x(at)} {y(hz)}h0" for at, hz in analysis["dots"]),
        "spans": [
            (x(a), round(x(b) - x(a), 1), round(x((a + b) / 2)), f"{b - a:.3g}")
            for a, b in analysis["spans"][:60]
        ],
        "bands": [(y(most), round(y(least) - y(most), 1)) for least, most in bands],
        "pitches": [(y(hz), hz) for hz in range(0, analysis["top_hz"] + 1, 500)],
        "times": [(x(at), f"{at:g}") for at in ticks],
    }

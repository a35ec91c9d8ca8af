"""Axes for time, and for quantities that span several powers of ten."""

import math

import numpy as np
import pyqtgraph as pg

from analyzer.analysis.timescales import TimeScale
from analyzer.protocols.gnss_time import SECOND

Ticks = list[tuple[float, list[float]]]

_DECIMAL_STEPS = tuple(digit * 10.0**power for power in range(-3, 11) for digit in (1, 2, 5))
_CLOCK_STEPS = (
    *_DECIMAL_STEPS[:13],
    *(15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200),
    *(86_400 * days for days in _DECIMAL_STEPS[9:]),
)
_WEEK = 604_800 * SECOND


class TimeAxis(pg.AxisItem):
    """Its values are seconds from the first message. Its ticks fall on round readings of the scale."""

    def __init__(self) -> None:
        super().__init__("bottom")
        self.time_scale = TimeScale("elapsed", 0)
        self.label_width = 100.0

    def tickValues(self, minVal: float, maxVal: float, size: float) -> Ticks:
        wanted = (maxVal - minVal) * self.label_width / max(size, 1)
        steps = _CLOCK_STEPS if self.time_scale.kind == "utc" else _DECIMAL_STEPS
        step = next((step for step in steps if step >= wanted), steps[-1])
        zero = self.time_scale.zero % _WEEK if self.time_scale.kind == "gps" else self.time_scale.zero
        phase = zero % round(step * SECOND) / SECOND
        counts = range(math.ceil((minVal + phase) / step), math.floor((maxVal + phase) / step) + 1)
        return [(step, [count * step - phase for count in counts])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        decimals = max(math.ceil(-math.log10(spacing) - 1e-9), 0)
        if self.time_scale.kind != "utc":
            return [self.time_scale.at(value, decimals) for value in values]
        readings = [self.time_scale.at(value, decimals, in_full=True).split() for value in values]
        return [date if clock == "00:00:00" else clock[: 5 if spacing >= 60 else None] for date, clock in readings]


def compressed(values: np.ndarray) -> np.ndarray:
    """Linear near 0 and logarithmic far from it, so that 0.5 and 6144 can share an axis with 0."""
    return np.arcsinh(2 * values)


def round_above(place: float) -> float:
    """The place of the next round value, so that the highest point has a tick above it."""
    places = compressed(np.array(_DECIMAL_STEPS))
    return float(places[places >= place - 1e-9].min(initial=max(places[-1], place)))


def compressed_ticks(low: float, high: float, least: float) -> list[tuple[float, str]]:
    """Round values between two places on such an axis, at least `least` apart. `high` is round."""
    sizes = [digit * 10.0**power for digit in (1, 5, 2) for power in (*range(9), -1)]
    values = np.array([0, np.sinh(high) / 2, *(sign * size for size in sizes for sign in (1, -1))])
    ticks: list[tuple[float, str]] = []
    for value, place in zip(values.tolist(), compressed(values).tolist(), strict=True):
        if low <= place <= high + 1e-9 and all(abs(place - other) >= least for other, _ in ticks):
            ticks.append((place, f"{value:,.8g}"))
    return ticks

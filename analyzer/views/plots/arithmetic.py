"""The arithmetic of plots, for the window and the report. What is drawn is thinned to the pixels, losing no extreme."""

import math
from dataclasses import dataclass

import numpy as np

from analyzer.layout.buffer import Ints
from analyzer.protocols.gnss_time import DAY_SECONDS, SECOND
from analyzer.views.listing.timescales import TimeScale

_DECIMAL_STEPS = tuple(digit * 10.0**power for power in range(-3, 11) for digit in (1, 2, 5))
_CLOCK_STEPS = (
    *_DECIMAL_STEPS[:13],
    *(15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200),
    *(DAY_SECONDS * days for days in _DECIMAL_STEPS[9:]),
)
_MOST_WIDENED = 0.02  # the share of the width that the short outages of one kind may take when they are widened
_WEEK = 604_800 * SECOND

Ticks = list[tuple[float, str]]  # places on an axis, and their labels


@dataclass(frozen=True)
class Frame:
    """The part of the plane that is in view, and its size in pixels."""

    start: float
    end: float
    bottom: float
    top: float
    width: float
    height: float

    def x(self, time: Ints) -> Ints:
        return (time - self.start) * (self.width / (self.end - self.start))

    def y(self, value: Ints) -> Ints:
        return (self.top - value) * (self.height / (self.top - self.bottom))

    def time_at(self, x: float) -> float:
        return self.start + x / self.width * (self.end - self.start)

    def value_at(self, y: float) -> float:
        return self.top - y / self.height * (self.top - self.bottom)

    def columns(self, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """Whole pixels for spans of time: each at least one wide, and cut off just outside the frame."""
        left = np.floor(self.x(start)).clip(-3, self.width + 2)
        return left, np.maximum(np.ceil(self.x(end)).clip(-3, self.width + 3), left + 1)


def extremes(time: Ints, value: Ints, frame: Frame) -> tuple[Ints, Ints]:
    """For each pixel column its first, lowest, highest and last point. They draw the same line as all would."""
    first, end = np.searchsorted(time, (frame.start, frame.end))
    first, end = max(first - 1, 0), end + 1
    time, value = time[first:end], value[first:end]
    if len(time) <= 4 * frame.width:
        return time, value
    edges = np.searchsorted(time, np.linspace(frame.start, frame.end, int(frame.width) + 1))
    starts = np.unique(np.append(edges[edges < len(time)], 0))
    lasts = np.append(starts[1:], len(time)) - 1
    values = (value[starts], np.minimum.reduceat(value, starts), np.maximum.reduceat(value, starts), value[lasts])
    return time[np.column_stack((starts, starts, lasts, lasts))].ravel(), np.column_stack(values).ravel()


def distinct(*pixels: Ints) -> Ints:
    """The different rows among up to four columns of pixel coordinates."""
    rows = np.zeros((len(pixels[0]), 4), np.int16)
    for place, column in enumerate(pixels):
        rows[:, place] = np.clip(np.rint(column), -30_000, 30_000)
    return np.unique_values(rows.view(np.int64)).view(np.int16).reshape(-1, 4)[:, : len(pixels)].astype(float)


def in_proportion(frame: Frame, start: Ints, end: Ints, least: float) -> Ints:
    """Return left and right pixels that give outages, sorted by their start, about their true share of the width."""
    in_view = (end >= frame.start) & (start <= frame.end)
    start, end = start[in_view], end[in_view]
    left, right = frame.columns(start, end)
    is_short = (end - start) * frame.width / (frame.end - frame.start) < least
    places = len(np.unique(left[is_short]))
    if (width := min(least, _MOST_WIDENED * frame.width // max(places, 1))) >= 1:
        return distinct(left, np.where(is_short, left + np.maximum(width, right - left - 1), right))
    # There are too many for a pixel each. One gets a pixel whenever the time lost so far adds up to another.
    reached = np.append(-np.inf, np.maximum.accumulate(end)[:-1])  # outages of several streams may overlap
    lost = (frame.x(end) - frame.x(np.maximum(start, reached))).clip(0) * is_short
    right = np.where(is_short, left + np.diff(np.ceil(lost.cumsum()), prepend=0), right)
    return distinct(left[right > left], right[right > left])


def time_ticks(scale: TimeScale, start: float, end: float, least: float) -> tuple[float, list[float]]:
    """A step of at least `least` seconds, and the places at which the scale reads a multiple of it."""
    steps = _CLOCK_STEPS if scale.kind == "utc" else _DECIMAL_STEPS
    step = next((step for step in steps if step >= least), steps[-1])
    zero = scale.zero % _WEEK if scale.kind == "gps" else scale.zero
    phase = zero % round(step * SECOND) / SECOND
    counts = range(math.ceil((start + phase) / step), math.floor((end + phase) / step) + 1)
    return step, [count * step - phase for count in counts]


def time_labels(scale: TimeScale, step: float, places: list[float]) -> list[str]:
    decimals = max(math.ceil(-math.log10(step) - 1e-9), 0)
    if scale.kind != "utc":
        return [scale.at(place, decimals) for place in places]
    readings = [scale.at(place, decimals, in_full=True).split() for place in places]
    return [date if clock == "00:00:00" else clock[: 5 if step >= 60 else None] for date, clock in readings]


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


def zoomed_compressed_ticks(low: float, high: float, least: float) -> Ticks:
    """The same for any part of the axis. A short part is all but linear, and holds none of 1, 2, 5, 10."""
    if high <= low:
        return []
    if high - low > 2:
        return [tick for tick in compressed_ticks(low, round_above(high), least) if tick[0] <= high]
    steepest = math.cosh(max(abs(low), abs(high))) / 2
    ticks = linear_ticks(math.sinh(low) / 2, math.sinh(high) / 2, least * steepest)
    return [(math.asinh(2 * value), text) for value, text in ticks]


def linear_ticks(low: float, high: float, least: float) -> list[tuple[float, str]]:
    """Round values at least `least` apart, each with digits enough to tell it from the next."""
    power = 10.0 ** math.floor(math.log10(min(least, (high - low) / 2)))
    step = next((digit * power for digit in (1, 2, 5) if digit * power >= least), 10 * power)
    digits = max(math.floor(math.log10(max(abs(low), abs(high), step))) - math.floor(math.log10(step)) + 1, 6)
    digits = max(digits, 10) if step >= 1 else digits  # whole numbers are written out
    values = [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:.{digits}g}") for value in values or (low, high)]

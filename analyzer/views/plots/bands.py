"""Curves of several units on one plot: a band of the axis for each unit, one above the other."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from analyzer.layout.buffer import Ints
from analyzer.views.plots.arithmetic import Ticks, linear_ticks
from analyzer.views.plots.intervals import BrokenCurve

_BELOW, _SHARE = 0.1, 0.72  # of a band's height: the margin under its values, and their own room


@dataclass(frozen=True)
class Line:
    curve: BrokenCurve
    unit: str
    field: str = ""
    satellite: str = ""

    @property
    def measure(self) -> str:
        """Lines with the same share a band. Two codes or counts have nothing in common."""
        return self.unit or self.field


@dataclass(frozen=True)
class Band:
    """It reaches from `floor` to `floor` + 1 on the axis."""

    title: str
    floor: int
    low: float
    high: float

    def place(self, value: Ints) -> Ints:
        return self.floor + _BELOW + (value - self.low) * (_SHARE / (self.high - self.low))

    def ticks(self, bottom: float, top: float, least: float) -> Ticks:
        """Those between two places on the axis, at least `least` apart."""
        scale = (self.high - self.low) / _SHARE
        low = self.low + (max(bottom, self.floor + _BELOW / 2) - self.floor - _BELOW) * scale
        high = self.low + (min(top, self.floor + 1 - _BELOW) - self.floor - _BELOW) * scale
        if high - low < 1000 * math.ulp(high):
            return []
        return [(float(self.place(np.array(value))), text) for value, text in linear_ticks(low, high, least * scale)]


def bands_of(lines: Iterable[Line], *, from_zero: bool = False) -> dict[str, Band]:
    """By measure. The first is on top."""
    groups: dict[str, list[Line]] = {}
    for line in lines:
        groups.setdefault(line.measure, []).append(line)
    bands = {}
    for place, (measure, group) in enumerate(groups.items(), 1):
        low = 0 if from_zero else float(min(line.curve.value.min() for line in group))
        high = float(max(line.curve.value.max() for line in group))
        if high <= low:
            low, high = low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10
        title = ", ".join(dict.fromkeys(line.field for line in group)) + f" in {measure}" * bool(group[0].unit)
        bands[measure] = Band(title, len(groups) - place, low, high)
    return bands

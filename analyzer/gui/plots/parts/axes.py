"""The time axis."""

import pyqtgraph as pg

from analyzer.views.listing.timescales import TimeScale
from analyzer.views.plots.arithmetic import time_labels, time_ticks


class TimeAxis(pg.AxisItem):
    """Its values are seconds from the first message. Its ticks fall on round readings of the scale."""

    def __init__(self) -> None:
        super().__init__("bottom")
        self.time_scale = TimeScale("elapsed", 0)
        self.label_width = 100.0

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list[float]]]:
        return [time_ticks(self.time_scale, minVal, maxVal, (maxVal - minVal) * self.label_width / max(size, 1))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return time_labels(self.time_scale, spacing, values)

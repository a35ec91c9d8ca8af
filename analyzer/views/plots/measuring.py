"""What lies between two times of a plot: differences, and messages."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.views.listing.numbering import all_called
from analyzer.views.plots.series import Curve

Values = dict[str, tuple[float, str]]  # by the name of a curve, its value and unit


def last_values(curves: Iterable[Curve], time: float, unit: str) -> Values:
    """Each curve's latest point up to a time. One that has none, or several that differ, is left out."""
    values = {}
    for curve in curves:
        if end := int(np.searchsorted(curve.time, time, "right")):
            latest = curve.value[np.searchsorted(curve.time, curve.time[end - 1]) : end]
            if latest.min() == latest.max():
                values[curve.name] = (float(latest[0]), unit)
    return values


def differences(seconds: float, first: Values, second: Values) -> str:
    """From the first cursor to the second. What has changed comes first, as the line may be cut short."""
    parts = [f"Δt {seconds:+.3f} s"]
    for name, (before, unit) in sorted(first.items(), key=lambda item: second.get(item[0]) == item[1]):
        if name in second:
            after = second[name][0]
            change = f"{after - before:+.10g} {unit}".strip()
            parts.append(f"{name}: Δ {change} ({before:.10g} to {after:.10g})")
    return ";  ".join(parts)


def span_filter(d: Dissection, start: float, end: float) -> str:
    """The plots mend a clock's holes and jumps, and `elapsed` does not. Where that matters, it goes by number."""
    start, end = round(start, 3), round(end, 3)
    plotted, timed = (pl.col(time).is_between(start, end).fill_null(False) for time in ("arrival", "elapsed"))
    numbers = pl.lit(all_called(d, headers(d)["number"])).filter(plotted)
    agree, first, last = headers(d).select((plotted == timed).all(), first=numbers.min(), last=numbers.max()).row(0)
    return f"elapsed in {{{start:.3f}..{end:.3f}}}" if agree else f"number in {{{first or 0}..{last or 0}}}"

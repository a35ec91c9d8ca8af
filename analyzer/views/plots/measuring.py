"""The differences between two cursors."""

from collections.abc import Iterable

import numpy as np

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
    """From the first cursor to the second."""
    parts = [f"Δt {seconds:+.3f} s"]
    for name, (before, unit) in first.items():
        if name in second:
            after = second[name][0]
            change = f"{after - before:+.10g} {unit}".strip()
            parts.append(f"{name}: Δ {change} ({before:.10g} to {after:.10g})")
    return ";  ".join(parts)

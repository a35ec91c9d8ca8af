"""What the report's charts share. They need no Qt, so a test bench with no display can draw them."""

from collections.abc import Iterable, Iterator
from html import escape

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.layout.buffer import Ints
from analyzer.views.listing.timescales import time_scale
from analyzer.views.plots import series
from analyzer.views.plots.arithmetic import (
    Frame,
    compressed_ticks,
    distinct,
    time_labels,
    time_ticks,
)

WIDTH, LEFT, _TOP, HEIGHT = 960, 110, 18, 170
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f62c9", "#8c8c00")
RED = "#d1342b"
_MARKS = {"note": ("●", "#3b8fd0"), "warning": ("▲", "#e69f00"), "error": ("■", RED)}


def whole_frame(d: Dissection, bottom: float, top: float, height: int) -> Frame:
    start, end = series.axis(d)
    margin = max((end - start) / 100, 0.5)
    return Frame(start - margin, end + margin, bottom, top, WIDTH, height)


def value_ticks(low: float, high: float, unit: str) -> list[tuple[float, str]]:
    return [(place, f"{text} {unit}") for place, text in compressed_ticks(low, high, (high - low) / 9)]


def level_lines(frame: Frame, spans: pl.DataFrame, y: Ints, style: str) -> str:
    """A horizontal line for each span."""
    left, right = frame.columns(spans["start"].to_numpy(), spans["end"].to_numpy())
    path = "".join(f"M{a:g} {height:g}H{b:g}" for a, b, height in distinct(left, right, y).tolist())
    return f'<path d="{path}" {style}/>'


def line_legend(entries: Iterable[tuple[str, str, int]]) -> str:
    keys = (
        f'<span><i style="border-top:{width}px solid {colour}"></i>{escape(name)}</span>'
        for name, colour, width in entries
    )
    return f'<p class="legend">{"".join(keys)}</p>'


def with_axes(
    d: Dissection, frame: Frame, ticks: list[tuple[float, str]], shapes: list[str], title: str, left: int = LEFT
) -> str:
    box = f"{-left} {-_TOP} {WIDTH + left + 20} {frame.height + _TOP + 24}"
    parts = "".join([*_axes(d, frame, ticks), *shapes, *_marks(d, frame)])
    return f'<svg viewBox="{box}" role="img" aria-label="{title}">{parts}</svg>'


def _axes(d: Dissection, frame: Frame, ticks: list[tuple[float, str]]) -> Iterator[str]:
    for place, text in ticks:
        y = frame.y(np.array(place))
        yield f'<path d="M0 {y:.0f}H{WIDTH}" stroke="#eee"/>'
        yield f'<text x="-6" y="{y + 4:.0f}" text-anchor="end">{text}</text>'
    scale = time_scale(d, "utc")
    step, places = time_ticks(scale, frame.start, frame.end, (frame.end - frame.start) / 10)
    for x, text in zip(frame.x(np.array(places)).tolist(), time_labels(scale, step, places), strict=True):
        yield f'<path d="M{x:.0f} 0V{frame.height + 4}" stroke="#ddd"/>'
        yield f'<text x="{x:.0f}" y="{frame.height + 17}" text-anchor="middle">{text}</text>'
    yield f'<text x="{-LEFT}" y="{frame.height + 17}" fill="#666">{scale.title}</text>'


def _marks(d: Dissection, frame: Frame) -> Iterator[str]:
    for severity, curve in series.finding_marks(d).items():
        sign, colour = _MARKS[severity]
        for x in np.unique(frame.x(curve.time) // 4 * 4 + 2).tolist():
            yield f'<text x="{x:g}" y="-5" text-anchor="middle" fill="{colour}">{sign}</text>'

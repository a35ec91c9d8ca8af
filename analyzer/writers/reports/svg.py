"""What the report's charts share. They need no Qt, so a test bench with no display can draw them."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import TypeVar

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
from analyzer.writers.reports.markup import paragraph

WIDTH, LEFT, _TOP, HEIGHT = 780, 110, 18, 140
MOST_ROWS = 40  # in one chart, so that it fits on a sheet
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f62c9", "#8c8c00")
_DASHES = ("none", "7 3", "2 2", "9 3 2 3", "4 6", "12 3", "2 2 2 6", "9 3 2 3 2 3")
RED = "#d1342b"
_MARKS = {"deviation": ("◇", "#555"), "note": ("●", "#3b8fd0"), "warning": ("▲", "#e69f00"), "error": ("■", RED)}

T = TypeVar("T")


def whole_frame(d: Dissection, bottom: float, top: float, height: int) -> Frame:
    start, end = series.axis(d)
    margin = max((end - start) / 100, 0.5)
    return Frame(start - margin, end + margin, bottom, top, WIDTH, height)


def value_ticks(low: float, high: float, unit: str) -> list[tuple[float, str]]:
    return [(place, f"{text} {unit}") for place, text in compressed_ticks(low, high, (high - low) / 7)]


def level_lines(frame: Frame, spans: pl.DataFrame, y: Ints, style: str) -> str:
    """A horizontal line for each span."""
    left, right = frame.columns(spans["start"].to_numpy(), spans["end"].to_numpy())
    path = "".join(f"M{a:g} {height:g}H{b:g}" for a, b, height in distinct(left, right, y).tolist())
    return f'<path d="{path}" {style}/>'


def pen(place: int) -> str:
    """The style of the curve at this place in a chart. Curves differ in their dashes too, for black and white."""
    return f'stroke="{COLOURS[place % len(COLOURS)]}" stroke-dasharray="{_DASHES[place % len(_DASHES)]}"'


def polylines(strokes: Ints, style: str) -> str:
    """Draw strokes, each x0, y0, x1, y1. Those that meet are joined, as dashes start afresh with every new line."""
    steps, last = [], None
    for x0, y0, x1, y1 in strokes.round(1).tolist():
        steps.append(f"M{x0:g} {y0:g}" * ((x0, y0) != last) + f"L{x1:g} {y1:g}")
        last = x1, y1
    return f'<path d="{"".join(steps)}" fill="none" {style}/>'


def key(name: str, shapes: str) -> str:
    """An entry of a legend, whose sample is drawn in a box of 28 by 14."""
    return f'<span><svg viewBox="0 0 28 14">{shapes}</svg>{escape(name)}</span>'


def line_key(name: str, *styles: str) -> str:
    return key(name, "".join(f'<path d="M0 7H28" {style}/>' for style in styles))


def figure(
    d: Dissection,
    frame: Frame,
    shapes: list[str],
    *,
    title: str,
    axis: str,
    ticks: list[tuple[float, str]],
    legend: Iterable[str],
    note: str = "",
    left: int = LEFT,
) -> str:
    """A chart over time, with its title, legend and `note`. `axis` names the vertical axis, and `ticks` label it."""
    box = f"{-left} {-_TOP} {WIDTH + left + 20} {frame.height + _TOP + 24}"
    name = f'<text x="-6" y="-6" text-anchor="end" font-style="italic">{escape(axis)}</text>'
    parts = "".join([name, *_axes(d, frame, ticks), *shapes, *_marks(d, frame)])
    return (
        f'<figure><figcaption>{escape(title)}</figcaption><p class="legend">{"".join((*legend, _marks_key(d)))}</p>'
        f'<svg viewBox="{box}" role="img" aria-label="{escape(title)}">{parts}</svg>{paragraph(note)}</figure>'
    )


def in_charts(rows: Sequence[T], title: str) -> Iterator[tuple[Sequence[T], str]]:
    """Deal rows out to charts that fit on a sheet, each with its title."""
    for first in range(0, len(rows), MOST_ROWS):
        yield rows[first : first + MOST_ROWS], title + " (continued)" * bool(first)


def _marks_key(d: Dissection) -> str:
    found = {kind: _MARKS[kind] for kind, curve in series.finding_marks(d).items() if len(curve.time)}
    keys = " ".join(f'<b style="color:{colour}">{sign}</b> {kind}' for kind, (sign, colour) in found.items())
    return f"<span>Findings: {keys}</span>" * bool(found)


def _axes(d: Dissection, frame: Frame, ticks: list[tuple[float, str]]) -> Iterator[str]:
    for place, text in ticks:
        y = frame.y(np.array(place))
        yield f'<path d="M0 {y:.0f}H{WIDTH}" stroke="#eee"/>'
        yield f'<text x="-6" y="{y + 4:.0f}" text-anchor="end">{escape(text)}</text>'
    scale = time_scale(d, "utc")
    step, places = time_ticks(scale, frame.start, frame.end, (frame.end - frame.start) / 8)
    for x, text in zip(frame.x(np.array(places)).tolist(), time_labels(scale, step, places), strict=True):
        yield f'<path d="M{x:.0f} 0V{frame.height + 4}" stroke="#ddd"/>'
        yield f'<text x="{x:.0f}" y="{frame.height + 17}" text-anchor="middle">{text}</text>'
    yield f'<text x="{-LEFT}" y="{frame.height + 17}" font-style="italic">{scale.title}</text>'


def _marks(d: Dissection, frame: Frame) -> Iterator[str]:
    for severity, curve in series.finding_marks(d).items():
        sign, colour = _MARKS[severity]
        for x in np.unique(frame.x(curve.time).clip(0) // 4 * 4 + 2).tolist():
            yield f'<text x="{x:g}" y="-5" text-anchor="middle" fill="{colour}">{sign}</text>'

"""The plots as SVG. They need no Qt, so a test bench with no display can draw them."""

from collections.abc import Iterable, Iterator
from html import escape
from itertools import cycle

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Ints
from analyzer.views.plots import protection, series
from analyzer.views.plots.arithmetic import (
    Frame,
    compressed,
    compressed_ticks,
    distinct,
    time_labels,
    time_ticks,
)
from analyzer.views.timescales import time_scale

_WIDTH, _LEFT, _TOP, _HEIGHT = 960, 110, 18, 170
_MOST_TRAINS = 3
_STRIP = 5
_SHADE = "#f6d0cd"
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f62c9", "#8c8c00")
_RED = "#d1342b"
_MARKS = {"note": ("●", "#3b8fd0"), "warning": ("▲", "#e69f00"), "error": ("■", _RED)}


def protection_levels(d: Dissection) -> str:
    if not (parties := protection.worst_first(d)):
        return "<p>There is no SBAS stream.</p>"
    more = f"<p>The {_MOST_TRAINS} of {len(parties)} trains whose streams were least available.</p>"
    return more * (len(parties) > _MOST_TRAINS) + "".join(_of_train(d, party) for party in parties[:_MOST_TRAINS])


def _of_train(d: Dissection, party: int) -> str:
    try:
        levels = protection.of_train(d, party)
    except AnalyzerError as error:  # the rest of the report does not depend on it
        return f"<p>{escape(str(error))}.</p>"
    if not levels.names:
        return "<p>A train's streams did not last a second.</p>"
    low, high = levels.extent(vertical=False)
    frame = _frame(d, low - 0.1 * (high - low), high + 0.05 * (high - low), _HEIGHT)
    colours = [colour for colour, _ in zip(cycle(_COLOURS), levels.names, strict=False)]

    def band(spans: pl.DataFrame, y: float, colour: str, width: int) -> str:
        return _levels(frame, spans, np.full(spans.height, y), f'stroke="{colour}" stroke-width="{width}"')

    shapes = [band(levels.unprotected, _HEIGHT / 2, _SHADE, _HEIGHT)]
    legend = [(f"{name}: HPL", colour, 2) for name, colour in zip(levels.names, colours, strict=True)]
    for place, lacks in enumerate(levels.lacks if len(levels.lacks) > 1 else ()):
        shapes.append(band(lacks, _HEIGHT - (place + 0.5) * _STRIP, colours[place], _STRIP - 1))
        legend += [(f"{levels.names[place]}: no level, at the foot", colours[place], _STRIP)] * bool(lacks.height)
    for trace in levels.shown(vertical=False):
        path = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*ends) for ends in trace.strokes(frame).tolist())
        shapes.append(f'<path d="{path}" stroke="{colours[trace.stream]}" stroke-width="1.5" stroke-linecap="round"/>')
    if levels.limit:
        y = frame.y(compressed(np.array(levels.limit)))
        shapes.append(f'<path d="M0 {y:.1f}H{_WIDTH}" stroke="{_RED}" stroke-dasharray="5 3"/>')
        legend.append((f"alert limit of {levels.limit:g} m, dashed", _RED, 1))
    legend += [("no level at all", _SHADE, 13)] * bool(levels.unprotected.height)
    chart = _chart(d, frame, _ticks(low, high, "m"), shapes, "Horizontal protection level")
    return _legend(legend) + chart + "".join(f"<p>{escape(line)}</p>" for line in (*levels.lacking(), levels.remark))


def _frame(d: Dissection, bottom: float, top: float, height: int) -> Frame:
    start, end = series.extent(d)
    margin = max((end - start) / 100, 0.5)
    return Frame(start - margin, end + margin, bottom, top, _WIDTH, height)


def _ticks(low: float, high: float, unit: str) -> list[tuple[float, str]]:
    return [(place, f"{text} {unit}") for place, text in compressed_ticks(low, high, (high - low) / 9)]


def _levels(frame: Frame, spans: pl.DataFrame, y: Ints, style: str) -> str:
    """A horizontal line for each span."""
    left, right = frame.columns(spans["start"].to_numpy(), spans["end"].to_numpy())
    path = "".join(f"M{a:g} {height:g}H{b:g}" for a, b, height in distinct(left, right, y).tolist())
    return f'<path d="{path}" {style}/>'


def _legend(entries: Iterable[tuple[str, str, int]]) -> str:
    keys = (
        f'<span><i style="border-top:{width}px solid {colour}"></i>{escape(name)}</span>'
        for name, colour, width in entries
    )
    return f'<p class="legend">{"".join(keys)}</p>'


def _chart(
    d: Dissection, frame: Frame, ticks: list[tuple[float, str]], shapes: list[str], title: str, left: int = _LEFT
) -> str:
    box = f"{-left} {-_TOP} {_WIDTH + left + 20} {frame.height + _TOP + 24}"
    parts = "".join([*_axes(d, frame, ticks), *shapes, *_marks(d, frame)])
    return f'<svg viewBox="{box}" role="img" aria-label="{title}">{parts}</svg>'


def _axes(d: Dissection, frame: Frame, ticks: list[tuple[float, str]]) -> Iterator[str]:
    for place, text in ticks:
        y = frame.y(np.array(place))
        yield f'<path d="M0 {y:.0f}H{_WIDTH}" stroke="#eee"/>'
        yield f'<text x="-6" y="{y + 4:.0f}" text-anchor="end">{text}</text>'
    scale = time_scale(d, "utc")
    step, places = time_ticks(scale, frame.start, frame.end, (frame.end - frame.start) / 10)
    for x, text in zip(frame.x(np.array(places)).tolist(), time_labels(scale, step, places), strict=True):
        yield f'<path d="M{x:.0f} 0V{frame.height + 4}" stroke="#ddd"/>'
        yield f'<text x="{x:.0f}" y="{frame.height + 17}" text-anchor="middle">{text}</text>'
    yield f'<text x="{-_LEFT}" y="{frame.height + 17}" fill="#666">{scale.title}</text>'


def _marks(d: Dissection, frame: Frame) -> Iterator[str]:
    for severity, curve in series.finding_marks(d).items():
        sign, colour = _MARKS[severity]
        for x in np.unique(frame.x(curve.time) // 4 * 4 + 2).tolist():
            yield f'<text x="{x:g}" y="-5" text-anchor="middle" fill="{colour}">{sign}</text>'

"""The lanes and Timing Gaps as SVG, from the window's own series."""

from collections.abc import Iterable
from html import escape
from itertools import cycle

import numpy as np

from analyzer.dissection.core import Dissection
from analyzer.layout.buffer import Ints
from analyzer.views.plots import series
from analyzer.views.plots.arithmetic import compressed
from analyzer.views.plots.intervals import beat
from analyzer.views.plots.lanes import Lane, lanes
from analyzer.views.plots.states import LOOKS
from analyzer.writers.reports.svg import (
    COLOURS,
    HEIGHT,
    LEFT,
    RED,
    level_lines,
    line_legend,
    value_ticks,
    whole_frame,
    with_axes,
)

_LANE, _LETTER, _LEAST_OUTAGE = 20, 7, 4  # pixels
_FIRST_LANES = 8
_MEASURE = "Arrival interval"
_STROKES = {"/": "M0 6L6 0", "\\": "M0 0L6 6", "|": "M3 0V6", "-": "M0 3H6", ".": "M2 3H3"}


def overview(d: Dissection) -> str:
    """The worst lanes, and the rest in a fold."""
    if not (every := lanes(d)):
        return ""
    first, rest = every[:_FIRST_LANES], every[_FIRST_LANES:]
    found = {state for lane in every for state in lane.spans["state"].unique()}
    chart = _keys(state for state in LOOKS if state in found) + _lanes(d, first, "first")
    if not rest:
        return chart
    return f"{chart}<details><summary>The other lanes ({len(rest):,})</summary>{_lanes(d, rest, 'rest')}</details>"


def _lanes(d: Dissection, shown: list[Lane], chart: str) -> str:
    frame = whole_frame(d, len(shown) - 0.5, -0.5, len(shown) * _LANE)
    shapes = [_patterns(chart, 1)]
    for row, lane in enumerate(shown):
        for state, edges in lane.boxes(frame, _LEAST_OUTAGE):
            left, right = edges.T
            boxes = np.column_stack(np.broadcast_arrays(left, row * _LANE + 2, right - left, _LANE - 4))
            shapes.append(_boxes(boxes, f'fill="url(#{chart}-{list(LOOKS).index(state)})"'))
        for x, text in lane.labels(frame, lambda text: len(text) * _LETTER):
            shapes.append(
                f'<text x="{x:g}" y="{row * _LANE + 14}" stroke="#fff" stroke-width="4" stroke-linejoin="round" '
                f'paint-order="stroke">{escape(text)}</text>'
            )
    names = [f"{lane.name}\u2002{lane.share}" for lane in shown]
    ticks = [(float(row), escape(name)) for row, name in enumerate(names)]
    return with_axes(
        d, frame, ticks, shapes, "The state of each stream", max(LEFT, max(map(len, names)) * _LETTER + 10)
    )


def timing(d: Dissection) -> str:
    content = beat(d, series.everything)
    curves = [curve for curve in content.measures[_MEASURE] if len(curve.time)]
    if not (curves or content.causes):
        return "<p>There is no stream of GA messages.</p>"
    low, high = content.extent(_MEASURE)
    frame = whole_frame(d, low - 0.06 * high, 1.05 * high, HEIGHT)
    shapes, legend = [_patterns("shade", 0.35)], []
    for cause, boxes in content.shades(frame):
        shapes.append(_boxes(boxes, f'fill="url(#shade-{list(LOOKS).index(cause)})"'))
    for colour, curve in zip(cycle(COLOURS), curves, strict=False):
        path = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*ends) for ends in curve.strokes(frame).tolist())
        dots = np.column_stack(np.broadcast_arrays(*(curve.dots(frame).T - 2), 4, 4))
        shapes += [f'<path d="{path}" stroke="{colour}"/>', _boxes(dots, f'fill="{colour}"')]
        legend.append((curve.name, colour, 2))
    lines = (("dotted", "#777", "1 3"), ("dashed", RED, "5 3"))
    for (name, limit), (word, colour, dashes) in zip(content.limits.items(), lines, strict=True):
        y = frame.y(compressed(limit["value"].to_numpy()))
        shapes.append(level_lines(frame, limit, y, f'stroke="{colour}" stroke-dasharray="{dashes}"'))
        legend.append((f"{name}, {word}", colour, 1))
    remark = f"<p>{escape(content.remark)}</p>" * bool(content.remark)
    chart = with_axes(d, frame, value_ticks(low, high, "s"), shapes, "Intervals between GA messages")
    return remark + line_legend(legend) + _keys(content.causes, 0.35) + chart


def _boxes(boxes: Ints, style: str) -> str:
    path = "".join(f"M{x:g} {y:g}h{width:g}v{height:g}h{-width:g}z" for x, y, width, height in boxes.tolist())
    return f'<path d="{path}" {style}/>'


def _tile(state: str, strength: float) -> str:
    look = LOOKS[state]
    opacity, ink = 0.35 if state == "usable" else strength, "#fff" if strength == 1 else look.colour
    hatch = "".join(_STROKES[stroke] for stroke in look.hatch)
    fill = f'<path d="M0 0H6V6H0z" fill="#fff"/><path d="M0 0H6V6H0z" fill="{look.colour}" opacity="{opacity}"/>'
    return f'{fill}<path d="{hatch}" stroke="{ink}" stroke-width=".8"/>'


def _patterns(chart: str, strength: float) -> str:
    """Each chart has its own, as a browser ignores those inside a closed fold."""
    tiles = (
        f'<pattern id="{chart}-{place}" width="6" height="6" patternUnits="userSpaceOnUse">'
        f"{_tile(state, strength)}</pattern>"
        for place, state in enumerate(LOOKS)
    )
    return f"<defs>{''.join(tiles)}</defs>"


def _keys(states: Iterable[str], strength: float = 1) -> str:
    keys = (
        f'<span><svg viewBox="0 0 6 6" style="width:1em">{_tile(state, strength)}</svg> {LOOKS[state].title}</span>'
        for state in states
    )
    return f'<p class="legend">{"".join(keys)}</p>'

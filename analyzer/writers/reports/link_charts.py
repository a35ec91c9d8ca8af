"""The lanes and Timing Gaps as SVG, from the window's own series."""

from collections.abc import Iterable, Sequence
from html import escape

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
    figure,
    in_charts,
    key,
    level_lines,
    line_key,
    pen,
    polylines,
    value_ticks,
    whole_frame,
)

_LANE, _LETTER, _LEAST_OUTAGE = 18, 7, 4  # pixels
_MEASURE = "Arrival interval"
_LIMITS = ('stroke="#555" stroke-dasharray="1 4"', f'stroke="{RED}" stroke-dasharray="16 4"')
_STROKES = {"/": "M0 6L6 0", "\\": "M0 0L6 6", "|": "M3 0V6", "-": "M0 3H6", ".": "M2 3H3"}


def overview(d: Dissection) -> str:
    """Every lane, from the worst."""
    charts = in_charts(lanes(d), "State of each stream, and the share of its time in which it was usable")
    return "".join(_lanes(d, shown, title, f"lanes{place}") for place, (shown, title) in enumerate(charts))


def _lanes(d: Dissection, shown: Sequence[Lane], title: str, chart: str) -> str:
    frame = whole_frame(d, len(shown) - 0.5, -0.5, len(shown) * _LANE)
    boxes: dict[str, list[Ints]] = {state: [] for state in LOOKS}
    labels = []
    for row, lane in enumerate(shown):
        for state, edges in lane.boxes(frame, _LEAST_OUTAGE):
            left, right = edges.T
            boxes[state].append(np.column_stack(np.broadcast_arrays(left, row * _LANE + 2, right - left, _LANE - 4)))
        for x, text in lane.labels(frame, lambda text: len(text) * _LETTER):
            labels.append(
                f'<text x="{x:g}" y="{row * _LANE + 13}" stroke="#fff" stroke-width="4" stroke-linejoin="round" '
                f'paint-order="stroke">{escape(text)}</text>'
            )
    # One shape for each state, as a PDF gets a picture of the pattern for every shape.
    fills = (_boxes(np.concatenate(own), _fill(chart, state)) for state, own in boxes.items() if own)
    shapes = [_patterns(chart, 1), *fills, *labels]
    names = [f"{lane.name}\u2002{lane.share}" for lane in shown]
    found = {state for lane in shown for state in lane.spans["state"].unique()}
    legend, left = _keys((state for state in LOOKS if state in found), chart), max(map(len, names)) * _LETTER + 10
    ticks = [(float(row), name) for row, name in enumerate(names)]
    return figure(
        d, frame, shapes, title=title, axis="Stream, usable", ticks=ticks, legend=legend, left=max(LEFT, left)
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
        shapes.append(_boxes(boxes, _fill("shade", cause)))
    for place, curve in enumerate(curves):
        dots = np.column_stack(np.broadcast_arrays(*(curve.dots(frame).T - 2), 4, 4))
        shapes += [polylines(curve.strokes(frame), pen(place)), _boxes(dots, f'fill="{COLOURS[place % len(COLOURS)]}"')]
        legend.append(line_key(curve.name, pen(place)))
    for (name, limit), style in zip(content.limits.items(), _LIMITS, strict=True):
        shapes.append(level_lines(frame, limit, frame.y(compressed(limit["value"].to_numpy())), style))
        legend.append(line_key(name, style))
    legend += _keys(content.causes, "shade")
    ticks, title = value_ticks(low, high, "s"), f"Intervals between GA messages. {content.remark}".rstrip(".: ")
    return figure(d, frame, shapes, title=title, axis="Interval", ticks=ticks, legend=legend)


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
    """A fill for each state, named after the chart and the state's place in LOOKS."""
    tiles = (
        f'<pattern id="{chart}-{place}" width="6" height="6" patternUnits="userSpaceOnUse">'
        f"{_tile(state, strength)}</pattern>"
        for place, state in enumerate(LOOKS)
    )
    return f"<defs>{''.join(tiles)}</defs>"


def _fill(chart: str, state: str) -> str:
    return f'fill="url(#{chart}-{list(LOOKS).index(state)})"'


def _keys(states: Iterable[str], chart: str) -> list[str]:
    return [key(LOOKS[state].title, f'<path d="M0 0H28V14H0z" {_fill(chart, state)}/>') for state in states]

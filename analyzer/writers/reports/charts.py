"""The protection level as SVG."""

from html import escape
from itertools import cycle

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.views.plots import protection
from analyzer.views.plots.arithmetic import (
    compressed,
)
from analyzer.writers.reports.svg import (
    COLOURS,
    HEIGHT,
    RED,
    WIDTH,
    level_lines,
    line_legend,
    value_ticks,
    whole_frame,
    with_axes,
)

_MOST_TRAINS = 3
_STRIP = 8
_SHADE = "#f6d0cd"


def protection_levels(d: Dissection) -> str:
    if not (trains := protection.worst_first(d)):
        return "<p>There is no SBAS stream.</p>"
    more = f"<p>The {_MOST_TRAINS} of {len(trains)} trains whose streams were least available.</p>"
    return more * (len(trains) > _MOST_TRAINS) + "".join(_of_train(d, train_key) for train_key in trains[:_MOST_TRAINS])


def _of_train(d: Dissection, train_key: int) -> str:
    try:
        levels = protection.of_train(d, train_key)
    except AnalyzerError as error:  # the rest of the report does not depend on it
        return f"<p>{escape(str(error))}.</p>"
    if not levels.names:
        return "<p>A train's streams did not last a second.</p>"
    low, high = levels.extent(vertical=False)
    frame = whole_frame(d, low - 0.16 * (high - low), high + 0.05 * (high - low), HEIGHT)
    colours = [colour for colour, _ in zip(cycle(COLOURS), levels.names, strict=False)]

    def band(spans: pl.DataFrame, y: float, colour: str, width: int, style: str = "") -> str:
        return level_lines(frame, spans, np.full(spans.height, y), f'stroke="{colour}" stroke-width="{width}"{style}')

    shapes = [band(levels.unprotected, HEIGHT / 2, _SHADE, HEIGHT)]
    legend = [(f"{name}: HPL", colour, 2) for name, colour in zip(levels.names, colours, strict=True)]
    for place, lacks in enumerate(levels.lacks if len(levels.lacks) > 1 else ()):
        # Hatched, so that it cannot be taken for a low level.
        shapes.append(
            band(lacks, HEIGHT - (place + 0.5) * _STRIP, colours[place], _STRIP - 1, ' stroke-dasharray="1 3"')
        )
        legend += [(f"{levels.names[place]}: no level, hatched at the foot", colours[place], _STRIP)] * bool(
            lacks.height
        )
    for trace in levels.shown(vertical=False):
        path = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*ends) for ends in trace.strokes(frame).tolist())
        shapes.append(f'<path d="{path}" stroke="{colours[trace.stream]}" stroke-width="1.5" stroke-linecap="round"/>')
    if levels.limit:
        y = frame.y(compressed(np.array(levels.limit)))
        shapes.append(f'<path d="M0 {y:.1f}H{WIDTH}" stroke="{RED}" stroke-dasharray="5 3"/>')
        legend.append((f"alert limit of {levels.limit:g} m, dashed", RED, 1))
    legend += [("no level at all", _SHADE, 13)] * bool(levels.unprotected.height)
    chart = with_axes(d, frame, value_ticks(low, high, "m"), shapes, "Horizontal protection level")
    return (
        line_legend(legend) + chart + "".join(f"<p>{escape(line)}</p>" for line in (*levels.lacking(), levels.remark))
    )

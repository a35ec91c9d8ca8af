"""The protection level as SVG."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.views.plots import protection
from analyzer.views.plots.arithmetic import (
    compressed,
)
from analyzer.views.plots.lanes import train_name
from analyzer.writers.reports.markup import paragraph
from analyzer.writers.reports.svg import (
    COLOURS,
    HEIGHT,
    RED,
    WIDTH,
    figure,
    level_lines,
    line_key,
    pen,
    polylines,
    value_ticks,
    whole_frame,
)

_MOST_TRAINS = 3
_STRIP = 8
_SHADE = "#f6d0cd"


def protection_levels(d: Dissection) -> str:
    if not (trains := protection.worst_first(d)):
        return "<p>There is no SBAS stream.</p>"
    more = f"The {_MOST_TRAINS} of {len(trains)} trains whose streams were least available."
    charts = "".join(_of_train(d, train_key) for train_key in trains[:_MOST_TRAINS])
    return paragraph(more * (len(trains) > _MOST_TRAINS), "lead") + charts


def _of_train(d: Dissection, train_key: int) -> str:
    try:
        levels = protection.of_train(d, train_key)
    except AnalyzerError as error:  # the rest of the report does not depend on it
        return paragraph(f"{error}.")
    if not levels.names:
        return "<p>A train's streams did not last a second.</p>"
    low, high = levels.extent(vertical=False)
    frame = whole_frame(d, low - 0.16 * (high - low), high + 0.05 * (high - low), HEIGHT)
    curves = [(trace.stream, trace.strokes(frame)) for trace in levels.shown(vertical=False)]
    note = " ".join((*levels.lacking(), levels.remark))
    if not any(len(strokes) for _, strokes in curves):
        return paragraph(note)

    def band(spans: pl.DataFrame, y: float, style: str) -> str:
        return level_lines(frame, spans, np.full(spans.height, y), style)

    shade = f'stroke="{_SHADE}" stroke-width="{HEIGHT}"'
    shapes = [band(levels.unprotected, HEIGHT / 2, shade)]
    pens = [f'{pen(place)} stroke-width="1.5"' for place in range(len(levels.names))]
    legend = [line_key(name, style) for name, style in zip(levels.names, pens, strict=True)]
    for place, lacks in enumerate(levels.lacks if len(levels.lacks) > 1 else ()):
        # Hatched, so that it cannot be taken for a low level.
        colour = COLOURS[place % len(COLOURS)]
        style = f'stroke="{colour}" stroke-width="{_STRIP - 1}" stroke-dasharray="1 {2 + 2 * place}"'
        shapes.append(band(lacks, HEIGHT - (place + 0.5) * _STRIP, style))
        legend += [line_key(f"{levels.names[place]}: no level", style)] * bool(lacks.height)
    shapes += (polylines(strokes, f'{pens[stream]} stroke-linecap="round"') for stream, strokes in curves)
    if levels.limit:
        y, style = frame.y(compressed(np.array(levels.limit))), f'stroke="{RED}" stroke-dasharray="16 4"'
        shapes.append(f'<path d="M0 {y:.1f}H{WIDTH}" {style}/>')
        legend.append(line_key(f"alert limit of {levels.limit:g} m", style))
    legend += [line_key("no level at all", shade)] * bool(levels.unprotected.height)
    title = "Horizontal protection level" + f": {train_name(train_key)}" * (not d.records.is_broadcast)
    ticks = value_ticks(low, high, "m")
    return figure(d, frame, shapes, title=title, axis="HPL", ticks=ticks, legend=legend, note=note)

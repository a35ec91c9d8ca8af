"""Health and accuracy as SVG, from the window's own series."""

from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.views.plots import series
from analyzer.views.plots.accuracy import Accuracy, Sheet, figures, in_metres, steps
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.colours import STATUS_LOOKS, Look, ink_on
from analyzer.views.plots.health import Health, Row, captions
from analyzer.writers.reports.markup import paragraph
from analyzer.writers.reports.svg import (
    figure,
    in_charts,
    level_lines,
    line_key,
    pen,
    polylines,
    whole_frame,
)

_ROW, _CURVES_HEIGHT, _LETTER = 15, 110, 6.4  # pixels
_MOST_CURVES = 5
_MOST_SATELLITES = 6  # rows of each source's accuracy


def health(d: Dissection, content: Health) -> str:
    if not (rows := content.rows()):
        return "<p>No message reports on a satellite.</p>"
    charts = (_health_rows(d, content, shown, title) for shown, title in in_charts(rows, "Status of the satellites"))
    groups = (
        paragraph(f"{group.says}: {' '.join(sorted({satellite for satellite, _ in group.members}))}.")
        for group in content.groups
    )
    return paragraph(content.headline, "lead") + "".join((*charts, *groups))


def accuracy(d: Dissection) -> str:
    sheets = Accuracy.of(d, series.everything).sheets.values()
    return (
        "".join(_accuracy_rows(d, sheet) + _curves(d, sheet) for sheet in sheets) or "<p>No accuracy is reported.</p>"
    )


def _health_rows(d: Dissection, content: Health, rows: Sequence[Row], title: str) -> str:
    frame, spans = whole_frame(d, len(rows) - 0.5, -0.5, len(rows) * _ROW), content.placed(rows)
    shapes: list[str] = []
    for status, look in STATUS_LOOKS.items():
        shapes += _bars(frame, spans.filter(status=status, folded=False), look)
        shapes += ['<g opacity=".35">', *_bars(frame, spans.filter(status=status, folded=True), look), "</g>"]
    for caption in captions(rows, spans, frame):
        if caption.folded:  # a group is explained below the chart
            continue
        colour = STATUS_LOOKS[caption.status].colour
        shapes.append(_plate(caption.x, (caption.row + 0.5) * _ROW, caption.text, colour, caption.room))
    looks = {status.replace("_", " "): STATUS_LOOKS[status] for status in spans["status"].unique().sort()}
    ticks = [(float(place), row.title) for place, row in enumerate(rows)]
    return figure(d, frame, shapes, title=title, axis="Satellite", ticks=ticks, legend=_keys(looks))


def _accuracy_rows(d: Dissection, sheet: Sheet) -> str:
    """The first rows, which are of the satellites that changed or are worse than most."""
    shown, spans = sheet.satellites[:_MOST_SATELLITES], sheet.spans.filter(pl.col("row") < _MOST_SATELLITES)
    frame = whole_frame(d, len(shown) - 0.5, -0.5, len(shown) * _ROW)
    shapes: list[str] = []
    for (metres,), these in spans.sort("place").partition_by("metres", as_dict=True).items():
        shapes += _bars(frame, these, sheet.look(metres))
    for row, x, room, metres, text in figures(spans, frame):
        shapes.append(_plate(x, (row + 0.5) * _ROW, text, sheet.look(metres).colour, room))
    legend = _keys({in_metres(metres): sheet.look(metres) for metres in sheet.marks()})
    ticks = [(float(row), satellite) for row, satellite in enumerate(shown)]
    rest = f" The chart has {len(shown)} of {len(sheet.satellites)} satellites; airgap export -t accuracy lists all."
    note = sheet.headline + rest * (len(shown) < len(sheet.satellites))
    return figure(d, frame, shapes, title=sheet.title, axis="Satellite", ticks=ticks, legend=legend, note=note)


def _curves(d: Dissection, sheet: Sheet) -> str:
    """Of the first rows that change."""
    changing = set(sheet.spans.filter(pl.col("metres").n_unique().over("satellite") > 1)["satellite"])
    if not (chosen := [satellite for satellite in sheet.satellites if satellite in changing][:_MOST_CURVES]):
        return ""
    low, high, lacks = sheet.extent(chosen)
    beyond = high + 0.2 * (high - low)
    frame = whole_frame(d, low, (beyond if lacks else high) + 0.1 * (high - low), _CURVES_HEIGHT)
    lines, legend = [], []
    for place, curve in enumerate(steps(sheet, chosen, frame, beyond)):
        lines.append(polylines(curve.lines, style := f'{pen(place)} stroke-width="2"'))
        legend.append(line_key(curve.satellite, style))
    ticks = [(beyond, in_metres(None))] * lacks
    for level, metres in (
        sheet.of(chosen).select("place", "metres").drop_nulls().unique().sort("place").reverse().rows()
    ):
        if not ticks or frame.y(np.array(level)) - frame.y(np.array(ticks[-1][0])) >= _ROW - 3:
            ticks.append((level, in_metres(metres)))
    title = f"{sheet.title} of {', '.join(chosen)}"
    return figure(d, frame, lines, title=title, axis="Accuracy", ticks=ticks, legend=legend)


def _bars(frame: Frame, spans: pl.DataFrame, look: Look) -> Iterator[str]:
    if spans.height:
        yield from (level_lines(frame, spans, frame.y(spans["row"].to_numpy()), style) for style in _styles(look))


def _styles(look: Look) -> list[str]:
    """The strokes of a bar: its colour, and over that its hatching."""
    width = f'stroke-width="{round(_ROW * look.share)}"'
    return [
        f'stroke="{look.colour}" {width}',
        *[f'stroke="#0007" stroke-dasharray="1 4" {width}'] * bool(look.hatching),
    ]


def _plate(x: float, y: float, text: str, colour: str, room: float = np.inf) -> str:
    if len(text) * _LETTER > room:
        text = text.partition(":")[0]
    if (width := len(text) * _LETTER) > room:
        return ""
    return (
        f'<rect x="{x:.0f}" y="{y - 7:.0f}" width="{width + 8:.0f}" height="14" fill="{colour}"/>'
        f'<text x="{x + 2:.0f}" y="{y + 4:.0f}" fill="{ink_on(colour)}" font-size="11">{escape(text)}</text>'
    )


def _keys(looks: dict[str, Look]) -> list[str]:
    return [line_key(name, *_styles(look)) for name, look in looks.items()]

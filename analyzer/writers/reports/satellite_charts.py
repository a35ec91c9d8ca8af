"""Health and accuracy as SVG, from the window's own series. What a click opens there is a fold here."""

from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.views.plots import series
from analyzer.views.plots.accuracy import Accuracy, Sheet, figures, in_metres, steps
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.colours import STATUS_LOOKS, Look, ink_on, satellite_colour
from analyzer.views.plots.health import Health, Row, captions
from analyzer.writers.reports.svg import level_lines, line_legend, value_ticks, whole_frame, with_axes

_ROW, _CURVES_HEIGHT, _LETTER = 17, 170, 6.4  # pixels
_CLEAR = "#ffffff00"  # a plate on a pale bar would hide where it begins
_MOST_CURVES = 5
_OPEN_SHEETS = 2


def health(d: Dissection, content: Health) -> str:
    if not (rows := content.rows()):
        return "<p>No message reports on a satellite.</p>"
    looks = {status.replace("_", " "): STATUS_LOOKS[status] for status in content.spans["status"].unique().sort()}
    folds = (
        _fold(group.says, _health_rows(d, content, [Row.of(member) for member in group.members]))
        for group in content.groups
    )
    return f"<p>{escape(content.headline)}</p>{_keys(looks)}{_health_rows(d, content, rows)}{''.join(folds)}"


def accuracy(d: Dissection) -> str:
    sheets = Accuracy.of(d, series.everything).sheets.values()
    folds = (
        _fold(f"{sheet.title}. {sheet.headline}", _accuracy_rows(d, sheet) + _curves(d, sheet), place < _OPEN_SHEETS)
        for place, sheet in enumerate(sheets)
    )
    return "".join(folds) or "<p>No accuracy is reported.</p>"


def _health_rows(d: Dissection, content: Health, rows: Sequence[Row]) -> str:
    frame, spans = whole_frame(d, len(rows) - 0.5, -0.5, len(rows) * _ROW), content.placed(rows)
    shapes: list[str] = []
    for status, look in STATUS_LOOKS.items():
        shapes += _bars(frame, spans.filter(status=status, folded=False), look)
        shapes += ['<g opacity=".35">', *_bars(frame, spans.filter(status=status, folded=True), look), "</g>"]
    for caption in captions(rows, spans, frame):
        colour = _CLEAR if caption.folded else STATUS_LOOKS[caption.status].colour
        shapes.append(_plate(caption.x, (caption.row + 0.5) * _ROW, caption.text, colour, caption.room))
    return with_axes(d, frame, [(place, row.title) for place, row in enumerate(rows)], shapes, "Satellite health")


def _accuracy_rows(d: Dissection, sheet: Sheet) -> str:
    frame = whole_frame(d, len(sheet.satellites) - 0.5, -0.5, len(sheet.satellites) * _ROW)
    shapes: list[str] = []
    for (metres,), these in sheet.spans.sort("place").partition_by("metres", as_dict=True).items():
        shapes += _bars(frame, these, sheet.look(metres))
    for row, x, room, metres, text in figures(sheet.spans, frame):
        shapes.append(_plate(x, (row + 0.5) * _ROW, text, sheet.look(metres).colour, room))
    keys = _keys({in_metres(metres): sheet.look(metres) for metres in sheet.marks()})
    return keys + with_axes(d, frame, list(enumerate(sheet.satellites)), shapes, sheet.title)


def _curves(d: Dissection, sheet: Sheet) -> str:
    """Of the first rows that change."""
    changing = set(sheet.spans.filter(pl.col("metres").n_unique().over("satellite") > 1)["satellite"])
    if not (chosen := [satellite for satellite in sheet.satellites if satellite in changing][:_MOST_CURVES]):
        return ""
    low, high, lacks = sheet.extent(chosen)
    beyond = high + 0.2 * (high - low)
    frame = whole_frame(d, low, (beyond if lacks else high) + 0.1 * (high - low), _CURVES_HEIGHT)
    lines, labels = [], []
    for curve in steps(sheet, chosen, frame, beyond):
        path = "".join("M{:g} {:g}L{:g} {:g}".format(*ends) for ends in curve.lines.tolist())
        lines.append(f'<path d="{path}" stroke="{satellite_colour(curve.satellite)}" stroke-width="2"/>')
        labels.append(_plate(curve.label[0] - 14, curve.label[1], curve.satellite, satellite_colour(curve.satellite)))
    ticks = [*value_ticks(low, high, "m"), *[(beyond, in_metres(None))] * lacks]
    return with_axes(d, frame, ticks, lines + labels, f"{sheet.title} of {', '.join(chosen)}")


def _bars(frame: Frame, spans: pl.DataFrame, look: Look) -> Iterator[str]:
    if spans.height:
        y, width = frame.y(spans["row"].to_numpy()), f'stroke-width="{round(_ROW * look.share)}"'
        yield level_lines(frame, spans, y, f'stroke="{look.colour}" {width}')
        if look.hatching:
            yield level_lines(frame, spans, y, f'stroke="#0007" stroke-dasharray="1 4" {width}')


def _plate(x: float, y: float, text: str, colour: str, room: float = np.inf) -> str:
    if len(text) * _LETTER > room:
        text = text.partition(":")[0]
    if (width := len(text) * _LETTER) > room:
        return ""
    return (
        f'<rect x="{x:.0f}" y="{y - 7:.0f}" width="{width + 8:.0f}" height="14" fill="{colour}"/>'
        f'<text x="{x + 2:.0f}" y="{y + 4:.0f}" fill="{ink_on(colour[:7])}" font-size="11">{escape(text)}</text>'
    )


def _keys(looks: dict[str, Look]) -> str:
    return line_legend(
        (name + ", hatched" * bool(look.hatching), look.colour, round(_ROW * look.share))
        for name, look in looks.items()
    )


def _fold(summary: str, body: str, is_open: bool = False) -> str:
    return f"<details{' open' * is_open}><summary>{escape(summary)}</summary>{body}</details>"

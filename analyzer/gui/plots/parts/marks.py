"""The findings as marks along the top of a plot."""

from textwrap import wrap

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from analyzer.dissection.core import Dissection
from analyzer.findings.collect import findings
from analyzer.gui.toolkit import theme
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.series import finding_marks

SIZE = 7  # pixels
_MOST_LETTERS = 70


def draw(painter: QPainter, frame: Frame, d: Dissection) -> None:
    """The graver ones are drawn last, so that none is hidden by a milder."""
    edges = np.linspace(frame.start, frame.end, int(frame.width) // 3 + 1)
    for severity, curve in finding_marks(d).items():
        firsts = np.searchsorted(curve.time, edges)
        for x in frame.x(curve.time[firsts[:-1][np.diff(firsts) > 0]]).tolist():
            theme.draw_severity(painter, severity, QRectF(x - SIZE / 2, 0, SIZE, SIZE))


def at(frame: Frame, d: Dissection, x: float) -> tuple[int, str, int | None] | None:
    """The message, text and bit of the gravest finding near a pixel."""
    for curve in reversed(finding_marks(d).values()):
        first, end = np.searchsorted(curve.time, (frame.time_at(x - SIZE), frame.time_at(x + SIZE)))
        if end > first:
            nearest = first + np.abs(frame.x(curve.time[first:end]) - x).argmin()
            finding = findings(d).row(int(curve.value[nearest]), named=True)
            heading = f"{curve.name.capitalize()} {finding['code']}, message {finding['number']}"
            return finding["number"], "\n".join([heading, *wrap(finding["text"], _MOST_LETTERS)]), finding["bit"]
    return None

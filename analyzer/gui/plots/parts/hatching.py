"""The brushes for the states of a stream."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush

from analyzer.gui.toolkit import theme
from analyzer.views.plots.states import LOOKS

_PATTERNS = {
    "": Qt.BrushStyle.NoBrush,
    "/": Qt.BrushStyle.BDiagPattern,
    "\\": Qt.BrushStyle.FDiagPattern,
    "/\\": Qt.BrushStyle.DiagCrossPattern,
    "|": Qt.BrushStyle.VerPattern,
    "-": Qt.BrushStyle.HorPattern,
    "|-": Qt.BrushStyle.CrossPattern,
    ".": Qt.BrushStyle.Dense6Pattern,
}


def lane_brushes(state: str) -> tuple[QBrush, QBrush]:
    """The fill, and the pattern over it. Usable time is pale, so that an outage stands out."""
    look = LOOKS[state]
    fill = theme.tint(look.colour, 0.35 if state == "usable" else 1)
    return QBrush(fill), QBrush(theme.colour(theme.Role.Base), _PATTERNS[look.hatch])


def shade_brushes(state: str) -> tuple[QBrush, QBrush]:
    """The same, pale enough to lie behind a curve."""
    look = LOOKS[state]
    return QBrush(theme.tint(look.colour, 0.3)), QBrush(theme.tint(look.colour, 0.8), _PATTERNS[look.hatch])

"""The toolbar's icons: Microsoft's Codicons (CC BY 4.0), as QtAwesome ships them.

QtAwesome itself is not imported, as it would load and hash all its twelve fonts at every start: 110 ms against 5.
"""

import json
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QAction, QFont, QFontDatabase, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QToolBar

from analyzer.gui.toolkit import theme

GLYPHS = {
    "Open": "folder-opened",
    "Reload": "refresh",
    "Export Table": "export",
    "Start": "play",
    "Stop": "debug-stop",
    "Find": "search",
    "Back": "arrow-left",
    "Forward": "arrow-right",
    "Next Finding": "warning",
    "Zoom In": "zoom-in",
    "Zoom Out": "zoom-out",
    "Whole Capture": "screen-full",
}
_PIXELS = 64


class Icons(QObject):
    """Gives the commands their icons, in the colour of the text whatever the theme."""

    def __init__(self, toolbar: QToolBar, commands: Mapping[str, QAction]) -> None:
        super().__init__(toolbar)
        self._actions = {glyph: commands[name] for name, glyph in GLYPHS.items() if name in commands}
        toolbar.setIconSize(QSize(1, 1) * (toolbar.fontMetrics().height() + 4))
        toolbar.installEventFilter(self)
        self._draw()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.PaletteChange:
            self._draw()
        return False

    def _draw(self) -> None:
        for glyph, action in self._actions.items():
            action.setIcon(_icon(glyph))


@cache
def _codicons() -> tuple[QFont, dict[str, str]]:
    """The font, and by name each glyph's code point in hex."""
    folder = Path(str(metadata.distribution("qtawesome").locate_file("qtawesome/fonts")))
    loaded = QFontDatabase.addApplicationFont(str(next(folder.glob("codicon-*.ttf"))))
    font = QFont(QFontDatabase.applicationFontFamilies(loaded))
    font.setPixelSize(_PIXELS)
    return font, json.loads(next(folder.glob("codicon-charmap-*.json")).read_bytes())


def _icon(glyph: str) -> QIcon:
    (font, codes), icon, text = _codicons(), QIcon(), theme.colour(theme.Role.Text)
    for mode, colour in ((QIcon.Mode.Normal, text), (QIcon.Mode.Disabled, theme.tint(text, 0.35))):
        pixmap = QPixmap(_PIXELS, _PIXELS)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            painter.setFont(font)
            painter.setPen(colour)
            painter.drawText(pixmap.rect(), Qt.AlignmentFlag.AlignCenter, chr(int(codes[glyph], 16)))
        icon.addPixmap(pixmap, mode)
    return icon

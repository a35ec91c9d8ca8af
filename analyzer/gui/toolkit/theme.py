"""Colours, fonts and icons that work on a light palette and on a dark one."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPainter, QPalette, QPixmap, QPolygonF
from PySide6.QtWidgets import QApplication

from analyzer import bundled

Role = QPalette.ColorRole

# After Okabe and Ito's set, which colour-blind readers can tell apart.
_SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7f62c9", "#8c8c00", "#8a6a4f", "#808080")
SEVERITY_COLOURS = {"error": "#d1342b", "warning": "#e69f00", "note": "#3b8fd0"}
GOOD = "#009e73"

# Window, base, text and link.
_PALETTES = {
    "Light": ("#efefef", "#ffffff", "#000000", "#0b57d0"),
    "Dark": ("#33373b", "#1f2225", "#e4e6e8", "#7cb8ff"),
}
THEMES = ("System", *_PALETTES)


def colour(role: Role) -> QColor:
    return QApplication.palette().color(role)


def use(name: str) -> None:
    """One of THEMES."""
    if name not in _PALETTES:
        QApplication.setPalette(QPalette())
        return
    window, base, text, link = map(QColor, _PALETTES[name])
    palette = QPalette(window, window)
    colours = {
        **dict.fromkeys((Role.Base, Role.ToolTipBase), base),
        **dict.fromkeys((Role.Text, Role.WindowText, Role.ButtonText, Role.ToolTipText), text),
        **{Role.Link: link, Role.Highlight: QColor("#2f7fbf"), Role.HighlightedText: QColor("white")},
        Role.PlaceholderText: QColor("#8a8a8a"),
    }
    for role, shade in colours.items():
        palette.setColor(role, shade)
    for role in (Role.Text, Role.WindowText, Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#8a8a8a"))
    QApplication.setPalette(palette)


def is_dark() -> bool:
    return colour(Role.Base).lightness() < 128


def series_colour(index: int) -> QColor:
    chosen = QColor(_SERIES[index % len(_SERIES)])
    return chosen.lighter(125) if is_dark() else chosen


def tint(hue: QColor | str, strength: float = 0.25) -> QColor:
    """The background, moved toward a colour. The palette's text stays readable on it."""
    base, hue = colour(Role.Base), QColor(hue)
    pairs = ((base.red(), hue.red()), (base.green(), hue.green()), (base.blue(), hue.blue()))
    red, green, blue = (round(old + (new - old) * strength) for old, new in pairs)
    return QColor(red, green, blue)


def faint_text() -> QColor:
    return tint(colour(Role.Text), 0.62)


def fixed_font() -> QFont:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setStyleHint(QFont.StyleHint.Monospace)
    font.setPointSizeF(QApplication.font().pointSizeF())
    return font


def application_icon() -> QIcon:
    return QIcon(str(bundled.resource("icon.svg")))


@cache
def severity_icon(severity: str) -> QIcon:
    """Each severity has its own shape, so that colour is never the only sign."""
    pixmap = QPixmap(64, 64)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        draw_severity(painter, severity, QRectF(4, 4, 56, 56))
        font = QFont()
        font.setPixelSize(40)
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor("black" if severity == "warning" else "white"))
        sign = {"error": "×", "warning": "!", "note": "i"}[severity]
        painter.drawText(QRectF(0, 12 * (severity == "warning"), 64, 60), Qt.AlignmentFlag.AlignCenter, sign)
    return QIcon(pixmap)


def draw_severity(painter: QPainter, severity: str, box: QRectF) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(SEVERITY_COLOURS[severity]))
    if severity == "warning":
        painter.drawPolygon(QPolygonF([box.bottomLeft(), QPointF(box.center().x(), box.top()), box.bottomRight()]))
    elif severity == "error":
        painter.drawRect(box)
    else:
        painter.drawEllipse(box)

"""One plot over all the panes. They stay where they are beneath it, so the layout that is remembered is unharmed."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, QRect, Qt, QTimer
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QApplication, QTabBar, QToolButton, QWidget

from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.widgets import column, flat_button, plain_label, row


class Filling(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._shell, self.title = shell, ""
        self._plot: QWidget | None = None
        self._heading, back = plain_label(), flat_button("Back to the panes (Esc)", "Go back")
        self._body = column(row(self._heading, None, back, margin=3))
        self.setLayout(self._body)
        self.setAutoFillBackground(True)
        self.hide()
        back.clicked.connect(self.leave)
        QShortcut(Qt.Key.Key_Escape, self, self.leave, context=Qt.ShortcutContext.WidgetWithChildrenShortcut)
        for signal in (shell.document.opened, shell.jobs.failed):  # what they have to say lies beneath
            signal.connect(self.leave)

    def button(self, title: str) -> QToolButton:
        button = flat_button("⤢", "Fill the window, or go back (F11)")
        button.clicked.connect(partial(self.toggle, title))
        return button

    def toggle(self, title: str) -> None:
        was_filling = self.title == title
        self.leave()
        if was_filling:
            return
        dock = self._shell.docks[title]
        self._shell.bring_forward(title)
        self.title, self._plot = title, dock.widget()
        assert self._plot
        stand_in = QWidget()
        stand_in.setMinimumSize(self._plot.minimumSizeHint())
        self._heading.setText(dock.windowTitle())
        dock.setWidget(stand_in)
        self._body.addWidget(self._plot, 1)
        self._cover()
        self.show()
        self._plot.show()
        self._plot.setFocus()
        self._shell.installEventFilter(self)
        for each in self._shell.docks.values():
            each.installEventFilter(self)
        _application().focusChanged.connect(self._follow_focus)

    def leave(self) -> None:
        if self._plot is None:
            return
        _application().focusChanged.disconnect(self._follow_focus)
        for each in (self._shell, *self._shell.docks.values()):
            each.removeEventFilter(self)
        dock, plot = self._shell.docks[self.title], self._plot
        self.title, self._plot = "", None
        if stand_in := dock.widget():
            stand_in.deleteLater()
        dock.setWidget(plot)
        plot.show()
        self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            QTimer.singleShot(0, self, self._cover)  # once the panes have followed
        elif event.type() == QEvent.Type.ZOrderChange and watched is not self._shell:
            QTimer.singleShot(0, self, self.leave)  # a command has asked for a pane
        return False

    def _covered(self) -> list[QWidget]:
        docks = [dock for dock in self._shell.docks.values() if dock.isVisible() and not dock.isFloating()]
        return [pane for pane in (self._shell.centralWidget(), *docks) if pane]

    def _cover(self) -> None:
        area, panes = QRect(), self._covered()
        tabs = [bar for bar in self._shell.findChildren(QTabBar) if bar.parent() is self._shell and bar.isVisible()]
        for widget in (*panes, *tabs):
            area |= widget.geometry() & self._shell.rect()
        self.setGeometry(area)
        self.raise_()

    def _follow_focus(self, _: QWidget | None, now: QWidget | None) -> None:
        if now is not None and any(pane.isAncestorOf(now) for pane in self._covered()):
            self.leave()


def _application() -> QApplication:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    return application

"""Use the window as a person would."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit

from analyzer import bundled

SAMPLE = next(path for path in bundled.samples() if path.stem == "simulated-session")
FAULTY = SAMPLE.with_stem("simulated-faults")
LEFT = Qt.MouseButton.LeftButton


class Driver:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        self.list, self.tree, self.bytes = window.messages, window.details.tree, window.details.bytes
        self.plots = window.plots

    @property
    def number(self):
        return self.window.document.message.number

    @property
    def capture(self):
        return self.window.document.capture

    def settle(self):
        self.qtbot.wait(1)
        self.qtbot.waitUntil(lambda: not self.window.jobs.busy, timeout=60_000)
        self.qtbot.wait(1)

    def open(self, path):
        self.window.opening.open(path)
        self.settle()

    def run(self, command):
        assert self.window.commands[command].isEnabled()
        self.window.commands[command].trigger()
        self.settle()

    def raise_dock(self, title):
        self.window.bring_forward(title)
        self.settle()

    def dialog(self, kind):
        return next(dialog for dialog in self.window.findChildren(kind) if dialog.isVisible())

    def answer_file_dialog(self, path):
        dialog = self.dialog(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        self.window.activateWindow()
        self.settle()

    def type_filter(self, text):
        edit = self.window.filters.edit
        edit.clear()
        self.qtbot.keyClicks(edit, text)
        self.qtbot.keyClick(edit, Qt.Key.Key_Return)
        self.settle()

    @property
    def shown(self):
        return self.list.rows.numbers.tolist()

    def first(self, **columns):
        """The number of the first message with these values in the `messages` table."""
        return self.capture.table().filter(**columns)["number"][0]

    def click_message(self, number, modifier=Qt.KeyboardModifier.NoModifier):
        index = self.list.rows.index(self.list.rows.row_of(number), 1)
        self.list.scrollTo(index)
        self.qtbot.mouseClick(self.list.viewport(), LEFT, modifier, self.list.visualRect(index).center())

    def line(self, name):
        return next(line for line in self.tree.lines if line.node.name == name)

    def click_field(self, name):
        line = self.line(name)
        self.tree.scrollToItem(line)
        self.qtbot.mouseClick(self.tree.viewport(), LEFT, pos=self.tree.visualItemRect(line).center())
        return line

    def point_in(self, plot, time, place):
        x, y = plot.frame.x(np.array(time)), plot.frame.y(np.array(place))
        return plot.graph.mapFromScene(plot.view.mapToScene(QPointF(x, y)))

    def click_plot(self, plot, time, place):
        self.qtbot.mouseClick(plot.graph.viewport(), LEFT, pos=self.point_in(plot, time, place))

    def hover(self, plot, time, place):
        plot.graph.scene().sigMouseMoved.emit(plot.graph.mapToScene(self.point_in(plot, time, place)))
        return plot.readout.text()

    def drag(self, plot, start, end, modifier=Qt.KeyboardModifier.NoModifier):
        viewport = plot.graph.viewport()
        self.qtbot.mousePress(viewport, LEFT, modifier, start)
        for point in ((start + end) / 2, end):
            self.qtbot.wait(15)  # pyqtgraph drops moves that come faster than 100 a second
            places = QPointF(point), QPointF(viewport.mapToGlobal(point))
            move = QMouseEvent(QEvent.Type.MouseMove, *places, Qt.MouseButton.NoButton, LEFT, modifier)
            QApplication.sendEvent(viewport, move)
        self.qtbot.mouseRelease(viewport, LEFT, modifier, end)
        self.settle()

"""The verdict, what was lost and the train picker, above the lanes."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy

from analyzer.capture import Capture
from analyzer.gui.frame.notices import Tally, tint
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.overview.lanes import Lanes
from analyzer.gui.overview.trains import TrainsDialog
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import ElidedLabel, choice, column, flat_button, plain_label, plain_tip, row
from analyzer.views.summary import verdict
from analyzer.views.summary.overview import Overview, Statement, overview, with_costs

_MOST_STATEMENTS = 5  # what failed, other grounds, what is left out, the worst outage, and what was never usable
_LEAST_AROUND = 10  # seconds shown on either side of an outage


class _Line(ElidedLabel):
    followed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._statement = Statement("")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setStatusTip("A click or Enter leads to the evidence.")

    def say(self, statement: Statement) -> None:
        self._statement = statement
        self.setText(statement.text)
        self.setToolTip(plain_tip(statement.text))
        self.setVisible(bool(statement.text))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.followed.emit(self._statement)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.followed.emit(self._statement)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.hasFocus():
            with QPainter(self) as painter:
                painter.setPen(QPen(theme.colour(theme.Role.Text), 1, Qt.PenStyle.DotLine))
                painter.drawRect(self.rect().adjusted(0, 0, -1, -1))


class Strip(Pane[Overview | None]):
    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell)
        self._timeline = timeline
        self.verdict, self.tally = plain_label(), Tally(self.document)
        self.lines, self.lanes = (
            [_Line() for _ in range(_MOST_STATEMENTS)],
            Lanes(self.document, timeline, self.at_present),
        )
        self.picker = choice("The train that the list, lanes, plots and panes show", ())
        self.picker.setMaxVisibleItems(20)
        self.by_train = flat_button("By Train…", "A table of verdict and availability by train")
        self.by_train.setAutoRaise(False)
        self.by_train.clicked.connect(self._show_trains)
        shell.command("Go", "Overview", self.lines[0].setFocus, "Ctrl+Shift+O")
        shell.command("Statistics", "Verdict by Train…", self._show_trains)
        font = self.verdict.font()
        font.setBold(True)
        self.verdict.setFont(font)
        self.verdict.setMargin(2)
        self.verdict.setBackgroundRole(theme.Role.Window)  # in a toolbar it would be a button's
        self.verdict.setAutoFillBackground(True)
        heading = row(self.verdict, self.tally, column(*self.lines), self.picker, self.by_train, margin=1)
        heading.setStretch(2, 1)
        self.setLayout(column(heading, row(self.lanes, self.lanes.scroll_bar), self.lanes.legend))
        for before, after in pairwise([self.tally, *self.lines, self.picker, self.by_train, self.lanes]):
            self.setTabOrder(before, after)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setAccessibleName("Overview")
        for line in self.lines:
            line.followed.connect(self._follow)
        self.tally.clicked.connect(shell.show_findings)
        self.picker.activated.connect(lambda: self.document.choose_train(self.picker.currentData()))
        for change in (self.document.checked, self.document.train_chosen, self.document.time_scale_changed):
            change.connect(self.refresh)
        self.document.status_changed.connect(self._say)

    def work(self, capture: Capture) -> Callable[[], Overview | None]:
        if not self.document.is_checked:
            return lambda: None
        document = self.document
        return partial(overview, capture.dissection, document.train, document.time_scale, is_live=bool(document.status))

    def present(self) -> None:
        self._show(self.content)
        if self.content and self.content.verdict and self._source is not None:
            work = partial(with_costs, self._source.dissection, self.content)
            self.shell.jobs.start("Preparing views", work, self._show, key=self, background=True)

    def _show(self, content: Overview | None) -> None:
        self.content = content
        self._say()
        self.lanes.list(content.lanes if content else [])
        self.lanes.legend.setVisible(bool(self.lanes.lanes))
        self._list_trains(content.trains if content else {})

    def _say(self) -> None:
        statements = self.content.statements if self.content else [Statement("Not checked yet.")]
        if status := self.document.status:
            statements = [*map(Statement, status.lines), *statements]
        for place, line in enumerate(self.lines):
            line.say(statements[place] if place < len(statements) else Statement(""))
        self._show_verdict()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "picker"):
            self._show_verdict()
            self.lanes.list_legend()

    def _show_verdict(self) -> None:
        if status := self.document.status:
            self._show_word(status.word, status.severity, status.lines)
        elif judged := self.content and self.content.verdict:
            reasons = [*judged.reasons, *verdict.covered(judged)]
            self._show_word(judged.headline, verdict.SEVERITY_OF.get(judged.word), reasons)
        else:
            self._show_word("", None, ())

    def _show_word(self, word: str, severity: str | None, reasons: Iterable[str]) -> None:
        self.verdict.setVisible(bool(word))
        tint(self.verdict, theme.SEVERITY_COLOURS[severity] if severity else theme.GOOD)
        self.verdict.setText(word and f" {word} ")
        self.verdict.setToolTip("".join(map(plain_tip, reasons)))

    def _list_trains(self, trains: dict[int, str]) -> None:
        if not self.picker.view().isVisible():  # a live capture must not refill it under the pointer
            self.picker.clear()
            self.picker.addItem(f"All {len(trains):,} trains")
            for train_key, title in trains.items():
                self.picker.addItem(title, train_key)
            self.picker.setCurrentIndex(max(self.picker.findData(self.document.train), 0))
        self.picker.setVisible(len(trains) > 1 or self.document.train is not None)
        self.by_train.setVisible(len(trains) > 1 and not self.document.status)

    def _show_trains(self) -> None:
        TrainsDialog(self.shell).show()

    def _follow(self, statement: Statement) -> None:
        if statement.number is None:
            self.shell.show_findings()
            return
        if statement.span is None:
            self.document.select(self.at_present(statement.number), statement.bit)
            self.shell.bring_forward("Fields")
            return
        start, end = statement.span
        around = max(end - start, _LEAST_AROUND)
        self._timeline.show(start - around, end + around)
        self.document.select(self.at_present(statement.number))
        self.shell.bring_forward("Timing Gaps")

"""How the window speaks: the banner above the list, and the status bar."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QProgressBar, QSizePolicy, QStatusBar, QToolButton, QWidget

from analyzer.gui.frame.document import Document
from analyzer.gui.frame.jobs import Jobs
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import ElidedLabel, in_letters, plain_label, plain_tip, row
from analyzer.views.listing import numbering
from analyzer.views.summary import expert
from analyzer.wording import counted


def tint(widget: QWidget, colour: str) -> None:
    palette = widget.palette()
    palette.setColor(theme.Role.Window, theme.tint(colour))
    palette.setColor(theme.Role.WindowText, theme.colour(theme.Role.Text))
    widget.setPalette(palette)


class Notice(QFrame):
    """A line above the list, with one button. It blocks nothing."""

    def __init__(self) -> None:
        super().__init__()
        self._icon, self.label, self.button = QLabel(), plain_label(wrap=True), QToolButton()
        self._run: Callable[[], object] = lambda: None
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.button.clicked.connect(lambda: self._run())
        layout = row(self._icon, self.label, self.button, margin=2)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setAutoFillBackground(True)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._severity = "note"
        self.hide()

    def tell(self, text: str, severity: str = "note", button: str = "", run: Callable[[], object] = bool) -> None:
        """No text hides it."""
        self._severity, self._run = severity, run
        self.colour()
        self.label.setText(text.strip())
        self.button.setText(button)
        self.setVisible(bool(text))

    def colour(self) -> None:
        tint(self, theme.SEVERITY_COLOURS[self._severity])
        self._icon.setPixmap(theme.severity_icon(self._severity).pixmap(self.fontMetrics().height()))


class Banner(Notice):
    """An error or a warning that stays until it is dismissed."""

    def __init__(self) -> None:
        super().__init__()
        self._kept = ""

    def keep(self, warning: str) -> None:
        """One that is not about the open file, and so outlasts what is said of that."""
        self._kept = warning
        self.say("")

    def say(self, text: str, severity: str = "error") -> None:
        text, severity = "\n".join(filter(None, (text, self._kept))), severity if text else "warning"
        self.tell(text, severity, "Dismiss", lambda: self.keep(""))


class Tally(QToolButton):
    """The counts of errors, warnings and deviations, as a way to the findings."""

    def __init__(self, document: Document) -> None:
        super().__init__(autoRaise=True)
        self._document = document
        font = self.font()
        font.setUnderline(True)
        self.setFont(font)
        for change in (document.opened, document.grown, document.checked):
            change.connect(self._count)
        self.hide()

    def _count(self) -> None:
        capture = self._document.capture if self._document.is_checked else None
        self.setText("" if capture is None else ", ".join(expert.tally(capture.dissection, "error", "warning")))
        accepted = [] if capture is None else expert.reasons(capture.dissection)
        self.setToolTip("".join(map(plain_tip, ["Show the findings (Ctrl+I)", *accepted])))
        self.setVisible(capture is not None)


class StatusBar(QStatusBar):
    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__()
        self._document, self._jobs = document, jobs
        self.detail, self.counts, self._stage = ElidedLabel(), plain_label(), plain_label()
        self.tally = Tally(document)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setMaximumSize(in_letters(self, 20, 1))
        self.cancel = QToolButton(autoRaise=True)
        self.cancel.setText("Cancel")
        self.addWidget(self.detail, 1)
        for widget in (self._stage, self._bar, self.cancel, self.counts, self.tally):
            self.addPermanentWidget(widget)
        self.setMinimumHeight(self.sizeHint().height())  # so that nothing jumps when Cancel appears
        self.cancel.clicked.connect(lambda: jobs.cancel())
        jobs.progressed.connect(self._show_progress)
        jobs.idle.connect(self._show_progress)
        for change in (document.opened, document.grown, document.checked, document.filtered, document.marked):
            change.connect(self._show_counts)
        self._show_progress()

    def _show_progress(self, stage: str = "", share: float = 0) -> None:
        self._stage.setText(stage)
        self._bar.setValue(round(share * 100))
        for widget in (self._stage, self._bar, self.cancel):
            widget.setVisible(self._jobs.busy and not self._document.is_live)  # which is never idle for long

    def _show_counts(self) -> None:
        if (capture := self._document.capture) is None:
            self.counts.clear()
            return
        parts = [counted(numbering.total(capture.dissection), "message")]
        if self._document.is_excerpt:
            parts.append(f"the last {len(numbering.listed(capture.dissection, capture.numbers)):,} at hand")
        if (shown := self._document.shown) is not None and shown is not capture:
            parts.append(f"{len(numbering.listed(capture.dissection, shown.numbers)):,} shown")
        if self._document.marks:
            parts.append(f"{len(self._document.marks):,} marked")
        if not self._document.is_checked:
            parts.append("not checked yet")
        self.counts.setText("  │  ".join(parts) + " ")

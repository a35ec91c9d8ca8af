"""Compare with Another Run: the open capture against another capture, or against a JSON report."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialogButtonBox, QTabWidget, QWidget

from analyzer.capture import Capture, load
from analyzer.criteria import Criteria
from analyzer.gui.dialogs.exporting import beside
from analyzer.gui.files.loading import at_hand
from analyzer.gui.frame.document import Document
from analyzer.gui.frame.notices import tint
from analyzer.gui.frame.shell import Shell
from analyzer.gui.overview.lanes import Lanes
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import (
    Button,
    Dialog,
    ElidedLabel,
    ask_open_paths,
    column,
    holding,
    in_letters,
    plain_label,
    row,
    small_print,
)
from analyzer.review import diff_formats as formats
from analyzer.review.diff import Diff
from analyzer.review.runs import Run, read_report
from analyzer.settings import Settings
from analyzer.views import preparation
from analyzer.views.plots.lanes import Lane, lanes
from analyzer.views.plots.series import axis
from analyzer.views.summary.expert import review_of
from analyzer.views.summary.review import review_note


@dataclass(frozen=True)
class Side:
    """One of the two runs. A report has no capture and no lanes."""

    run: Run
    capture: Capture | None
    lanes: list[Lane]

    @classmethod
    def of(cls, capture: Capture, name: str, criteria: Criteria) -> "Side":
        preparation.for_listing(capture.dissection)
        return cls(Run.of(name, capture.dissection, criteria), capture, lanes(capture.dissection))

    @classmethod
    def read(cls, path: Path, name: str, settings: Settings) -> "Side":
        if report := read_report(path, name):
            return cls(report, None, [])
        return cls.of(load(path, settings), name, Criteria())


class RunLanes(QWidget):
    """A run's name and verdict above its lanes, which count time from the run's own start."""

    def __init__(self) -> None:
        super().__init__()
        self.document = Document(self)  # not the window's, whose cursor and span belong to the open capture
        self.document.time_kind = "elapsed"
        self.timeline = Timeline(self.document)
        self.title, self.lanes = ElidedLabel(), Lanes(self.document, self.timeline, lambda number: number)
        policy = self.lanes.scroll_bar.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.lanes.scroll_bar.setSizePolicy(policy)
        self._beside = row(self.lanes, self.lanes.scroll_bar)
        self.setLayout(column(self.title, self._beside, self.lanes.legend))

    def show_side(self, age: str, side: Side, remark: str) -> None:
        self.title.setText(f"{age}: {formats.described(side.run)}. {remark}")
        self.document.open(side.capture, None)
        self.lanes.list(side.lanes)
        self.lanes.legend.setVisible(bool(side.lanes))

    def line_up_with(self, other: "RunLanes") -> None:
        """Give both the same scale and the same left edge, so that equal times lie one above the other."""
        starts = {
            each: axis(capture.dissection)[0]
            for each in (self, other)
            if (capture := each.document.capture) and each.lanes.lanes
        }
        before = max((start - each.timeline.whole[0] for each, start in starts.items()), default=0)
        after = max((each.timeline.whole[1] - start for each, start in starts.items()), default=0)
        edges = {each: round(each.lanes.point_of(each.timeline.whole[0], 0).x()) for each in starts}
        for each, start in starts.items():
            each.timeline.whole = each.timeline.span = (start - before, start + after)
            each._beside.setContentsMargins(max(edges.values()) - edges[each], 0, 0, 0)


class RunsDialog(Dialog):
    """The open capture is taken for the new run, until the user swaps the two."""

    def __init__(self, shell: Shell, own: Side, other: Side, diff: Diff) -> None:
        super().__init__(shell, "Compare with Another Run", Button.Close)
        self._shell, self._own, self._other, self.diff = shell, own, other, diff
        self._own_is_new = True
        self.headline, self.remarks, self.footnote = plain_label(), plain_label(wrap=True), small_print()
        self.headline.setMargin(4)
        self.headline.setAutoFillBackground(True)
        self.headline.setBackgroundRole(theme.Role.Window)
        self.old, self.new, self.tabs = RunLanes(), RunLanes(), QTabWidget()
        self.findings, self.streams, self.rules = TableView("Findings"), TableView("Streams"), TableView("Rules")
        self.tabs.addTab(self.findings, "")
        self.tabs.addTab(holding(column(self.streams, self.footnote)), "&Availability and delay, old → new")
        self.tabs.addTab(self.rules, "")
        self.swap = self.buttons.addButton("&Swap Old and New", QDialogButtonBox.ButtonRole.ActionRole)
        for button in (self.swap, self.buttons.button(Button.Close)):
            button.setAutoDefault(False)  # Enter belongs to the finding that has the focus
        body = column(self.headline, self.remarks, self.old, self.new, self.tabs, margin=1)
        body.setStretchFactor(self.tabs, 1)
        self.fill(body)
        self.resize(in_letters(self, 170, 36).boundedTo(shell.size()))
        self.swap.clicked.connect(self._swap)
        self.findings.chosen.connect(self._go)
        for each in (self.old, self.new):
            each.document.selected.connect(partial(self._follow_lanes, each.document))
        shell.document.checked.connect(self._compare_again)  # a waiver may have been added
        shell.document.opened.connect(self.close)
        shell.document.renumbered.connect(self.close)
        self.finished.connect(lambda: shell.jobs.cancel(self))
        self._present()
        self.findings.setFocus()

    def _present(self) -> None:
        diff, sides = self.diff, (self._other, self._own)[:: 1 if self._own_is_new else -1]
        self.headline.setText(formats.headline(diff))
        tint(self.headline, theme.SEVERITY_COLOURS["error"] if diff.is_worse else theme.GOOD)
        remarks = list(diff.remarks)
        if other := self._other.capture:
            remarks += [
                review_note(review_of(other.dissection)),
                *(f"{other.path.name}: {w}" for w in other.warnings[:3]),
            ]
        self.remarks.setText("\n".join(filter(None, remarks)))
        self.remarks.setVisible(any(remarks))
        for view, age, side in zip((self.old, self.new), ("Old", "New"), sides, strict=True):
            of_other = "" if side.capture else "A report has no lanes; compare with its capture to see them."
            view.show_side(age, side, "This is the open capture." if side is self._own else of_other)
        self.old.line_up_with(self.new)
        streams = formats.streams_table(diff)
        self.findings.show_table(formats.findings_table(diff))
        self.streams.show_table(streams)
        self.rules.show_table(formats.rules_table(diff))
        self.footnote.setText(formats.RELATIVE * formats.has_relative_delay(streams))
        self.tabs.setTabText(0, f"&Findings: {formats.findings_summary(diff)}")
        self.tabs.setTabText(2, f"&Rules no longer judged: {len(diff.no_longer_judged)}")

    def _swap(self) -> None:
        self._compare_again(swap=True)

    def _compare_again(self, *, swap: bool = False) -> None:
        own_is_new = self._own_is_new != swap

        def show(compared: tuple[Side, Side, Diff]) -> None:
            self._own, self._other, self.diff = compared
            self._own_is_new = own_is_new
            self._present()

        if capture := self._shell.document.capture:
            work = partial(_compared, capture, self._other, own_is_new=own_is_new)
            self._shell.jobs.start("Comparing", work, show, key=self)

    def _go(self, line: dict[str, Any]) -> None:
        change = self.diff.changes[line["_change"]]
        if (own := change.new if self._own_is_new else change.old) and own.number:
            self._shell.document.select(own.number, own.bit)
        else:
            self._shell.status.detail.setText(f"That finding is only in {self._other.run.name}.")

    def _follow_lanes(self, document: Document) -> None:
        if document.message and document.capture is self._own.capture:
            self._shell.document.select(document.message.number)


def _compared(capture: Capture, other: Side, *, own_is_new: bool = True) -> tuple[Side, Side, Diff]:
    """The open capture is judged by the other run's criteria, so that the verdicts are alike."""
    own = Side.of(capture, capture.path.name, other.run.criteria)
    return own, other, Diff.of(other.run, own.run) if own_is_new else Diff.of(own.run, other.run)


def ask_for_run(shell: Shell) -> None:
    capture, settings = shell.document.capture, at_hand(shell.settings)
    assert capture is not None

    def show(path: Path, compared: tuple[Side, Side, Diff]) -> None:
        if shell.document.capture is not None and shell.document.capture.path == capture.path:
            shell.document.references.append(path)  # so that no export replaces it
            RunsDialog(shell, *compared).show()

    def compare(paths: list[Path]) -> None:
        path = paths[0]
        name = str(path) if path.name == capture.path.name else path.name
        shell.jobs.start("Comparing", lambda: _compared(capture, Side.read(path, name, settings)), partial(show, path))

    ask_open_paths(shell, "The Other Run: a Capture or a JSON Report", beside(capture, "").parent, compare)

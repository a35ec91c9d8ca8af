"""The plots as docks of the window, and their commands."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QMenu

from analyzer.gui.dialogs.exporting import beside
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Area, Shell
from analyzer.gui.plots.accuracy import AccuracyPlot
from analyzer.gui.plots.exporting import export_values
from analyzer.gui.plots.field_plots import FieldPlots
from analyzer.gui.plots.health import HealthPlot
from analyzer.gui.plots.ionosphere import IonosphereView
from analyzer.gui.plots.line_plot import TrafficPlot
from analyzer.gui.plots.message_types import MessageTypesPlot
from analyzer.gui.plots.parts import saving
from analyzer.gui.plots.parts.filling import Filling
from analyzer.gui.plots.parts.time_plot import TimePlot
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.plots.timing import TimingPlot
from analyzer.views.plots.measuring import span_filter


class Plots:
    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        timeline = self.timeline = Timeline(shell.document)
        shell.menus["View"].addSeparator()
        self._commands = [
            shell.command("View", "Zoom &In", lambda: timeline.zoom(0.5), "Ctrl++; Ctrl+="),
            shell.command("View", "Zoom &Out", lambda: timeline.zoom(2), "Ctrl+-"),
            shell.command("View", "Pan &Earlier", lambda: timeline.step(-1), "Ctrl+,"),
            shell.command("View", "Pan &Later", lambda: timeline.step(1), "Ctrl+."),
            shell.command("View", "&Whole Capture", timeline.show_all, "Ctrl+0"),
        ]
        self.filling, menu = Filling(shell), shell.menus["View"].addMenu("Plots")
        self._commands += [
            shell.command(menu, "&Filter to the Span in View", self._filter_to_span, "Ctrl+Shift+T"),
            shell.command(menu, "&Second Cursor On or Off", self._toggle_second_cursor, "Ctrl+Shift+M"),
        ]
        shell.command(menu, "Plot Fills the &Window", self._fill_window, "F11")
        self.saving = shell.menus["File"].addMenu("Save P&lot")
        self.saving.aboutToShow.connect(partial(self._list_visible, self.saving, self._ask_where))
        self.exporting = shell.menus["File"].addMenu("Export a Plot's Values")
        self.exporting.aboutToShow.connect(partial(self._list_visible, self.exporting, self._export))
        self._pictures: dict[str, Pane[Any]] = {}
        self.health, self.accuracy = HealthPlot(shell, timeline), AccuracyPlot(shell, timeline)
        self.timing, self.types = TimingPlot(shell, timeline), MessageTypesPlot(shell, timeline)
        self.traffic = TrafficPlot(shell, timeline)
        self.ionosphere = IonosphereView(shell)
        self.fields = FieldPlots(shell, timeline, partial(self.add, behind="Accuracy"), self._remove)
        shell.command("Statistics", "Plot Fields…", self.fields.ask, "Ctrl+Alt+G")
        self.add("Satellite Health", self.health)
        self.add("Accuracy", self.accuracy)
        self.add("Timing Gaps", self.timing)
        self.add("Ionosphere", self.ionosphere, behind="Satellite Health")
        self.add("Message Types", self.types, behind="Accuracy")
        self.add("Traffic", self.traffic, behind="Timing Gaps")

    def add(self, title: str, view: Pane[Any], behind: str = "") -> None:
        if isinstance(view, TimePlot):
            view.menu.addActions(self._commands)
            view.menu.addAction("Fill the &Window, or Go Back", partial(self.filling.toggle, title))
            view.menu.addAction("&Save as Picture…", partial(self._ask_where, title))
            view.menu.addAction("E&xport Values…", partial(self._export, title))
            view.controls.addWidget(self.filling.button(title))
        self._pictures[title] = view
        view.dock(title, Area.RightDockWidgetArea, behind)

    def _remove(self, title: str) -> None:
        self.filling.leave()
        self._shell.jobs.cancel(self._pictures.pop(title))
        self._shell.behind.pop(title, None)
        dock = self._shell.docks.pop(title)
        self._shell.removeDockWidget(dock)
        dock.deleteLater()

    def _filter_to_span(self) -> None:
        shell, capture = self._shell, self._shell.document.capture
        assert capture is not None
        work = partial(span_filter, capture.dissection, *self.timeline.span)
        shell.jobs.start("Filtering", work, shell.document.span_chosen.emit, key=self)

    def _toggle_second_cursor(self) -> None:
        """It starts at the selected message, so that the next selection measures from there."""
        self.timeline.measure_to(self._shell.document.cursor if self.timeline.second_cursor is None else None)

    def _fill_window(self) -> None:
        """The plot under the pointer, or else the one with the focus, or else the first in view."""
        seen = {title: view for title, view in self._pictures.items() if view.can_be_seen}
        focus = self._shell.focusWidget()

        def claim(title: str) -> tuple[bool, bool]:
            return seen[title].underMouse(), focus is not None and seen[title].isAncestorOf(focus)

        if title := self.filling.title or max(seen, key=claim, default=""):
            self.filling.toggle(title)

    def _list_visible(self, menu: QMenu, then: Callable[[str], None]) -> None:
        menu.clear()
        for title in (title for title, view in self._pictures.items() if view.can_be_seen):
            menu.addAction(f"{title}…", partial(then, title))

    def _export(self, title: str) -> None:
        export_values(title, self._pictures[title])

    def _ask_where(self, title: str) -> None:
        shell, capture = self._shell, self._shell.document.capture
        assert capture is not None

        def save(path: Path) -> None:
            picture = saving.picture_of(self._pictures[title], title, path.suffix)
            work = partial(saving.save, picture, path)
            shell.jobs.start("Saving", work, lambda _: shell.status.detail.setText(f"Saved {path}"))

        suggestion = beside(capture, f"-{title.lower().replace(' ', '-')}.png")
        shell.ask_where_to_save(f"Save {title}", suggestion, saving.ENDINGS, save)

"""The plots as docks of the window, and their commands."""

from typing import Any

from analyzer.gui.pane import Pane
from analyzer.gui.plots.accuracy import AccuracyPlot
from analyzer.gui.plots.health import HealthPlot
from analyzer.gui.plots.ionosphere import IonosphereView
from analyzer.gui.plots.message_types import MessageTypesPlot
from analyzer.gui.plots.time_plot import TimePlot
from analyzer.gui.plots.timeline import Timeline
from analyzer.gui.plots.timing import TimingPlot
from analyzer.gui.shell import Area, Shell


class Plots:
    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        timeline = self.timeline = Timeline(shell.document)
        shell.menus["View"].addSeparator()
        self._commands = [
            shell.command("View", "Zoom &In", lambda: timeline.zoom(0.5), "Ctrl++; Ctrl+="),
            shell.command("View", "Zoom &Out", lambda: timeline.zoom(2), "Ctrl+-"),
            shell.command("View", "&Whole Capture", timeline.show_all, "Ctrl+0"),
        ]
        self.health = HealthPlot(shell, timeline)
        self.accuracy = AccuracyPlot(shell, timeline)
        self.timing = TimingPlot(shell, timeline)
        self.types = MessageTypesPlot(shell, timeline)
        self.ionosphere = IonosphereView(shell)
        self._add("Satellite Health", self.health)
        self._add("Accuracy", self.accuracy)
        self._add("Timing Gaps", self.timing)
        self._add("Message Types", self.types, behind="Timing Gaps")
        self._add("Ionosphere", self.ionosphere, behind="Satellite Health")

    def _add(self, title: str, view: Pane[Any], behind: str = "") -> None:
        if isinstance(view, TimePlot):
            view.menu.addActions(self._commands)
        view.dock(title, Area.RightDockWidgetArea, behind)

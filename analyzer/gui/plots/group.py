"""The plots as docks of the window, and their commands."""

from typing import Any

from analyzer.gui.plots.accuracy import AccuracyPlot
from analyzer.gui.plots.health import HealthPlot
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
        self._add("Satellite Health", self.health)
        self._add("Accuracy", self.accuracy)
        self._add("Timing Gaps", self.timing)

    def _add(self, title: str, plot: TimePlot[Any]) -> None:
        plot.menu.addActions(self._commands)
        plot.setAccessibleName(title)
        self._shell.dock(title, plot, Area.RightDockWidgetArea).visibilityChanged.connect(plot.set_uncovered)

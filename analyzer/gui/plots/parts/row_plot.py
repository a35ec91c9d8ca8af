"""A plot over time that has a row for each of many things, and scrolls."""

from analyzer.gui.frame.pane import Content
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.time_plot import TimePlot
from analyzer.gui.plots.parts.timeline import Timeline


class RowPlot(TimePlot[Content]):
    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self.view.invertY()
        self.scroll_bar.valueChanged.connect(self.redraw)

    def row_titles(self) -> list[str]:
        raise NotImplementedError

    def is_blank(self) -> bool:
        return not self.row_titles()

    def fit_values(self) -> None:
        titles, line = self.row_titles(), self.fontMetrics().height()
        fitting = max(int(self.view.height() / line - 0.5), 1)
        self.scroll_bar.setPageStep(fitting)
        self.scroll_bar.setMaximum(max(len(titles) - fitting, 0))
        self.scroll_bar.setVisible(len(titles) > fitting)
        first, shown = self.scroll_bar.value(), max(min(fitting, len(titles)), fitting // 2)
        self.view.setYRange(first - 1, first + shown - 0.5, padding=0)
        self.set_ticks(list(enumerate(titles))[first : first + shown])

"""The explaining views as docks of the window, and their commands."""

from functools import partial
from pathlib import Path

from analyzer.gui.dialogs.exporting import beside
from analyzer.gui.dialogs.settings import RECEIVER
from analyzer.gui.files.opening import Opening
from analyzer.gui.frame.shell import Area, Shell
from analyzer.gui.panes.expert import Findings
from analyzer.gui.panes.on_board import OnBoardView, SkyView
from analyzer.gui.panes.sequence import SequenceView
from analyzer.gui.plots.group import Plots
from analyzer.gui.plots.protection import ProtectionPlot
from analyzer.writers.reports import formats
from analyzer.writers.reports.report import Report


class Views:
    def __init__(self, shell: Shell, opening: Opening, plots: Plots) -> None:
        self._shell = shell
        self.expert, self.sequence = Findings(shell), SequenceView(shell)
        self.on_board, self.sky = OnBoardView(shell), SkyView(shell)
        shell.menus["Analyze"].addSeparator()
        for title, view in (("Findings", self.expert), ("Sequence", self.sequence), ("On Board", self.on_board)):
            view.dock(title, Area.BottomDockWidgetArea, behind="Fields")
        shell.docks["Findings"].setObjectName("Expert Info")  # as stored layouts name it
        plots.add("Sky", self.sky, behind="Satellite Health")
        self.protection = ProtectionPlot(shell, plots.timeline)
        plots.add("Protection Level", self.protection, behind="Timing Gaps")
        shell.command("Analyze", "Findings (&Expert Info)", shell.show_findings, "Ctrl+I")
        for title in ("Se&quence", "&On Board", "S&ky", "Protectio&n Level"):
            shell.command("Analyze", title, partial(shell.go_to, title.replace("&", "")))
        shell.command(
            "Analyze", "Receiver Sett&ings…", partial(opening.ask_settings, "Receiver Settings", RECEIVER), always=True
        )
        shell.command("Analyze", "Conformance &Report…", self._ask_where)

    def _ask_where(self) -> None:
        shell, capture = self._shell, self._shell.document.capture
        assert capture is not None

        def save(path: Path) -> None:
            shell.jobs.start(
                "Reporting",
                lambda: formats.save_report(Report.of(capture), path),
                lambda _: shell.status.detail.setText(f"Saved the report to {path}"),
            )

        shell.ask_where_to_save("Save a Conformance Report", beside(capture, "-report.html"), formats.ENDINGS, save)

"""Export the values that a plot draws, as CSV or another table."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from analyzer.capture import Capture
from analyzer.errors import AnalyzerError
from analyzer.gui.dialogs.exporting import SEMICOLONS, beside
from analyzer.gui.frame.pane import Pane
from analyzer.gui.plots.accuracy import AccuracyPlot
from analyzer.gui.plots.field_plots import FieldPlot
from analyzer.gui.plots.health import HealthPlot
from analyzer.gui.plots.ionosphere import IonosphereView
from analyzer.gui.plots.line_plot import TrafficPlot
from analyzer.gui.plots.message_types import MessageTypesPlot
from analyzer.gui.plots.protection import ProtectionPlot
from analyzer.gui.plots.timing import TimingPlot
from analyzer.views.tables import values
from analyzer.writers import tables


def export_values(title: str, view: Pane[Any]) -> None:
    shell, capture = view.shell, view.document.capture
    assert capture is not None
    table, semicolons = _table_of(view, capture), shell.store.get(SEMICOLONS, False)

    def save(path: Path) -> int:
        if (rows := table()).is_empty():
            raise AnalyzerError(f"{title} has no values to export.")
        tables.save_table([rows], path, semicolons=semicolons)
        return rows.height

    def export(path: Path) -> None:
        shell.jobs.start(
            "Exporting",
            partial(save, path),
            lambda count: shell.status.detail.setText(f"Exported {count:,} values to {path}"),
        )

    shell.ask_where_to_save(
        f"Export {title}", beside(capture, f"-{title.lower().replace(' ', '-')}.csv"), tables.ENDINGS, export
    )


def _table_of(view: Pane[Any], capture: Capture) -> Callable[[], pl.DataFrame]:
    """Return work for the background. The plot's choices are read here, as that work must not touch a widget."""
    content = view.work(capture)
    match view:
        case FieldPlot():
            return partial(
                values.plotted_fields, capture.dissection, view.known_picks(capture.icd), view.document.plotted
            )
        case HealthPlot():
            return lambda: values.health(capture.dissection, content())
        case AccuracyPlot():
            return lambda: values.accuracy(capture.dissection, content())
        case MessageTypesPlot():
            return lambda: values.message_types(capture.dissection, content())
        case ProtectionPlot():
            return lambda: values.protection(capture.dissection, content())
        case TimingPlot():
            measure = view.measure.currentText()
            return lambda: values.timing(capture.dissection, content(), measure)
        case TrafficPlot():
            return lambda: values.traffic(capture.dissection, [line for lines in content().values() for line in lines])
        case IonosphereView():
            message = view.document.message
            return lambda: (
                values.ionosphere(capture.dissection, content(), message.number) if message else pl.DataFrame()
            )
    return lambda: values.sky(capture.dissection, content())  # the sky plot is in `panes`, which imports this folder

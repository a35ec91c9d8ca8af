"""The plots of fields that the user has chosen, which are remembered."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDockWidget

from analyzer.capture import Capture
from analyzer.gui.dialogs.field_picker import FieldPicker
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.line_plot import LinePlot, Splits
from analyzer.gui.plots.parts.legend import Swatch, no_swatch
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit.widgets import flat_button
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.plots.fields import Pick, can_plot, field_lines, is_satellite

_KEY = "plots"
_MOST_RESTORED = 20

Picks = tuple[Pick, ...]


class FieldPlot(LinePlot):
    def __init__(self, shell: Shell, timeline: Timeline, picks: Picks) -> None:
        super().__init__(shell, timeline)
        self.picks = picks
        self.edit = flat_button("Fields…", "Add fields to this plot, or take some off")
        self.controls.addWidget(self.edit)

    def known_picks(self, icd: Icd) -> Picks:
        """The fields of definitions that are not in force stay in the plot, with no value."""
        return tuple(pick for pick in self.picks if can_plot(icd, pick.name))

    def work(self, capture: Capture) -> Callable[[], Splits]:
        return partial(field_lines, capture.dissection, self.known_picks(capture.icd), self.document.plotted)

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        lines = [line for split in (self.content or {}).values() for line in split if len(line.curve.time)]
        for pick in self.picks:
            if not any(line.field == pick.name and pick.satellite in ("", line.satellite) for line in lines):
                yield f"{pick}: no value", no_swatch
        yield from super().legend_entries()


class FieldPlots:
    """`add` and `remove` give a plot its dock, by name, and take it away."""

    def __init__(
        self, shell: Shell, timeline: Timeline, add: Callable[[str, FieldPlot], None], remove: Callable[[str], None]
    ) -> None:
        self._shell, self._timeline, self._add, self._remove = shell, timeline, add, remove
        self.plots: dict[str, FieldPlot] = {}  # by the names of their docks
        self._restored_for: Icd | None = None
        shell.document.opened.connect(lambda: QTimer.singleShot(0, shell, self._restore))  # after the layout

    def ask(self, offered: Sequence[Pick] = ()) -> None:
        """For a new plot. `offered` limits the list."""
        FieldPicker(self._shell, (), self.show, offered).open()

    def show(self, picks: Sequence[Pick]) -> None:
        if picks:
            name = self._name_of(tuple(picks)) or self._make(tuple(picks))
            self._remember((), tuple(picks))
            self._shell.bring_forward(name)
            QTimer.singleShot(0, self.plots[name], partial(self._shell.bring_forward, name))  # once Qt has laid it out

    def change(self, name: str, picks: Sequence[Pick]) -> None:
        """A plot that is left with no field is closed."""
        plot = self.plots[name]
        self._remember(plot.picks, tuple(picks))
        plot.picks = tuple(picks)
        if picks:
            self._shell.docks[name].setWindowTitle(_title(plot.picks))
            plot.refresh()
        else:
            self._remove(name)
            del self.plots[name]

    def extend(self, name: str, picks: Sequence[Pick]) -> None:
        if name in self.plots:
            self.change(name, list(dict.fromkeys((*self.plots[name].picks, *picks))))
            self._shell.bring_forward(name)

    def _name_of(self, picks: Picks) -> str:
        return next((name for name, plot in self.plots.items() if plot.picks == picks), "")

    def _make(self, picks: Picks) -> str:
        title = _title(picks)
        name = next(name for copy in count() if (name := title + f" ({copy})" * bool(copy)) not in self._shell.docks)
        plot = self.plots[name] = FieldPlot(self._shell, self._timeline, picks)
        self._add(name, plot)
        dock, close = self._shell.docks[name], flat_button("×", "Close and forget")
        dock.setWindowTitle(title)
        dock.setFeatures(dock.features() & ~QDockWidget.DockWidgetFeature.DockWidgetClosable)
        plot.controls.addWidget(close)
        close.clicked.connect(lambda: self.change(name, ()))
        plot.edit.clicked.connect(lambda: FieldPicker(self._shell, plot.picks, partial(self.change, name)).open())
        plot.refresh()
        return name

    def _restore(self) -> None:
        """A stored plot comes back as soon as the ICD in force has one of its fields."""
        icd = self._shell.icd
        if self._restored_for is icd or self._shell.document.capture is None:
            return
        self._restored_for = icd
        stored = dict.fromkeys(map(_picks_of, self._stored()))
        for picks in [picks for picks in stored if any(can_plot(icd, pick.name) for pick in picks)][-_MOST_RESTORED:]:
            if not self._name_of(picks):
                self._make(picks)

    def _stored(self) -> list[Any]:
        return self._shell.store.get(_KEY, list[Any]())

    def _remember(self, old: Picks, new: Picks) -> None:
        """Other entries stay as they are: they may be another window's, or a later release's."""
        others = [entry for entry in self._stored() if not (picks := _picks_of(entry)) or picks not in (old, new)]
        entry = {"fields": [{"name": pick.name, "satellite": pick.satellite} for pick in new]}
        self._shell.store.set(_KEY, [*others, entry] if new else others)


def _title(picks: Picks) -> str:
    return str(picks[0]) + f" +{len(picks) - 1}" * (len(picks) > 1)


def _picks_of(entry: object) -> Picks:
    """What is damaged in a stored entry is left out."""
    fields = entry.get("fields") if isinstance(entry, dict) else None
    picks = []
    for field in fields if isinstance(fields, list) else ():
        match field:
            case {"name": str(name), "satellite": str(satellite)}:
                picks += [Pick(name, satellite)] * (not satellite or is_satellite(satellite))
    return tuple(dict.fromkeys(picks))

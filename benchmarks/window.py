"""The window with a million messages open. It runs in a process of its own, so that its memory can be taken."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from importlib import import_module
from itertools import pairwise
from pathlib import Path

from analyzer.tuning import tune
from benchmarks.commands import export_cost
from benchmarks.inputs import million, simulated
from benchmarks.measure import OFFSCREEN, peak_mebibytes, verdict

_MOST_MS = {
    "filter": 100,
    "sort": 500,
    "click to tree": 50,
    "plot redraw": 50,
    "select all": 200,
    "blocked while loading": 200,
}


def window() -> None:
    figures = _of_three(million())
    for name, most in _MOST_MS.items():
        verdict(name, figures[name] * 1000, "ms", most=most)
    print(f"  usable after {figures['usable']:.2f} s, checked and plotted after {figures['complete']:.2f} s")
    verdict("usable, against the export", figures["usable"] / export_cost().seconds, "times the time", most=1.5)
    verdict("memory with every view open", figures["memory"], "MiB", most=1536)
    hour = _of_three(simulated("hour.pcap"))
    print(f"  an hour is listed and checked after {hour['usable']:.2f} s")
    verdict("an hour on screen, with its plots", hour["complete"], "s", most=3)


def _of_three(path: Path) -> dict[str, float]:
    """The median of each time, and the largest memory."""
    runs = [_in_a_process(path) for _ in range(3)]
    return {name: (max if name == "memory" else statistics.median)(run[name] for run in runs) for name in runs[0]}


def _in_a_process(path: Path) -> dict[str, float]:
    command = [sys.executable, "-m", "benchmarks.window", str(path), str(time.time())]
    return json.loads(subprocess.check_output(command, env=OFFSCREEN))


def _median(act: Callable[[int], object], times: int) -> float:
    def once(turn: int) -> float:
        began = time.perf_counter()
        act(turn)
        return time.perf_counter() - began

    return statistics.median(map(once, range(times)))


def _measure(path: Path, launched: float) -> dict[str, float]:
    """Where several things are tried under one name, the figure is the median of the slowest."""
    tune(is_lasting=True)  # as the command does, which also imports in this order
    import_module("analyzer.gui.files.loading")
    from PySide6.QtCore import QEventLoop, Qt, QTimer
    from PySide6.QtWidgets import QApplication

    from analyzer import Settings
    from analyzer.gui.frame.store import Store
    from analyzer.gui.launch import started

    window = started(path, Store(None), Settings())
    window.resize(1920, 1080)
    application = QApplication.instance()
    document, messages, plots = window.document, window.messages, window.plots

    def wait(done: Callable[[], object] = lambda: not window.jobs.busy) -> None:
        application.processEvents()
        while not done():
            application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        application.processEvents()

    beats, pulse = [], QTimer(interval=5)
    pulse.timeout.connect(lambda: beats.append(time.perf_counter()))
    pulse.start()
    wait(lambda: document.message)
    figures = {"usable": time.time() - launched}
    wait()
    pulse.stop()
    figures |= {"complete": time.time() - launched, "blocked while loading": max(b - a for a, b in pairwise(beats))}

    def filtered(text: str) -> float:
        def act(turn: int) -> None:
            window.filters.apply(f"{text} && number > {turn}")
            wait()

        return _median(act, 5)

    def ordered(column: int) -> float:
        return _median(
            lambda turn: (messages.horizontalHeader().setSortIndicator(column, Qt.SortOrder(turn % 2)), wait()), 3
        )

    def redrawn(plot) -> float:
        return _median(lambda _: (plot.redraw(), plot.graph.viewport().repaint()), 5)

    figures["filter"] = max(
        map(filtered, ("nid_message == 62 && sbas.type in {2..5}", "satellite == E11", "m_gale > 0.0003"))
    )
    window.filters.apply("")
    wait()
    figures["sort"] = max(map(ordered, range(6, -1, -1)))
    middle = len(document.capture) // 2
    figures["click to tree"] = _median(lambda turn: (messages.selectRow(middle + turn * 37), wait()), 41)
    figures["select all"] = _median(lambda _: (messages.clearSelection(), messages.selectAll(), wait()), 3)
    plots.fields.show([import_module("analyzer.views.plots.fields").Pick("sbas.correction")])
    slowest = 0.0
    for title, dock in window.docks.items():
        window.bring_forward(title)
        wait()
        slowest = max(slowest, redrawn(dock.widget()) if hasattr(dock.widget(), "redraw") else 0)
    window.close()
    return figures | {"plot redraw": slowest, "memory": peak_mebibytes()}


if __name__ == "__main__":
    print(json.dumps(_measure(Path(sys.argv[1]), float(sys.argv[2]))))

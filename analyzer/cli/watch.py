"""airgap watch"""

from __future__ import annotations

import signal
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from analyzer.cli import options
from analyzer.cli.common import note, progress_bar, tell_of_review, warn
from analyzer.commands import INPUT, OUTPUT, command, with_settings
from analyzer.criteria import Criteria
from analyzer.errors import AnalyzerError
from analyzer.settings import Settings

if TYPE_CHECKING:
    from analyzer.cli.watch_output import Output
    from analyzer.live.sources import GrowingFile
    from analyzer.live.watcher import Watcher

_STEP_SECONDS = 0.2  # at least
_PATIENCE_SECONDS = 5  # before it is said that no message has come


@command
@click.argument("file", type=INPUT, required=False, help="A file that grows, or a pipe; - for standard input.")
@click.option("-i", "--interface", metavar="INTERFACE", help="Capture from it, through Wireshark's dumpcap.")
@click.option("-f", "--capture-filter", metavar="CAPTURE_FILTER", help="For the interface, such as 'tcp port 7911'.")
@click.option("-w", "--write", type=OUTPUT, help="Keep what the interface or the pipe brings in this new file.")
@click.option(
    "--until-idle",
    type=click.FloatRange(0),
    metavar="SECONDS",
    help="End when no byte has come for so long.",
)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON object on each line.")
@options.fail_on
@options.min_availability
@with_settings
def watch(
    file: Path | None,
    interface: str | None,
    capture_filter: str | None,
    write: Path | None,
    until_idle: float | None,
    as_json: bool,
    fail_on: str | None,
    min_availability: float | None,
    settings: Settings,
) -> int:
    """Print findings as they happen, and the verdict at the end or on Ctrl+C. Exit as check does."""
    if (file is None) == (interface is None):
        raise click.UsageError("Name one source: a file, - or -i INTERFACE.")
    if capture_filter is not None and interface is None:
        raise click.UsageError("A capture filter needs -i INTERFACE.")
    with ExitStack() as stack:
        with _stop_requests() as stops:
            from analyzer.capture import reviewed_settings
            from analyzer.cli.watch_output import Output
            from analyzer.live.ending import timeout_remark, with_final_timeouts
            from analyzer.live.watcher import Watcher
            from analyzer.views.summary.verdict import EXIT_STATUS
            from analyzer.writers.reports.report import Report

            review, settings = reviewed_settings(file or write, settings)
            tell_of_review(review)
            watcher, output = Watcher(settings, review=review), Output(as_json=as_json)
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="airgap-")))
            source = stack.enter_context(closing(_source(file, interface, capture_filter, write, folder)))
            try:
                follow(source, watcher, output, stops, until_idle)
            finally:
                output.clear()
        with progress_bar():
            capture = source.whole(settings)
            for warning in capture.warnings:
                warn(warning)
            report = Report.of(capture, Criteria(fail_on or "error", min_availability))
        silent, is_live = watcher.timed_out_after(capture), source.is_live
    output.tell(watcher.reconcile(capture))
    warnings = [f"The file did not grow, and is judged as it is. {timeout_remark(silent)}"] * bool(
        silent and not is_live
    )
    if silent and is_live:
        report = replace(report, verdict=with_final_timeouts(report.verdict, silent, settings))
    output.conclude(report, warnings)
    return EXIT_STATUS[report.verdict.word]


def _source(
    file: Path | None, interface: str | None, capture_filter: str | None, write: Path | None, folder: Path
) -> GrowingFile:
    from analyzer.live import sources

    if write and (write.exists() or str(write) == "-"):
        raise AnalyzerError(f"{write}: -w takes the name of a file that does not exist yet")
    if file is None:
        source = sources.Interface(interface or "", capture_filter or "", write or folder / "capture.pcapng")
        note(f"Capturing on {interface}.")
        return source
    if sources.is_pipe(file):
        return sources.Pipe(file, write or folder / "capture")
    if write:
        raise click.UsageError("-w is for an interface or a pipe; this is a file already.")
    return sources.GrowingFile(file)


def follow(source: GrowingFile, watcher: Watcher, output: Output, stops: list[int], until_idle: float | None) -> None:
    from analyzer.live.sources import MOST_BYTES

    began = fed = time.monotonic()
    said = ""
    while not (stops or source.has_ended) and output.has_reader:
        data, now = source.read(), time.monotonic()
        if data:
            fed = now
        elif until_idle is not None and now - fed >= until_idle:
            return
        for events in watcher.step(data, now):
            output.tell(events)
        if watcher.obstacle not in ("", said) and (watcher.messages or now - began > _PATIENCE_SECONDS):
            output.clear()
            warn(said := watcher.obstacle)
        output.show(watcher)
        if len(data) < MOST_BYTES:
            time.sleep(max(now + _STEP_SECONDS - time.monotonic(), 0))


@contextmanager
def _stop_requests() -> Iterator[list[int]]:
    """The signals that have asked for the end. They are only noted, so that no step is broken off halfway."""
    stops: list[int] = []
    kinds = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP") if hasattr(signal, name)]
    kinds = [kind for kind in kinds if kind.name != "SIGHUP" or signal.getsignal(kind) != signal.SIG_IGN]  # nohup
    before = {kind: signal.signal(kind, lambda number, _: stops.append(number)) for kind in kinds}
    try:
        yield stops
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)

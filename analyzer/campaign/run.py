"""A campaign from start to end."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from analyzer.campaign import summary
from analyzer.campaign.folder import Folder, state_of
from analyzer.campaign.inputs import files_of
from analyzer.campaign.work import Options
from analyzer.campaign.workers import Workers, results
from analyzer.errors import AnalyzerError
from analyzer.filters.conditions import Condition
from analyzer.findings.codes import muted
from analyzer.progress import report
from analyzer.views.tables import table_named


@dataclass(frozen=True)
class Tally:
    read: int
    earlier: int  # done by an earlier run
    bad: int
    summary: pl.DataFrame

    def __str__(self) -> str:
        failing = self.summary.filter(verdict=summary.FAIL)["file"].n_unique()
        counts = f"{self.read:,} read, {self.earlier:,} done earlier, {self.bad:,} unreadable"
        return f"Files: {counts}; {failing:,} with errors"


def run(given: Iterable[Path], output: Path, options: Options, workers: Workers, warn: Callable[[str], None]) -> Tally:
    _check(options)
    files = files_of(given)
    if not any(file.exists() for file in files):
        raise AnalyzerError(f"{files[0]}: no such file" if files else "these folders hold no files")
    folder = Folder.opened(output, options)
    states = {file: state_of(file) for file in files if not folder.owns(file)}
    due = [file for file, state in states.items() if not folder.has(file, state)]
    due.sort(key=lambda file: states[file][:1], reverse=True)  # a large file begun last would be waited for alone
    done = bad = 0

    def pulse() -> None:
        report(f"{done:,} of {len(due):,} files", done / len(due))

    for file, result in results(due, options, workers, pulse):
        folder.keep(file, states[file], result)
        done, bad = done + 1, bad + bool(result.problem)
        if result.problem:
            warn(f"{file}: {result.problem}")
    return Tally(done - bad, len(states) - len(due), bad, folder.summarised())


def _check(options: Options) -> None:
    """A mistake in the options is refused once, and not for each file."""
    for name in options.tables:
        table_named(name)
    Condition.of(options.display_filter)
    muted(options.settings.mute)

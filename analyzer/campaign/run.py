"""A campaign from start to end."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from analyzer import __version__
from analyzer.campaign.folder import Folder, held, state_of
from analyzer.campaign.inputs import files_of
from analyzer.campaign.summary import file_verdicts, mixed_definitions, unused_waivers, verdict_counts
from analyzer.campaign.work import Options
from analyzer.campaign.workers import Workers, results
from analyzer.capture import icd_in_force, reviewed_settings
from analyzer.errors import AnalyzerError
from analyzer.filters.conditions import Condition
from analyzer.findings.verdict import worst
from analyzer.progress import report
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.icd import Source
from analyzer.review.reading import read_review
from analyzer.settings import Settings, input_files
from analyzer.toml_files import Snapshot
from analyzer.views.tables.catalogue import table_named
from analyzer.wording import counted


@dataclass(frozen=True)
class Tally:
    read: int
    earlier: int  # done by an earlier run
    bad: int
    summary: pl.DataFrame

    def __str__(self) -> str:
        failing = self.summary.filter(pl.col("errors") > 0)["file"].n_unique()
        counts = f"{self.read:,} read, {self.earlier:,} done earlier, {self.bad:,} unreadable"
        return f"Files: {counts}; {failing:,} with errors"

    @property
    def verdicts(self) -> Counter[str]:
        return Counter(file_verdicts(self.summary)["verdict"])

    @property
    def verdict(self) -> str:
        return worst(self.verdicts)

    @property
    def verdict_line(self) -> str:
        line = f"Verdicts: {verdict_counts(self.verdicts)}"
        reviewed, deviations = self.summary.drop_nulls("review")["file"].n_unique(), self.summary["deviations"].sum()
        return (
            line
            + f"; {counted(reviewed, 'file')} under a review, with {counted(int(deviations), 'deviation')}"
            * bool(reviewed)
        )


def run(given: Iterable[Path], output: Path, options: Options, workers: Workers, warn: Callable[[str], None]) -> Tally:
    _check(options)
    if options.settings.definitions:  # read once, so that all files get the same, also on a cluster
        options = replace(
            options, settings=replace(options.settings, definitions=Snapshot.of(options.settings.definitions))
        )
    named = options.settings.review, options.settings.definitions, options.settings.kmac
    files = files_of(given, map(Path, filter(None, named)))
    if not any(file.exists() for file in files):
        raise AnalyzerError(f"{files[0]}: no such file" if files else "these folders hold no files")
    for file in input_files(vars(options.settings)):
        if Folder(output.resolve(), options.tables).owns(file.resolve()):
            raise AnalyzerError(f"{file}: this is the file being read, and the run would replace it; move it")
    with held(output):
        return _run(files, output, options, workers, warn)


def _run(files: list[Path], output: Path, options: Options, workers: Workers, warn: Callable[[str], None]) -> Tally:
    folder = Folder.opened(output, options)
    sources = {file: _definitions_of(file, options.settings) for file in files if not folder.owns(file)}
    named = {Path(source.path).resolve() for source in sources.values() if source}  # these are no captures
    states = {file: state_of(file, options.settings, source) for file, source in sources.items() if file not in named}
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
    summary = folder.summarised(options)
    if (others := summary.filter(pl.col("version") != __version__)).height:
        warn(
            f"{output}: the verdicts and rows of {counted(others['file'].n_unique(), 'file')}, such as "
            f"{others['file'][0]}, are by version {others['version'][0]}, whose rules and columns differ. "
            "Name those files again to have them judged afresh."
        )
    for remark in (*mixed_definitions(summary), *unused_waivers(summary)):
        warn(remark)
    return Tally(done - bad, len(states) - len(due), bad, summary)


def _definitions_of(file: Path, settings: Settings) -> Source | None:
    """Those of the options, or of the file's review. If either is faulty, the file's worker will say so."""
    try:
        return icd_of(settings.with_defaults(read_review(file, settings).settings)).source
    except AnalyzerError:
        return None


def _check(options: Options) -> None:
    """A mistake in the options is refused once, and not for each file."""
    icd = icd_in_force(reviewed_settings(None, options.settings)[1])
    for name in options.tables:
        table_named(icd, name)
    Condition.of(options.display_filter, icd)

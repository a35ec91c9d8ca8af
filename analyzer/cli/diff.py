"""airgap diff"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import click

from analyzer.cli import options
from analyzer.cli.common import in_columns, open_capture, print_verdict, progress_bar
from analyzer.commands import INPUT, command, with_settings
from analyzer.criteria import Criteria
from analyzer.errors import printable
from analyzer.settings import Settings

if TYPE_CHECKING:
    from analyzer.review.diff import Diff

_MOST_ROWS = 20


@command
@click.argument("old", type=INPUT, help="The earlier run: a capture, or a JSON report of airgap check.")
@click.argument("new", type=INPUT, help="The later run, likewise.")
@click.option("--json", "wants_json", is_flag=True, help="Print everything as JSON.")
@click.option("--all", "everything", is_flag=True, help=f"List more than {_MOST_ROWS} rows under a heading.")
@options.fail_on
@options.min_availability
@with_settings
def diff(
    old: Path,
    new: Path,
    wants_json: bool,
    everything: bool,
    fail_on: str | None,
    min_availability: float | None,
    settings: Settings,
) -> int:
    """Compare two runs. Exit 1 if NEW has a new error that is not waived, or a lower verdict."""
    from analyzer.review.diff import Diff
    from analyzer.review.diff_formats import as_json
    from analyzer.review.runs import Run, read_report

    reports = {path: report for path in (old, new) if (report := read_report(path))}
    if len(reports) == len({old, new}) and (fail_on or min_availability is not None or settings != Settings()):
        raise click.UsageError(
            "Both runs are reports, which are not judged again. Give their captures, or no settings."
        )
    usual = next((report.criteria for report in reports.values()), Criteria())  # so that the verdicts are alike
    criteria = Criteria(
        fail_on or usual.fail_on, usual.min_availability if min_availability is None else min_availability
    )

    def judged(path: Path) -> Run:
        capture = open_capture(path, settings)
        with progress_bar():
            return Run.of(str(path), capture.dissection, criteria)

    runs = {path: reports.get(path) or judged(path) for path in dict.fromkeys((old, new))}
    found = Diff.of(runs[old], runs[new])
    print_verdict([as_json(found)] if wants_json else map(printable, _lines(found, None if everything else _MOST_ROWS)))
    return int(found.is_worse)


def _lines(found: Diff, most: int | None) -> Iterator[str]:
    from analyzer.review import diff_formats as formats

    def rest(count: int) -> list[str]:
        return [f"  ... and {count - most:,} more; --all lists them"] if most and count > most else []

    yield formats.headline(found)
    yield f"Old: {formats.described(found.old)}"
    yield f"New: {formats.described(found.new)}"
    yield from found.remarks
    yield f"Findings: {formats.findings_summary(found)}"
    for status, group in groupby(found.changes, lambda change: change.status):
        changes = list(group)
        yield f"{status.capitalize()}:"
        for change in changes[:most]:
            counts = f"{formats.in_counts(change.old)} → {formats.in_counts(change.new)}"
            yield f"  {change.key}: {counts}. {change.why}".rstrip()
            if change.new:
                yield f"      Message {change.new.number}: {change.new.text}"
        yield from rest(len(changes))
    for why in dict.fromkeys(found.no_longer_judged.values()):
        codes = [code for code, its in found.no_longer_judged.items() if its == why]
        yield f"No longer judged, as {why}: {', '.join(codes)}"
    if (streams := formats.streams_table(found)).height:
        yield "Streams, old → new:"
        yield from (f"  {line}" for line in in_columns(streams[:most].to_dicts(), streams.columns))
        yield from rest(streams.height)
        yield from [f"  {formats.RELATIVE}"] * formats.has_relative_delay(streams)

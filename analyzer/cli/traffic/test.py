"""airgap test trackside, and airgap test train"""

from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import Any

import click

from analyzer.cli import options
from analyzer.cli.common import in_columns, print_lines, print_verdict, tell_of_review
from analyzer.commands import CONTEXT, OUTPUT, command, with_settings
from analyzer.errors import AnalyzerError, printable
from analyzer.settings import Settings, input_files

_SHARED = (
    with_settings,
    options.transport,
    click.option("--list", "is_listing", is_flag=True, help="List the cases, and run none."),
    click.option("-k", "text", default="", metavar="TEXT", help="Only the cases whose id, clause or title holds this."),
    click.option("--skip", "skipped", multiple=True, metavar="ID", help="Leave a case out. May be repeated."),
    click.option("--strict", is_flag=True, help="Fail on warnings too, and on what rests only on our deduction."),
    click.option("--serial", is_flag=True, help="Run one case at a time."),
    options.reports,
    click.option("-o", "--output", type=OUTPUT, metavar="FOLDER", help="Where a failed case leaves its .pcapng file."),
)


def _shared_options(function: Callable[..., int]) -> Any:
    return reduce(lambda inner, option: option(inner), reversed(_SHARED), function)


@command
@click.option("--connect", metavar="[HOST:]PORT", help="The trackside; HOST is 127.0.0.1 unless given.")
@_shared_options
def trackside(connect: str | None, **given: Any) -> int:
    """Test a trackside. Exit 0 for PASS, 1 for FAIL and 3 for INCONCLUSIVE."""
    return _test("trackside", "--connect", connect, **given)


@command
@click.option("--listen", metavar="[HOST:]PORT", help="Where the train calls; HOST is 127.0.0.1 unless given.")
@click.option("--wait", type=click.IntRange(1, 86_400), default=30, help="Seconds to wait for a call or a stream.")
@_shared_options
def train(listen: str | None, **given: Any) -> int:
    """Test a train. Exit 0 for PASS, 1 for FAIL and 3 for INCONCLUSIVE."""
    return _test("train", "--listen", listen, **given)


@click.group(commands=[trackside, train], context_settings=CONTEXT, no_args_is_help=False)
def test() -> None:
    """Test a real trackside or train against the ICD, case by case."""


def _test(side: str, option: str, address: str | None, settings: Settings, **given: Any) -> int:
    import tempfile

    from analyzer.capture import icd_in_force, reviewed_settings
    from analyzer.conformance import catalogue, reports, running
    from analyzer.conformance.judging import Judge
    from analyzer.traffic.network.address import Address
    from analyzer.views.summary.verdict import EXIT_STATUS

    cases = catalogue.chosen(side, given["text"], given["skipped"])
    review, settings = reviewed_settings(None, settings)
    if given["is_listing"]:
        icd = icd_in_force(settings)
        rows = [reports.described(case, icd) for case in cases]
        print_lines(in_columns(rows, ("id", "clause", "basis", "title", "lawful")))
        return 0
    if address is None:
        raise click.UsageError(f"Missing option '{option}'.")
    where, output = Address.parse(address), given["output"]
    if side == "trackside" and not where.port:
        raise click.UsageError("Port 0 cannot be called.")
    _check_outputs(given["reports"], [reports.recording_path(output, case) for case in cases if output], settings)
    tell_of_review(review)
    with tempfile.TemporaryDirectory(prefix="airgap-", ignore_cleanup_errors=True) as folder:
        bench = running.Bench(
            address=where,
            transport=given["transport"],
            folder=Path(folder),
            is_serial=given["serial"],
            wait_seconds=given.get("wait", 0),
            say=lambda line: print_verdict([printable(line)]),
        )
        run = running.against_trackside if side == "trackside" else running.against_train
        results = run(bench, Judge(side, settings, review, given["strict"]), cases)
        if output:
            results = reports.with_recordings(results, output)
    print_verdict(reports.lines(results))
    for path in given["reports"]:
        reports.save_report(results, f"on {where} over {given['transport']}", path)
    return EXIT_STATUS[results.word]


def _check_outputs(reports: tuple[Path, ...], recordings: list[Path], settings: Settings) -> None:
    """Refuse before the run what could not be written after it, and make the recordings' folder."""
    from analyzer.writers.files import check_outputs
    from analyzer.writers.reports.formats import check_ending

    check_outputs([*reports, *recordings], input_files(vars(settings)))
    for path in reports:
        check_ending(path)
    for folder in {path.parent for path in recordings}:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise AnalyzerError(f"{folder}: cannot make this folder: {(error.strerror or '').lower()}") from error
    for path in reports:
        if not path.parent.is_dir():
            raise AnalyzerError(f"{path}: cannot write it: there is no such folder")

"""What `airgap trackside` and `airgap train` share: their options, their recording and their verdict."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from analyzer.cli import options
from analyzer.cli.check import print_check
from analyzer.cli.common import open_capture, print_verdict, progress_bar, warn
from analyzer.commands import OUTPUT
from analyzer.criteria import Criteria
from analyzer.errors import AnalyzerError, printable
from analyzer.settings import Settings
from analyzer.tuning import short_collections

if TYPE_CHECKING:
    from analyzer.traffic.network.recorder import Recorder
    from analyzer.traffic.network.run import Plan, Run


def live_options(*, latency: int, jitter: int) -> Callable[[Any], Any]:
    shared = (
        options.transport,
        click.option("--seconds", type=click.IntRange(1, 10**8), help="How long to run; by default until Ctrl+C."),
        options.faults,
        options.link(latency=latency, jitter=jitter),
        click.option("--seed", type=click.IntRange(0), default=1, help="The seed of all that is random."),
        click.option("-o", "--output", type=OUTPUT, help="Record to a .pcapng, .pcap, .log (hex) or .bin (raw) file."),
        click.option("--commands", is_flag=True, help="Obey 'fault KIND', 'stop' and 'quit' on standard input."),
        options.fail_on,
        options.min_availability,
    )
    return lambda function: reduce(lambda inner, option: option(inner), reversed(shared), function)


class Live:
    """One side's command. It takes the values of the `live_options`, and refuses wrong ones before any work."""

    def __init__(self, side: str, address: str, settings: Settings, **given: Any) -> None:
        from analyzer.capture import validated
        from analyzer.peers.trackside import Link
        from analyzer.traffic.network.address import Address
        from analyzer.traffic.network.run import Plan, check_fault
        from analyzer.writers.captures import check_ending

        self._side, self._settings, self._takes_commands = side, settings, given["commands"]
        self._criteria = Criteria(given["fail_on"] or "error", given["min_availability"])
        self._output: Path | None = given["output"]
        self.plan: Plan = Plan(
            address=Address.parse(address),
            transport=given["transport"],
            seconds=given["seconds"],
            faults=[kind for words in given["faults"] for kind in words.split(",")],
            link=Link(latency_ms=given["latency"], jitter_ms=given["jitter"], loss=given["loss"]),
            seed=given["seed"],
            settings=validated(settings),
        )
        for kind in self.plan.faults:
            check_fault(kind, side)
        if self._output:
            check_ending(self._output)
            if not self._output.parent.is_dir():
                raise AnalyzerError(f"{self._output}: cannot write it: there is no such folder")

    def play(self, make_run: Callable[[Recorder, Callable[[str], None]], Run], content: str = "") -> int:
        """Play, record and judge, and return the exit status. The file's comment tells of the `content`."""
        import asyncio
        import tempfile

        from analyzer.traffic.network.recorder import Recorder

        output = self._output
        with tempfile.TemporaryDirectory(prefix="airgap-", ignore_cleanup_errors=True) as folder:
            path = output if output and output.suffix.lower() == ".pcapng" else Path(folder, f"{self._side}.pcapng")
            with Recorder(path, f"Recorded by airgap {self._side}, which is test equipment. {content}") as recorder:
                run = make_run(recorder, lambda line: print_verdict([printable(line)]))
                if self._takes_commands:
                    run.controls.read_standard_input()
                with run.controls.taking_signals(), short_collections():
                    asyncio.run(run.play())
                    recorder.close()
                    for warning in run.warnings:
                        warn(warning)
                    if not recorder.frames:
                        raise AnalyzerError("no train called, so there is nothing to judge")
                    if output and output != path:
                        self._convert(path, output)
            return self._judge(path, run) if run.controls.wants_verdict else 0

    def _convert(self, recording: Path, output: Path) -> None:
        from analyzer.capture import load
        from analyzer.writers import conversion

        with progress_bar():
            for warning in conversion.convert_recording(load(recording, self._settings), output):
                warn(f"{output}: {warning}")

    def _judge(self, recording: Path, run: Run) -> int:
        capture = open_capture(recording, self._settings)
        status = print_check(capture, self._criteria, doubts=run.doubts)
        if hidden := sorted(set(run.injected) - set(capture.table("findings")["code"])):
            warn(f"the recording does not show {', '.join(hidden)}: the run was too short, or something else hides it")
        return status

"""A link of 300 messages a second, played into a file in real time. LIVE_MINUTES shortens its 20 minutes."""

import os
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import groupby
from pathlib import Path
from threading import Thread
from types import SimpleNamespace

from analyzer.tuning import tune
from benchmarks.inputs import PCAP_HEADER, frames_of, simulated
from benchmarks.measure import OFFSCREEN, peak_mebibytes, verdict

_MINUTES = int(os.environ.get("LIVE_MINUTES", "20"))
_TRAINS = 150  # each with two streams
_FULL_SECONDS = 60  # until then the watcher holds less than it will later
_PROBE_EVERY = 293  # of so many messages one gets a wrong CRC; a prime, so that the trains take turns
_REST_SECONDS = 90  # between two probes of a train, which would else be one finding
_DESTINATION, _PAYLOAD_AT, _GA_MESSAGE = slice(30, 34), 42, 62

Sample = tuple[float, float]  # when, and the figure


class _Link:
    """It notes when each message was `sent`."""

    def __init__(self, path: Path) -> None:
        self.path, self.sent = path, list[float]()
        self._probed: dict[bytes, float] = {}
        self._pcap = simulated(f"live-{_MINUTES}.pcap", "--trains", _TRAINS, seconds=60 * _MINUTES).read_bytes()
        path.write_bytes(self._pcap[:PCAP_HEADER])

    def play(self) -> None:
        lead = None
        with self.path.open("ab", buffering=0) as file:
            for (seconds, nanoseconds), frames in groupby(frames_of(self._pcap), key=lambda record: record[0]):
                due = seconds + nanoseconds / 1e9
                lead = time.monotonic() - due if lead is None else lead
                time.sleep(max(due + lead - time.monotonic(), 0))
                for _, frame in frames:
                    self.sent.append(time.monotonic())
                    head = struct.pack("<4I", seconds, nanoseconds, len(frame), len(frame))
                    file.write(head + frame[:-2] + bytes([frame[-2] ^ self._probes(frame, due)]) + frame[-1:])

    def _probes(self, frame: bytes, due: float) -> bool:
        has_rested = due - self._probed.get(frame[_DESTINATION], 0) > _REST_SECONDS
        if is_probe := has_rested and frame[_PAYLOAD_AT] == _GA_MESSAGE and not len(self.sent) % _PROBE_EVERY:
            self._probed[frame[_DESTINATION]] = due
        return is_probe

    def lag(self, number: int) -> Sample:
        return self.sent[number - 1], time.monotonic() - self.sent[number - 1]


@contextmanager
def _playing() -> Iterator[tuple[_Link, Thread]]:
    with tempfile.TemporaryDirectory() as folder:
        link = _Link(Path(folder, "live.pcap"))
        (player := Thread(target=link.play, daemon=True)).start()
        yield link, player


def live() -> None:
    subprocess.run([sys.executable, "-m", "benchmarks.live", "watch"], check=True)


def live_window() -> None:
    subprocess.run([sys.executable, "-m", "benchmarks.live", "window"], check=True, env=OFFSCREEN)


def _watch() -> None:
    """The lag is from the writing of a faulty message until its finding is told."""
    tune()
    from analyzer import Settings
    from analyzer.cli.watch import follow
    from analyzer.cli.watch_output import Output
    from analyzer.live.sources import GrowingFile
    from analyzer.live.watcher import FindingEvent, Watcher

    lags, steps = list[Sample](), list[Sample]()

    class Timed(Watcher):
        def step(self, data: bytes, now: float) -> Iterator:
            began = time.process_time()
            yield from super().step(data, now)
            if data:
                steps.append((now, time.process_time() - began))

    class Heard(Output):
        def tell(self, events: Iterable) -> None:
            found = (each.finding for each in events if isinstance(each, FindingEvent) and each.event == "finding")
            lags.extend(link.lag(each.number) for each in found if each.code == "sbas.crc")

    with _playing() as (link, _), closing(GrowingFile(link.path)) as source:
        follow(source, Timed(Settings()), Heard(as_json=True), [], until_idle=30)
    _report(link, lags, steps)


def _window() -> None:
    """The lag is from the writing of any message until the list has it. A step includes the panes in view."""
    tune(is_lasting=True)
    from PySide6.QtCore import QEventLoop, QTimer

    from analyzer import Settings
    from analyzer.gui.frame.store import Store
    from analyzer.gui.launch import started
    from analyzer.views.listing.numbering import total

    window, lags, steps = started(None, Store(None), Settings()), list[Sample](), list[Sample]()
    window.resize(1920, 1080)
    listed, cpu = 0, time.process_time()

    def grown() -> None:
        nonlocal listed, cpu
        before, listed = listed, total(window.document.capture.dissection)
        lags.extend(link.lag(number) for number in range(before + 1, listed + 1) if not number % _PROBE_EVERY)
        steps.append((time.monotonic(), time.process_time() - cpu))
        cpu = time.process_time()

    window.document.grown.connect(grown)
    with _playing() as (link, player):
        window.live.follow(SimpleNamespace(path=link.path, is_running=True, kill=lambda: None))
        loop, pulse = QEventLoop(), QTimer(interval=1000)
        pulse.timeout.connect(lambda: player.is_alive() or loop.quit())
        pulse.start()
        loop.exec()
        window.close()
    _report(link, lags, steps)


def _report(link: _Link, lags: list[Sample], steps: list[Sample]) -> None:
    began, ended = link.sent[0], link.sent[-1]
    minutes = {"first": began, "second": began + _FULL_SECONDS, "last": ended - 60}
    print(f"  {len(link.sent):,} messages, {len(link.sent) / (ended - began):.0f} a second, {peak_mebibytes():.0f} MiB")
    medians = {}
    for name, start in minutes.items():
        lag, cpu = ([figure for when, figure in samples if start <= when < start + 60] for samples in (lags, steps))
        medians[name] = statistics.median(lag), statistics.median(cpu)
        print(f"  {name} minute: lag {medians[name][0]:.2f} s (at most {max(lag):.2f} s, of {len(lag)}),", end=" ")
        print(f"CPU {medians[name][1]:.2f} s a step, {sum(cpu):.0f} s in all")
    every = [figure for _, figure in lags]
    print(
        f"  of all {len(every):,} lags the median is {statistics.median(every):.2f} s, the longest {max(every):.2f} s"
    )
    verdict("lag, 95th percentile", statistics.quantiles(every, n=20)[-1], "s", most=1)
    for what, last, second in zip(("lag", "CPU a step"), medians["last"], medians["second"], strict=True):
        verdict(f"{what}, last minute against second", last / second, "times", most=1.2)


if __name__ == "__main__":
    {"watch": _watch, "window": _window}[sys.argv[1]]()

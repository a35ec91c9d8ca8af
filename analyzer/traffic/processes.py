"""Run `airgap trackside` and `airgap train` for the window.

Each is a process of its own, so that its timing does not suffer while the window analyses.
"""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event, Thread

from analyzer import progress
from analyzer.capture import Capture, load
from analyzer.errors import AnalyzerError
from analyzer.findings.catalogue import RULES
from analyzer.protocols.airgap import procedure
from analyzer.settings import Settings

TRACKSIDE, TRAIN = procedure.TRACKSIDE, procedure.TRAIN  # for the window, which may not import the protocols

_ADDRESS_OPTIONS = {TRACKSIDE: "--listen", TRAIN: "--connect"}
_READY = ("Listening on ", "Connected to ")
_POLL_SECONDS = 0.05
_STOPPING_SECONDS = 15  # a train waits some seconds for the answer to its last message
_VERDICTS, _UNUSABLE = (0, 1, 3), 2  # exit statuses


@dataclass(frozen=True)
class Role:
    """One side, as the user wants it played."""

    side: str
    address: str
    transport: str = "udp"
    sbas: Sequence[str] = ()
    nav: Sequence[str] = ()
    start: str = ""

    def arguments(self, settings: Settings) -> list[str]:
        files = [("sbas", name) for name in self.sbas] + [("nav", name) for name in self.nav]
        files += [(name, path) for name in ("definitions", "kmac") if (path := getattr(settings, name))]
        return [
            self.side,
            f"{_ADDRESS_OPTIONS[self.side]}={self.address}",
            f"--transport={self.transport}",
            *(f"--{name}={Path(path).absolute()}" for name, path in files),
            *[f"--start={self.start}"] * bool(self.start),
            "--commands",
        ]


class Process:
    """One command. It also stops by itself when its standard input ends, so it never outlives the window."""

    def __init__(self, role: Role, settings: Settings, output: Path | None) -> None:
        self.side, self.address, self.last_line = role.side, "", ""
        self._errors = TemporaryFile("a+b")  # noqa: SIM115 - `end` closes it
        self._child = subprocess.Popen(
            [*_airgap(), *role.arguments(settings), *([f"--output={output.absolute()}"] if output else [])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._is_ready = Event()
        Thread(target=self._read, daemon=True).start()

    @property
    def is_running(self) -> bool:
        return self._child.poll() is None

    def wait_until_ready(self) -> None:
        """Wait until it listens or is connected. Raises AnalyzerError with its own words if it ends instead."""
        while not self._is_ready.wait(_POLL_SECONDS):
            progress.report(f"Waiting for the {self.side}", 0)
        if not self.address:
            raise AnalyzerError(f"The {self.side} cannot start: {self.end()}")

    def tell(self, line: str) -> None:
        assert self._child.stdin
        with suppress(OSError, ValueError):  # it has ended
            self._child.stdin.write(f"{line}\n".encode())
            self._child.stdin.flush()

    def end(self) -> str:
        """Stop it in good order, and return what went wrong, if anything did."""
        assert self._child.stdin
        if self._errors.closed:
            return ""
        self.tell("quit")
        with suppress(OSError):
            self._child.stdin.close()
        if not self._is_ready.is_set():  # it has no session, and may be waiting for a log's first message
            self._child.terminate()
        try:
            status = self._child.wait(_STOPPING_SECONDS)
        except subprocess.TimeoutExpired:
            self._child.kill()
            status = self._child.wait()
        with self._errors:
            said = self.complaints()
        if status in _VERDICTS:
            return ""
        return said[-1] if status == _UNUSABLE and said else "it was ended by force"

    def complaints(self) -> list[str]:
        """Return its warnings so far, and last its error if it has one."""
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").splitlines()
        return [line.removeprefix("airgap: ").removeprefix("warning: ") for line in lines]

    def _read(self) -> None:
        assert self._child.stdout
        with self._child.stdout as lines:
            for line in lines:
                self.last_line = line.decode(errors="replace").strip()
                if not self.address and self.last_line.startswith(_READY):
                    self.address = self.last_line.split()[2]
                    self._is_ready.set()
        self._is_ready.set()


class Played:
    """One side, or both, of which the first records to `path`. The window follows it as it does dumpcap.

    The constructor and `stop` block, so the window calls them on a worker thread.
    """

    def __init__(self, roles: Sequence[Role], settings: Settings, path: Path) -> None:
        """A role with no address calls the first one."""
        self.path, self.processes = path, list[Process]()
        try:
            for role in roles:
                if self.processes and not role.address:
                    role = replace(role, address=self.processes[0].address)
                self.processes.append(Process(role, settings, None if self.processes else path))
                self.processes[-1].wait_until_ready()
        except BaseException:
            self._end()
            raise

    @property
    def is_running(self) -> bool:
        return self.processes[0].is_running

    def stop(self, settings: Settings) -> Capture:
        """End the sessions, and load all that was recorded. What went wrong comes first among its warnings."""
        failures = self._end()
        try:
            d = load(self.path, settings).dissection
        except AnalyzerError as error:
            raise AnalyzerError(" ".join(failures) or str(error)) from error
        return Capture(self.path, replace(d, records=replace(d.records, warnings=(*failures, *d.records.warnings))))

    def kill(self) -> None:
        """End the sessions in good order, without waiting. Python does not exit before that is done."""
        Thread(target=self._end, daemon=False).start()

    def _end(self) -> list[str]:
        """The train goes first, so that the trackside records how it closes its session."""
        ends = [(each.side, each.end()) for each in reversed(self.processes)]
        return [f"The {side} has ended: {failure.rstrip('.')}." for side, failure in ends if failure]


def faults_of(side: str) -> dict[str, str]:
    """Return the faults that this side can commit while it runs, each with what it is."""
    from analyzer.traffic.faults.known import kinds_of  # it is slow to import, and the window may never need it

    return {kind: RULES[kind].when for kind in kinds_of(side)}


def _airgap() -> list[str]:
    if getattr(sys, "frozen", False):
        return [str(Path(sys.executable).with_stem("airgap"))]
    return [sys.executable, "-P", "-m", "analyzer.cli"]  # -P: never import from the current folder

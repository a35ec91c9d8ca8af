"""Capture from an interface. dumpcap writes every frame to a pcapng file, which our readers then read as it grows."""

import atexit
import re
import subprocess
import time
from dataclasses import replace
from pathlib import Path

from analyzer.capture import Capture, load
from analyzer.errors import AnalyzerError
from analyzer.readers.network import wireshark
from analyzer.settings import Settings

_PURPOSE = "Live capture"
_BUFFER_MIB = 64
_SETTLING_SECONDS = 0.6  # the system hands frames to dumpcap in blocks, up to a quarter of a second late
_STOPPING_SECONDS = 5


def interfaces() -> dict[str, str]:
    """Map the name of each interface to its description in Wireshark's list."""
    result = wireshark.run("dumpcap", _PURPOSE, "-D")
    lines = re.findall(r"^\d+\. ((\S+).*?)\r?$", result.stdout.decode(errors="replace"), re.MULTILINE)
    if not lines:
        raise AnalyzerError(f"no interface can be captured from: {wireshark.last_words(result.stderr)}")
    return {name: listed for listed, name in lines}


class Recording:
    """A running dumpcap. The constructor returns once it is capturing.

    Both the constructor and `stop` block, so the GUI must call them on a worker thread.
    """

    def __init__(self, interface: str, capture_filter: str, path: Path, *, shielded: bool = False) -> None:
        """Start dumpcap. If `shielded`, Ctrl+C at the terminal does not reach it, so its last frames are not lost."""
        self.path = path
        command = [wireshark.program("dumpcap", _PURPOSE), "-q", "-B", str(_BUFFER_MIB), "-i", interface]
        command += ["-f", capture_filter] if capture_filter.strip() else []
        self._dumpcap = subprocess.Popen(
            [*command, "-w", str(path.absolute())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            start_new_session=shielded,
        )
        atexit.register(self.kill)
        assert self._dumpcap.stderr
        printed = []
        for line in self._dumpcap.stderr:
            if line.startswith(b"File:"):
                return
            printed.append(line)
        self.kill()
        reason = b" ".join(line for line in printed if not line.startswith(b"Capturing on")).decode(errors="replace")
        raise AnalyzerError(f"the capture cannot start: {' '.join(reason.split())}")

    @property
    def is_running(self) -> bool:
        return self._dumpcap.poll() is None

    def stop(self, settings: Settings) -> Capture:
        """Stop capturing, and load all that was recorded. The recording's own warnings come first in the capture's."""
        stopped = time.time_ns() if self.is_running else None
        warnings = self._end()
        d = load(self.path, settings).dissection
        records = replace(d.records, warnings=(*warnings, *d.records.warnings))
        if stopped and records.frames and records.frames.ended is None:  # on Windows dumpcap has no time to record it
            records = records.until(stopped)
        return Capture(self.path, replace(d, records=records))

    def _end(self) -> list[str]:
        """Stop dumpcap, and return warnings if it dropped frames or had already exited."""
        was_running = self.is_running
        time.sleep(_SETTLING_SECONDS)
        errors = self.kill()
        if not was_running:
            return [f"The capture ended by itself: {wireshark.last_words(errors)}"]
        dropped = sum(map(int, re.findall(rb"received/dropped on .*: \d+/(\d+)", errors)))
        return [f"The system dropped {dropped:,} frames before they could be captured."] if dropped else []

    def kill(self) -> bytes:
        """End dumpcap now, and return what it wrote to standard error."""
        atexit.unregister(self.kill)
        self._dumpcap.terminate()
        try:
            self._dumpcap.wait(_STOPPING_SECONDS)
        except subprocess.TimeoutExpired:
            self._dumpcap.kill()
        return self._dumpcap.communicate()[1]

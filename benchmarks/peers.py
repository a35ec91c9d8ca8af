"""One trackside serves 500 trains with both streams. TRACKSIDE_SECONDS shortens its five minutes."""

import os
import re
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.measure import AIRGAP, verdict

_SECONDS = int(os.environ.get("TRACKSIDE_SECONDS", "300"))
_TRANSPORT = os.environ.get("TRACKSIDE_TRANSPORT", "udp")
_TRAINS = 500
_SAMPLES = 20
_SETTLED = 0.4  # of the run; by then every train has had its first answers


def trackside() -> None:
    """The trains have a core of their own, or each message would wake them on the trackside's. This needs Linux."""
    *others, last = sorted(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as folder:
        both = ["--transport", _TRANSPORT]
        with _started(
            others or [last], "trackside", "--listen", "0", "-o", Path(folder, "trackside.pcapng"), *both
        ) as server:
            assert server.stdout
            port = server.stdout.readline().rpartition(":")[2].strip()
            with _started(
                [last], "train", "--connect", port, "--trains", _TRAINS, "--seconds", _SECONDS, *both
            ) as trains:
                memory = [_mebibytes_after(_SECONDS / _SAMPLES, server.pid) for _ in range(_SAMPLES)]
                told_by_trains = trains.communicate()[0]
            server.send_signal(signal.SIGTERM)
            told = server.communicate()[0]
    streams = max(int(count.replace(",", "")) for count in re.findall(r"([\d,]+) streams;", told))
    settled = memory[int(_SAMPLES * _SETTLED) :]
    verdict("streams at once", streams, "streams", least=2 * _TRAINS)
    verdict("99 % of messages sent within", int(re.findall(r"sent within (\d+) ms", told)[0]), "ms", most=50)
    verdict(f"growth of memory, from {settled[0]:.0f} MiB", max(settled) - settled[0], "MiB", most=10)
    for side, text, status in (("trackside", told, server.returncode), ("trains", told_by_trains, trains.returncode)):
        said = re.findall(r"^(?:PASS|FAIL|INCONCLUSIVE).*", text, re.MULTILINE)
        verdict(f"exit status of the {side} ({''.join(said)})", status, "", most=0)


def _started(cores: list[int], *arguments: object) -> "subprocess.Popen[str]":
    pinned = ["taskset", "--cpu-list", ",".join(map(str, cores)), AIRGAP, *arguments]
    return subprocess.Popen(list(map(str, pinned)), stdout=subprocess.PIPE, text=True)


def _mebibytes_after(seconds: float, process: int) -> float:
    time.sleep(seconds)
    return int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20

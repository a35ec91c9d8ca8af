"""Time a whole process, and take its peak memory."""

import os
import resource
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

AIRGAP = Path(sys.executable).with_name("airgap")
OFFSCREEN = os.environ | {"QT_QPA_PLATFORM": "offscreen", "QT_LOGGING_RULES": "default.warning=false"}
_PER_MEBIBYTE = 2**20 if sys.platform == "darwin" else 2**10


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.mebibytes:,.0f} MiB"


def cost(*command: object, runs: int = 3, statuses: tuple[int, ...] = (0,)) -> Cost:
    """The median time and the largest memory. What the command prints is thrown away."""
    costs = [_once([str(part) for part in command], statuses) for _ in range(runs)]
    return Cost(
        statistics.median(each.seconds for each in costs),
        max(each.mebibytes for each in costs),
        statistics.median(each.cpu_seconds for each in costs),
    )


def _once(command: list[str], statuses: tuple[int, ...]) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in statuses:
        raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}")
    return Cost(time.perf_counter() - began, usage.ru_maxrss / _PER_MEBIBYTE, usage.ru_utime + usage.ru_stime)


def peak_mebibytes() -> float:
    """Of this process."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _PER_MEBIBYTE


def verdict(name: str, figure: float, unit: str, *, least: float | None = None, most: float | None = None) -> None:
    met = (least is None or figure >= least) and (most is None or figure <= most)
    target = f"at least {least:g}" if most is None else f"at most {most:g}"
    print(f"  {'met   ' if met else 'MISSED'} {name}: {figure:,.2f} {unit} ({target})", flush=True)

"""Refuse work that will not fit. Afterwards is too late: polars aborts when memory runs out, or the system kills us."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from analyzer.errors import AnalyzerError

# The bytes that each step adds to the peak, as measured on a million messages.
PER_BYTE = 1  # to find the frames in a file, beside the file itself
PER_FRAME = 200  # to find the messages in them
PER_STREAM_BYTE = 6  # to find those of a raw stream
PER_TEXT_BYTE, PER_LINE = 4, 350  # or of a log
PER_MESSAGE = 750  # to decode them, and check them or make a table
PER_ROW = 200  # of a table that is put together from groups
PER_SHOWN = 1200  # to decode, check and plot a message in the window
AT_ONCE = 500_000  # messages, in all the groups of a large capture that are at work together

SLIGHT = 16 << 20  # a smaller need is held only against ulimit, which is quick to ask

_STACKS = (32 + 8 * (os.cpu_count() or 1)) << 20  # of threads yet to start: addresses, but hardly any memory
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# By controller, which version 2 leaves empty: the files of the limit and of the use, and the entries for cached files.
_CGROUP_NAMES = {
    "": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
}


def require(need: int) -> None:
    """`need` is in bytes, beyond what the process holds now."""
    free = max(room() if need > SLIGHT else min(_under_limits(), default=need), 0)
    if need > free:
        raise AnalyzerError(
            f"there is not enough memory: it needs at least {max(need >> 20, 1):,} MiB more, "
            f"and {free >> 20:,} MiB are free; split it, as with editcap -c or split -l, or allow more memory"
        )


def for_groups(messages: int) -> int:
    """The bytes that those groups need which are at work together."""
    return min(messages, AT_ONCE) * PER_MESSAGE


def room() -> int:
    """The bytes that this process can still take."""
    return min(_in_machine(), *_under_limits(), *_in_cgroups(), sys.maxsize)


def _in_machine() -> int:
    import psutil  # here, as a small capture should not wait for it

    with suppress(OSError, RuntimeError, psutil.Error):
        memory = psutil.virtual_memory()
        if sys.platform == "darwin":  # it compresses, and makes swap space as it goes
            return int(memory.total - psutil.Process().memory_info().rss)
        return int(memory.available + psutil.swap_memory().free)
    return sys.maxsize


def _under_limits() -> Iterator[int]:
    """Those of ulimit -v and -d, which only Linux enforces."""
    if sys.platform == "linux":
        import resource

        for kind, counted in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                import psutil

                yield limit - getattr(psutil.Process().memory_info(), counted) - _STACKS


def _in_cgroups() -> Iterator[int]:
    """The limit of a container or a service may be on any group above ours. Cached files give way."""
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controller, name = line.split(":", 2)
            if controller not in _CGROUP_NAMES:
                continue
            (limit, use, cached), own = _CGROUP_NAMES[controller], PurePosixPath(name.lstrip("/"))
            for group in (_CGROUPS / controller / each for each in (own, *own.parents)):
                with suppress(OSError, ValueError):  # it is out of sight, or its limit is "max"
                    free = int((group / limit).read_text()) - int((group / use).read_text())
                    entries = map(str.split, (group / "memory.stat").read_text().splitlines())
                    yield free + sum(int(size) for entry, size in entries if entry in cached)

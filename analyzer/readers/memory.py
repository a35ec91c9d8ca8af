"""Refuse work that will not fit in memory, before polars aborts or the system kills the process."""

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
PER_TEXT_BYTE, PER_LINE = 4, 350  # to find those of a text log
PER_MESSAGE = 750  # to decode them, and check them or make a table
PER_ROW = 200  # of a table that is put together from groups
PER_SHOWN = 1200  # to decode, check and plot a message in the window
AT_ONCE = 500_000  # messages, in all the groups of a large capture that are at work together

SLIGHT = 16 << 20  # a smaller need is checked only against ulimit, which is quick to query

_STACKS = (32 + 8 * (os.cpu_count() or 1)) << 20  # address space for the stacks of threads that are yet to start
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# For each cgroup controller (empty in version 2): its limit file, its usage file, and its page cache entries.
_CGROUP_NAMES = {
    "": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
}


def require(need: int) -> None:
    """Raise AnalyzerError unless the process can take `need` more bytes."""
    free = max(room() if need > SLIGHT else min(_under_limits(), default=need), 0)
    if need > free:
        raise AnalyzerError(
            f"there is not enough memory: it needs at least {max(need >> 20, 1):,} MiB more, "
            f"and {free >> 20:,} MiB are free; split it, as with editcap -c or split -l, or allow more memory"
        )


def for_groups(messages: int) -> int:
    """Return the bytes needed by the groups of connections that are processed at the same time."""
    return min(messages, AT_ONCE) * PER_MESSAGE


def room() -> int:
    """Return the bytes that this process can still take."""
    return min(_in_machine(), *_under_limits(), *_in_cgroups(), sys.maxsize)


def _in_machine() -> int:
    import psutil  # imported late, so that a small capture does not wait for it

    with suppress(OSError, RuntimeError, psutil.Error):
        memory = psutil.virtual_memory()
        if sys.platform == "darwin":  # macOS compresses memory, and adds swap space on demand
            return int(memory.total - psutil.Process().memory_info().rss)
        return int(memory.available + psutil.swap_memory().free)
    return sys.maxsize


def _under_limits() -> Iterator[int]:
    """Yield the bytes left under ulimit -v and -d, which only Linux enforces."""
    if sys.platform == "linux":
        import resource

        for kind, counted in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                import psutil

                yield limit - getattr(psutil.Process().memory_info(), counted) - _STACKS


def _in_cgroups() -> Iterator[int]:
    """Yield the bytes left in our cgroup and in each one above it. The page cache counts as free."""
    with suppress(OSError, ValueError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controller, name = line.split(":", 2)
            if controller not in _CGROUP_NAMES:
                continue
            (limit, use, cached), own = _CGROUP_NAMES[controller], PurePosixPath(name.lstrip("/"))
            for group in (_CGROUPS / controller / each for each in (own, *own.parents)):
                with suppress(OSError, ValueError):  # the group is not visible, or its limit is "max"
                    free = int((group / limit).read_text()) - int((group / use).read_text())
                    entries = map(str.split, (group / "memory.stat").read_text().splitlines())
                    yield free + sum(int(size) for entry, size in entries if entry in cached)

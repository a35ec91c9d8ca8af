"""How our own processes manage memory. A program that imports the package keeps its own ways."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at the usual 700, the imports stop again and again to find no garbage
_M_ARENA_MAX = -8


def tune(*, is_lasting: bool = False) -> None:
    """Before polars is imported. In a lasting process, it gives memory back even while nothing happens."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or a tenth of a second would go to freeing what the system takes back anyway
    if sys.platform == "linux":
        import resource

        # With a heap for each thread, what one frees is lost to the others: up to a fifth more memory, and no quicker.
        _in_glibc("mallopt", _M_ARENA_MAX, 1)
        options = ["narenas:1", *["background_thread:true", "dirty_decay_ms:200", "muzzy_decay_ms:0"] * is_lasting]
        limits = {resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)}
        if limits != {resource.RLIM_INFINITY}:
            options.append("retain:false")  # under ulimit -v, freed addresses count too
        os.environ.setdefault("_RJEM_MALLOC_CONF", ",".join(options))


@contextmanager
def short_collections() -> Iterator[None]:
    """Keep what exists already out of garbage collections, whose pauses would make a live peer late."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def give_back() -> None:
    """Return to the system what numpy has freed."""
    if sys.platform == "linux":
        _in_glibc("malloc_trim", 0)


def _in_glibc(function: str, *arguments: int) -> None:
    with suppress(AttributeError, OSError):  # another C library lacks it
        getattr(ctypes.CDLL(None), function)(*arguments)

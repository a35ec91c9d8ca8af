"""How our own processes manage memory. A program that imports the package keeps its own ways."""

import atexit
import ctypes
import gc
import os
import sys
from contextlib import suppress

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at the usual 700, the imports stop again and again to find no garbage
_M_ARENA_MAX = -8


def tune() -> None:
    """Before polars is imported."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or a tenth of a second would go to freeing what the system takes back anyway
    if sys.platform == "linux":
        import resource

        limits = {resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)}
        _share_one_heap(is_capped=limits != {resource.RLIM_INFINITY})


def _share_one_heap(*, is_capped: bool) -> None:
    """With a heap for each thread, what one frees is lost to the others: up to a fifth more memory, and no quicker.

    Under ulimit -v, the addresses that polars keeps after their use would count as well.
    """
    os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1" + ",retain:false" * is_capped)
    with suppress(AttributeError, OSError):  # only glibc has it
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)

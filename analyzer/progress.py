"""Progress and cancellation for long work.

Tables are made on first use, many calls away from whoever waits for them. So the listener is
bound to the running thread instead of being handed down through every signature.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

T = TypeVar("T")
THREADS = min(os.cpu_count() or 1, 4)  # more only wait for each other

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_is_shared_out = ContextVar("is_shared_out", default=False)  # every core has its work already


class Cancelled(Exception):
    """Raised by a listener to stop the work that it watches."""


@contextmanager
def watched_by(listener: Listener | None) -> Iterator[None]:
    """Send this thread's reports to `listener`; None silences them."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(stage: str, share: float) -> None:
    """Say that `share` (0 to 1) of a stage is done."""
    if listener := _listener.get():
        listener(stage, share)


def batches(stage: str, count: int, size: int) -> Iterator[slice]:
    """Cut `count` items into slices, reporting each. There is one even for no items."""
    for start in range(0, max(count, 1), size):
        report(stage, start / max(count, 1))
        yield slice(start, min(start + size, count))


def on_every_core(stage: str, count: int, size: int, work: Callable[[slice], T]) -> list[T]:
    """`work` for each of `batches`, in order. numpy and polars let threads run side by side."""
    with watched_by(None):
        parts, context = list(batches(stage, count, size)), copy_context()
    if len(parts) == 1 or _is_shared_out.get():
        return list(map(work, parts))
    context.run(_is_shared_out.set, True)
    pool, results = ThreadPoolExecutor(THREADS), list[T]()
    try:
        for result in pool.map(lambda part: context.copy().run(work, part), parts):
            report(stage, len(results) / len(parts))
            results.append(result)
    finally:
        pool.shutdown(cancel_futures=True)
    return results

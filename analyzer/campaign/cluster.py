"""A Dask cluster as a plain executor. The scheduler itself hands the files of a lost worker to another."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from analyzer.errors import AnalyzerError

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10

T = TypeVar("T")


@contextmanager
def cluster(address: str, warn: Callable[[str], None]) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise AnalyzerError('--scheduler needs Dask: pip install ".[cluster]" in the checkout') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs tracebacks of what we say in a line
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AnalyzerError(f"cannot reach the scheduler {address}: {error}") from None
    with client:
        if not (threads := sum(client.nthreads().values())):
            warn("The cluster has no workers yet. Waiting for one.")
        yield _Remote(client, address), max(2 * threads, 8)


class _Remote(Executor):
    """Dask's own executor passes off a lost scheduler as a fault of each task, or never answers."""

    def __init__(self, client: "Client", address: str) -> None:
        self._client, self._address = client, address

    def submit(self, work: Callable[..., T], /, *arguments: Any, **named: Any) -> Future[T]:
        outcome = self._outcome(partial(work, *arguments, **named))
        return asyncio.run_coroutine_threadsafe(outcome, self._client.loop.asyncio_loop)

    async def _outcome(self, work: Callable[[], T]) -> T:
        task = None
        try:
            task = self._client.submit(work, pure=False)
            result: T = await task
        except (Exception, asyncio.CancelledError):
            if task is not None and task.status == "error":  # the work itself failed
                raise
            raise AnalyzerError(f"lost the scheduler {self._address}; run the same command again to resume") from None
        return result

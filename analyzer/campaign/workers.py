"""Handing files to workers, which are any executor: by default a pool of local processes."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from analyzer.campaign.work import Options, Result, analysed
from analyzer.errors import AnalyzerError

# An executor, and how many files it should be given at a time.
Workers = Callable[[], AbstractContextManager[tuple[Executor, int]]]

MOST_PROCESSES = 61  # all that Windows can wait for
_PULSE_SECONDS = 0.3


@contextmanager
def local(count: int) -> Iterator[tuple[Executor, int]]:
    # Forking is unsafe once polars has started its threads, and Windows has no fork.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _bind_to_parent)
    try:
        yield pool, count
    except BaseException:
        for child in multiprocessing.active_children():
            child.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _bind_to_parent() -> None:
    """A worker leaves Ctrl+C to its parent, and would outlive one that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_it, daemon=True).start()


def results(
    paths: Iterable[Path], options: Options, workers: Workers, pulse: Callable[[], None]
) -> Iterator[tuple[Path, Result]]:
    """As they finish. When a local process dies, the files then in hand are tried alone, to find the culprit."""
    waiting = deque(paths)
    while waiting:
        suspects: list[Path] = []
        yield from _until_broken(waiting, suspects, options, workers, pulse)
        for path in suspects:
            again: list[Path] = []
            yield from _until_broken(deque([path]), again, options, workers, pulse)
            if again:
                yield path, Result.failed(path, "the process that read it died, perhaps for lack of memory")


def _until_broken(
    waiting: deque[Path], lost: list[Path], options: Options, workers: Workers, pulse: Callable[[], None]
) -> Iterator[tuple[Path, Result]]:
    running: dict[Future[Result], Path] = {}
    with workers() as (executor, room):
        try:
            while waiting or running:
                while waiting and len(running) < room:
                    future = executor.submit(analysed, waiting[0], options)
                    running[future] = waiting.popleft()
                pulse()
                for future in wait(running, _PULSE_SECONDS, FIRST_COMPLETED).done:
                    result = _result(future, running[future])
                    yield running.pop(future), result
        except BrokenExecutor:
            lost += running.values()


def _result(future: Future[Result], path: Path) -> Result:
    try:
        return future.result()
    except (BrokenExecutor, AnalyzerError):  # of the workers; a bad file comes back as a result
        raise
    except Exception as error:  # whatever one file does, the others go on
        return Result.failed(path, f"{type(error).__name__}: {error}")

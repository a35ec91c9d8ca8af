"""Write a file so that a failure or a Cancel harms nothing."""

import os
import secrets
import shutil
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from analyzer.errors import AnalyzerError
from analyzer.readers.source import STANDARD_INPUT

_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_unfinished: set[Path] = set()


@contextmanager
def replacing(path: Path, *, inputs: Iterable[Path] = ()) -> Iterator[BinaryIO]:
    """A file that takes the name `path` only once it is complete, and never that of an input."""
    try:
        if path.exists() and any(_is_same(source, path) for source in inputs):
            raise AnalyzerError(f"{path}: this is the file being read; choose another name")
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as device:
                yield device
            return
        target = path.resolve()
        temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        _unfinished.add(temporary)
        try:
            with tidy_ending(), temporary.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
                file.close()  # Windows cannot rename an open file
                if target.exists():
                    shutil.copymode(target, temporary)
                temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
            _unfinished.discard(temporary)
    except OSError as error:
        raise AnalyzerError(f"{path}: cannot write it: {(error.strerror or str(error)).lower()}") from error


@contextmanager
def tidy_ending() -> Iterator[None]:
    """A signal that ends the process first removes the unfinished files. Only the main thread can see to that."""
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in _ENDING_SIGNALS if is_main and signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, _end)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _end(number: int, frame: object) -> None:
    for temporary in list(_unfinished):
        with suppress(OSError):
            temporary.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _is_same(source: Path, path: Path) -> bool:
    with suppress(AttributeError, OSError, ValueError):  # standard input may be closed, or no file
        if source == STANDARD_INPUT:
            return path.is_file() and os.path.samestat(os.fstat(sys.stdin.fileno()), path.stat())
        return path.samefile(source)
    return False

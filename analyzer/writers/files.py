"""Write files safely: no output replaces an input, and a failed or cancelled write leaves the old file as it was."""

import os
import secrets
import shutil
import signal
import stat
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


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse an output that is an input or another output, under any name or through any link.

    The commands and the window call this before any work, so the writers need not know what was read.
    """
    read = {_identity_of_stdin() if path == STANDARD_INPUT else _identity(path) for path in inputs}
    written = set()
    for path in outputs:
        if (identity := _identity(path)) is None:
            continue
        if identity in read:
            raise AnalyzerError(f"{path}: this is the file being read; choose another name")
        if identity in written:
            raise AnalyzerError(f"{path}: two outputs name this file, and each needs a file of its own")
        written.add(identity)


def _identity(path: Path) -> tuple[int, int] | str | None:
    """Return what all names of a file share: its device and inode, or its real path if it does not exist yet.

    A folder, a pipe or a device gives None, as writing does not replace it.
    """
    real = os.path.realpath(path)  # `replacing` writes there, even if a folder on the way does not exist
    for name in (path, Path(real)):
        with suppress(OSError):
            return _identity_from(name.stat(), real)
    return os.path.normcase(real)


def _identity_of_stdin() -> tuple[int, int] | str | None:
    try:
        return _identity_from(os.fstat(sys.stdin.fileno()), "")
    except (AttributeError, OSError, ValueError):  # standard input may be closed, or have no descriptor
        return None


def _identity_from(status: os.stat_result, real_path: str) -> tuple[int, int] | str | None:
    if not stat.S_ISREG(status.st_mode):
        return None
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(real_path)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a temporary file for writing, and give it the name `path` once it is complete."""
    try:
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
    """Remove unfinished files if a signal ends the process. Only the main thread can install the handler."""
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
    """Remove the unfinished files, and then let the signal end the process."""
    for temporary in list(_unfinished):
        with suppress(OSError):
            temporary.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)

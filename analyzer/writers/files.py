"""Write a file so that a failure or a Cancel harms nothing."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from analyzer.errors import AnalyzerError


@contextmanager
def replacing(path: Path, *, inputs: Iterable[Path] = ()) -> Iterator[BinaryIO]:
    """A file that takes the name `path` only once it is complete, and never that of an input."""
    try:
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise AnalyzerError(f"{path}: this is the file being read; choose another name")
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as device:
                yield device
            return
        target = path.resolve()
        temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        try:
            with temporary.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise AnalyzerError(f"{path}: cannot write it: {(error.strerror or str(error)).lower()}") from error

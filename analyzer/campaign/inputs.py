"""From files, folders and patterns to the files that they stand for."""

import glob
from collections.abc import Iterable, Iterator
from pathlib import Path

from analyzer.review.reading import is_review


def files_of(given: Iterable[Path], besides: Iterable[Path] = ()) -> list[Path]:
    """Each file once, by its full path. What names no file stays, so that it is listed as bad.

    Review files are no captures, and neither are the files `besides`, which the settings name.
    """
    others = {path.resolve() for path in besides}
    paths = (path.resolve() for each in given for path in _expanded(each) if not is_review(path))
    return [path for path in dict.fromkeys(paths) if path not in others]


def _expanded(path: Path) -> Iterator[Path]:
    # A Windows shell leaves patterns to the program. Path.glob cannot take a whole path as one.
    matches = [] if path.exists() else sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207
    for match in map(Path, matches or [str(path)]):
        if match.is_dir():
            yield from sorted(inner for inner in match.rglob("*") if inner.is_file() and not _is_hidden(inner, match))
        else:
            yield match


def _is_hidden(path: Path, folder: Path) -> bool:
    return any(part.startswith(".") for part in path.relative_to(folder).parts)

"""Read the Euroradio key KMAC from its file. No message made here quotes the file's content."""

import codecs
import os
import re
from pathlib import Path
from typing import Any

from analyzer.errors import AnalyzerError

KEY_BYTES = 24

_MOST_FILE_BYTES = 4096
_DECORATION = re.compile(r"(?i)0x|\\x|[\s:,;_\"'{}\[\]-]")
_HEX = re.compile(r"(?i)[0-9a-f]*")
_PART_OF_A_KEY = re.compile(r"(?i)[0-9a-f]{15,}")
_WANTED = f"It must hold {KEY_BYTES} bytes as {2 * KEY_BYTES} hex digits, and nothing else"


class KeyFile(str):
    """The name of a key file that has been read, so that a pipe is read once. It prints as the name alone."""

    key: bytes

    @staticmethod
    def of(name: str) -> "KeyFile":
        """Read the file, unless that is done. Raises AnalyzerError if it holds no key."""
        if isinstance(name, KeyFile):
            return name
        file = KeyFile(name)
        file.key = _parsed(name, _content(name))
        return file

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is the bare name, so the key is never sent to a worker: that reads the file itself."""
        return str, (str(self),)


def key_file_name(given: object) -> str:
    """Return the name of a key file. What looks like a key, or a part of one, is refused and not repeated."""
    name = os.fspath(given) if isinstance(given, os.PathLike) else given or ""
    if isinstance(name, KeyFile) or (isinstance(name, str) and not _looks_like_a_key(name)):
        return name
    raise AnalyzerError("kmac must name a file that holds the key, and never be the key itself")


def is_key_file(path: Path, name: str) -> bool:
    """Whether this path leads to the named key file. A pattern such as * may name that among the captures."""
    return bool(name) and _exists(name) and path.exists() and path.samefile(name)


def _looks_like_a_key(name: str) -> bool:
    digits = _DECORATION.sub("", Path(name).name)
    if digits and _HEX.fullmatch(digits):
        return len(digits) == 2 * KEY_BYTES or not _exists(name)
    return bool(_PART_OF_A_KEY.search(digits)) and not _exists(name)


def _exists(name: str) -> bool:
    try:
        return Path(name).exists()
    except (OSError, ValueError):
        return False


def _content(name: str) -> bytes:
    try:
        with Path(name).open("rb") as file:
            return file.read(_MOST_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise AnalyzerError(f"the key file {name} cannot be read: {getattr(error, 'strerror', error)}") from None


def _parsed(name: str, content: bytes) -> bytes:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    digits = _DECORATION.sub("", re.sub(r"#.*", "", text))
    if len(content) > _MOST_FILE_BYTES:
        raise AnalyzerError(f"the key file {name} is longer than {_MOST_FILE_BYTES} bytes. {_WANTED}")
    if not _HEX.fullmatch(digits):
        raise AnalyzerError(f"the key file {name} holds other characters than hex digits. {_WANTED}")
    if len(digits) != 2 * KEY_BYTES:
        raise AnalyzerError(f"the key file {name} holds {len(digits)} hex digits. {_WANTED}")
    return bytes.fromhex(digits)

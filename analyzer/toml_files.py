"""Read the TOML files that users write, and word what is wrong with one by its line."""

import codecs
import hashlib
import re
import tomllib
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from analyzer.errors import AnalyzerError

MOST_BYTES = 1 << 20

T = TypeVar("T")
Place = tuple[str | int, ...]  # the keys, and the positions in arrays, that lead to a value

_KINDS = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false", list: "a list in [ ]"}
# What a line that is not TOML may look like, and what to do about it.
_ADVICE = {
    r"\r.": "save the file with LF or CRLF line ends",
    r"^\s*```": "leave out the code fence",
    r"^[^\"']*[\u201c-\u201e\u2018\u2019]": "use straight quotes",
    r"^[^\"'#]*\xa0": "replace its no-break space with a plain one",
    r"=\s*-?\d+,\d+\s*(#|$)": "write a decimal point, not a comma",
    r"=\s*-?[\d.]+\s*[*/^]": "write the result, such as 0.25, as TOML does not calculate",
    r"=\s*-?[\d.]+\s*[a-df-z]": "write the number without its unit",
    r"=\s*\"[A-Z]:\\": "put a Windows path in single quotes",
    r"\{[^}\[]*$": "keep a { ... } on one line",
}
_HEADER = re.compile(r"\s*(\[\[?)([^\[\]#]+)\]\]?\s*(#.*)?")


@dataclass(frozen=True)
class Table:
    """A table of a file. It knows where it stands, so that an error can name the file, the line and the key."""

    path: Path
    text: str
    content: dict[str, Any]
    place: Place = ()

    def error(self, cause: str, *keys: str | int) -> AnalyzerError:
        """An error about this table, or about the value that these keys lead to."""
        line = self.line(*keys)
        return AnalyzerError(f"{self.path}{f', line {line}' * bool(line)}: {cause}")

    def line(self, *keys: str | int) -> int:
        """The line of the value, or of the nearest table around it; 0 if there is none."""
        wanted, best = (*self.place, *keys), (0, 0)
        for number, place in _places(self.text):
            depth = min(len(place), len(wanted))
            if place[:depth] == wanted[:depth] and depth > best[0]:
                best = depth, number
        return best[1]

    def lines_of(self, key: str) -> list[int]:
        """The line of each table of an array."""
        lines = {place: number for number, place in _places(self.text)}
        return [lines.get((*self.place, key, place), 0) for place in range(len(self.tables(key)))]

    def name(self, *keys: str | int) -> str:
        """As in "packets.210.fields[2]"; positions count from 1."""
        parts = (f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in (*self.place, *keys))
        return "".join(parts).removeprefix(".")

    def allow(self, known: Collection[str]) -> None:
        """Refuse any other key. A misspelt one would otherwise be ignored in silence."""
        for key in self.content:
            if key not in known:
                advice = nearest(key, known) or f"; the keys are {', '.join(known)}"
                raise self.error(f"{self.name(key)} is not a known key{advice}", key)

    def get(self, key: str, kind: type[T], default: T) -> T:
        value = self.content.get(key, default)
        if key in self.content and not is_of(value, kind):
            advice = ", without quotes" * (isinstance(value, str) and kind in (int, float, bool))
            raise self.error(f"{self.name(key)} must be {_KINDS.get(kind, 'a table')}{advice}", key)
        return value

    def list_of(self, key: str, kind: type[T]) -> list[T]:
        values: list[T] = self.get(key, list, [])
        if not all(is_of(value, kind) for value in values):
            raise self.error(f"each item of {self.name(key)} must be {_KINDS.get(kind, 'a table')}", key)
        return values

    def table(self, key: str) -> "Table":
        """An empty one if the key is absent."""
        return Table(self.path, self.text, self.get(key, dict, {}), (*self.place, key))

    def tables(self, key: str) -> list["Table"]:
        listed = enumerate(self.list_of(key, dict))
        return [Table(self.path, self.text, content, (*self.place, key, place)) for place, content in listed]

    def require_version(self, newest: int) -> None:
        if "version" not in self.content:
            raise self.error(f"it must begin with version = {newest}")
        if not 1 <= (version := self.get("version", int, 0)) <= newest:
            raise self.error(f"it has version {version}, and this release reads version {newest}", "version")


def is_of(value: object, kind: type) -> bool:
    """To Python a bool is an int, and to us it is not. A whole number does for a float."""
    return type(value) is kind or (kind is float and type(value) is int)


def nearest(word: str, known: Collection[str]) -> str:
    """A suggestion to end an error with, or nothing."""
    by_case = {name.lower(): name for name in known}
    return "".join(f"; try {by_case[name]}" for name in get_close_matches(word[:100].lower(), by_case, 1))


class Snapshot(str):
    """A file's name, which carries the text that the file had when it was read.

    As a setting it is stored and printed as the name alone. It takes the text along to other processes, and an edit
    of the file does not change a capture that is already open.
    """

    text: str
    sha256: str

    @classmethod
    def of(cls, name: str) -> "Snapshot":
        if isinstance(name, cls):
            return name
        snapshot, data = cls(name), read_bytes(Path(name))
        snapshot.text, snapshot.sha256 = decoded(Path(name), data), hashlib.sha256(data).hexdigest()
        return snapshot


def read_text(path: Path) -> str:
    return decoded(path, read_bytes(path))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise AnalyzerError(f"{path}: {(error.strerror or str(error)).lower()}") from error
    if len(data) > MOST_BYTES:
        raise AnalyzerError(f"{path}: it is over the limit of {MOST_BYTES >> 20} MiB")
    return data


def decoded(path: Path, data: bytes) -> str:
    """As an editor may have saved it: with a byte order mark, or in Notepad's UTF-16."""
    try:
        return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise AnalyzerError(f"{path}, line {line}: this is not UTF-8; save the file in that encoding") from None


def parsed(path: Path, text: str) -> Table:
    try:
        return Table(path, text, tomllib.loads(text))
    except RecursionError:
        raise AnalyzerError(f"{path}: its lists or tables are nested too deeply") from None
    except ValueError as error:
        cause, _, where = str(error).removesuffix(")").rpartition(" (at ")
        line = int(found[1]) if (found := re.match(r"line (\d+)", where)) else len(text.splitlines())
        cause = cause or str(error).partition(";")[0]
        cause = cause[:1].lower() + cause[1:200] + _advice("".join(text.split("\n")[line - 1 : line])[:500])
        raise AnalyzerError(f"{path}, line {line}: this is not TOML: {cause}") from None


def _advice(line: str) -> str:
    return next((f"; {advice}" for sign, advice in _ADVICE.items() if re.search(sign, line)), "")


def _places(text: str) -> list[tuple[int, Place]]:
    """The lines that begin a table or give a key, each with its place. tomllib does not keep them."""
    places: list[tuple[int, Place]] = []
    table: Place = ()
    counts: dict[Place, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if (header := _HEADER.fullmatch(line.rstrip())) and (table_keys := _keys(header[2])):
            table = table_keys
            if header[1] == "[[":
                places.append((number, table))
                counts[table] = counts.get(table, -1) + 1
                table = (*table, counts[table])
            places.append((number, table))
        elif "=" in line and (keys := _keys(line.partition("=")[0])):
            places.append((number, (*table, *keys)))
    return places


def _keys(dotted: str) -> Place:
    keys: list[str] = []
    with suppress(ValueError, RecursionError):
        value = tomllib.loads(f"{dotted[:500]} = 0")
        while isinstance(value, dict) and value:
            keys.append(next(iter(value)))
            value = value[keys[-1]]
    return tuple(keys)

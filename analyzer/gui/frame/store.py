"""What the window remembers between runs, in one JSON file that has a format version."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QStandardPaths

from analyzer.errors import AnalyzerError
from analyzer.writers.files import replacing

FORMAT_VERSION = 1

T = TypeVar("T")


def default_path() -> Path:
    folder = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericConfigLocation)
    return Path(folder) / "airgap-analyzer" / "settings.json"


class Store:
    """Keys that this release does not know are kept, so an older release harms no newer one's file."""

    def __init__(self, path: Path | None) -> None:
        """With no path nothing is read or written."""
        self.path = path
        self.warning = ""
        self._stamp: tuple[int, ...] = ()
        self._values: dict[str, Any] = {}
        self._catch_up()

    def get(self, key: str, default: T) -> T:
        """The default also stands in for a value of the wrong type."""
        self._catch_up()
        value = self._values.get(key)
        return value if isinstance(value, type(default)) else default

    def strings(self, key: str) -> list[str]:
        return [item for item in self.get(key, list[object]()) if isinstance(item, str)]

    def texts(self, key: str) -> dict[str, str]:
        return {name: text for name, text in self.get(key, dict[str, object]()).items() if isinstance(text, str)}

    def set(self, key: str, value: object) -> None:
        self._catch_up()
        self._values[key] = value
        if self.path:
            text = json.dumps({"version": FORMAT_VERSION} | self._values, indent=2)
            with suppress(AnalyzerError, OSError):  # a home that cannot be written is no reason to stop work
                self.path.parent.mkdir(parents=True, exist_ok=True)
                with replacing(self.path) as file:
                    file.write(text.encode())

    def _catch_up(self) -> None:
        """Another window may have saved, and a list that is extended from a stale copy would lose what it added."""
        if self.path:
            with suppress(OSError):
                status = self.path.stat()
                if (stamp := (status.st_ino, status.st_mtime_ns, status.st_size)) != self._stamp:
                    self._values |= self._read(self.path)
                    self._stamp = stamp

    def _read(self, path: Path) -> dict[str, Any]:
        try:
            values = json.loads(path.read_bytes())
        except (ValueError, RecursionError):
            values = None
        if isinstance(values, dict):
            return values
        kept = path.with_suffix(".damaged")
        self.warning = f"The settings file was damaged, so the defaults are in use. It is kept as {kept}."
        with suppress(OSError):
            path.replace(kept)
        return {}

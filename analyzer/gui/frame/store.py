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
        self._values = self._read()

    def get(self, key: str, default: T) -> T:
        """The default also stands in for a value of the wrong type."""
        value = self._values.get(key)
        return value if isinstance(value, type(default)) else default

    def strings(self, key: str) -> list[str]:
        return [item for item in self.get(key, list[object]()) if isinstance(item, str)]

    def set(self, key: str, value: object) -> None:
        # Another window may have saved since we read.
        self._values = self._values | self._read() | {key: value}
        if self.path:
            text = json.dumps({"version": FORMAT_VERSION} | self._values, indent=2)
            with suppress(AnalyzerError, OSError):  # a home that cannot be written is no reason to stop work
                self.path.parent.mkdir(parents=True, exist_ok=True)
                with replacing(self.path) as file:
                    file.write(text.encode())

    def _read(self) -> dict[str, Any]:
        if self.path is None:
            return {}
        try:
            values = json.loads(self.path.read_bytes())
        except OSError:
            return {}
        except (ValueError, RecursionError):
            values = None
        if isinstance(values, dict):
            return values
        kept = self.path.with_suffix(".damaged")
        self.warning = f"The settings file was damaged, so the defaults are in use. It is kept as {kept}."
        with suppress(OSError):
            self.path.replace(kept)
        return {}

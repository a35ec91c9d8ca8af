"""The output folder. Only this process writes it, and a file counts as done once its receipt is there.

campaign.json       the format's version, the options, and the definitions that were applied
TABLE/*.parquet     each file's rows
summary.csv         and summary.parquet
summary.html        the page for an assessor
matrix.csv          and occurrences.csv: the sums over the files
.lock               held by the run that writes the folder
.receipts/          for each file its size, its time, its rows of the summary and its share of the sums
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import filelock
import polars as pl

from analyzer import __version__
from analyzer.campaign import page, summary
from analyzer.campaign.coverage import Coverage
from analyzer.campaign.work import Options, Result
from analyzer.criteria import Criteria
from analyzer.errors import AnalyzerError
from analyzer.protocols.airgap.icd import Source
from analyzer.review.reading import review_path
from analyzer.settings import Settings
from analyzer.writers.files import replacing
from analyzer.writers.tables import save_table

VERSION = 1

_MANIFEST, _RECEIPTS, _STAGING = "campaign.json", ".receipts", ".staging"
_LOCK = ".lock"
_SUMMARIES = ("summary.csv", "summary.parquet")
_PAGE, _MATRIX, _OCCURRENCES = _REPORTS = ("summary.html", "matrix.csv", "occurrences.csv")
_PART = re.compile(r"[\w-]*-[0-9a-f]{16}-\d+\.parquet")


@dataclass(frozen=True)
class Folder:
    path: Path
    tables: tuple[str, ...]

    @classmethod
    def opened(cls, path: Path, options: Options) -> "Folder":
        """A new one, or one that was begun with the same options."""
        folder, manifest = cls(path.resolve(), options.tables), _manifest(options)
        stored, claimed = _read(path / _MANIFEST), folder.names
        if (path / _MANIFEST).exists():
            _check_same(path, stored, manifest)
            # An older folder has no reports, so a file of such a name in it is the user's.
            claimed = () if "reports" in stored else _REPORTS
        if taken := [name for name in claimed if (path / name).exists()]:
            raise AnalyzerError(
                f"{path}: it has a {taken[0]} that is of no campaign; move it, or choose another folder"
            )
        if claimed:
            _write(path / _MANIFEST, json.dumps(manifest | {"reports": _REPORTS}, indent=2).encode())
        shutil.rmtree(path / _STAGING, ignore_errors=True)
        for name in (*options.tables, _RECEIPTS, _STAGING):
            (path / name).mkdir(exist_ok=True)
        folder._remove_unreceipted()
        return folder

    @property
    def names(self) -> tuple[str, ...]:
        return _MANIFEST, _RECEIPTS, _STAGING, *_SUMMARIES, *_REPORTS, *self.tables

    def owns(self, file: Path) -> bool:
        return any(file.is_relative_to(self.path / name) for name in (*self.names, _LOCK))

    def has(self, file: Path, state: list[Any]) -> bool:
        """Whether this file, as it is now, was done. One that failed is tried again."""
        receipt = _read(self._receipt(file))
        is_whole = all((self.path / part).exists() for part in receipt.get("parts", ()))
        return receipt.get("state") == state and not receipt["problem"] and is_whole

    def keep(self, file: Path, state: list[Any], result: Result) -> None:
        """A reader never meets half a Parquet file, as each is written aside and then renamed."""
        former = _read(self._receipt(file)).get("parts", ())
        self._receipt(file).unlink(missing_ok=True)
        for part in filter(_PART.fullmatch, (Path(part).name for part in former)):
            for table in self.tables:
                (self.path / table / part).unlink(missing_ok=True)
        parts = {
            f"{table}/{_key(file)}-{place}.parquet": data
            for table, files in result.parts.items()
            for place, data in enumerate(files)
        }
        for part, data in parts.items():
            _write(self.path / _STAGING / "part", data)
            (self.path / _STAGING / "part").replace(self.path / part)
        sums = {"summary": result.summary, "coverage": result.coverage}
        receipt = {"state": state, "problem": result.problem, "parts": list(parts), **sums}
        _write(self._receipt(file), json.dumps(receipt).encode())

    def summarised(self, options: Options) -> pl.DataFrame:
        """Write the summary and the sums of every file that the folder holds, from whichever run."""
        receipts = self._receipts()
        rows = [  # the rows of 0.1 name no version, but their receipt does
            row if "version" in row else row | {"version": receipt["state"][-1]}
            for receipt in receipts
            for row in receipt["summary"]
        ]
        table = pl.DataFrame(rows, summary.SCHEMA).sort("file", "train")
        for name in _SUMMARIES:
            save_table([table], self.path / name)
        # Another version has other rules, so its cases cannot be added to ours.
        covered = Coverage.summed(each.get("coverage", {}) for each in receipts if __version__ in each["state"])
        save_table([covered.matrix], self.path / _MATRIX)
        save_table([covered.occurrences], self.path / _OCCURRENCES)
        with replacing(self.path / _PAGE) as file:
            file.write(page.html(self.path.name, table, covered, options))
        self._note_definitions(covered.definitions)
        shutil.rmtree(self.path / _STAGING, ignore_errors=True)
        return table

    def _note_definitions(self, definitions: list[dict[str, str]]) -> None:
        """They are no option that a later run must repeat: a file whose definitions changed is judged again."""
        stored = _read(self.path / _MANIFEST)
        if stored.get("definitions", []) != definitions:
            _write(self.path / _MANIFEST, json.dumps(stored | {"definitions": definitions}, indent=2).encode())

    def _receipt(self, file: Path) -> Path:
        return self.path / _RECEIPTS / f"{_key(file)}.json"

    def _receipts(self) -> list[dict[str, Any]]:
        return list(filter(None, map(_read, (self.path / _RECEIPTS).glob("*.json"))))

    def _remove_unreceipted(self) -> None:
        """What a killed run had begun to put in place. The failures of earlier runs go too."""
        for path in (self.path / _RECEIPTS).iterdir():
            if _read(path).get("problem", True) or path.suffix != ".json":
                path.unlink()
        kept = {self.path / part for receipt in self._receipts() for part in receipt["parts"]}
        for table in self.tables:
            for part in set((self.path / table).glob("*.parquet")) - kept:
                if _PART.fullmatch(part.name):
                    part.unlink()


@contextmanager
def held(path: Path) -> Iterator[None]:
    """Keep other runs out. The system lets go of the lock however this one ends."""
    path.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(path / _LOCK).acquire(blocking=False)
    except filelock.Timeout:
        raise AnalyzerError(f"{path}: another run is writing it; wait for that, or choose another folder") from None
    with lock:
        yield


def state_of(file: Path, settings: Settings, definitions: Source | None) -> list[Any]:
    """What tells that a file must be read again: a change to it, to what it is judged by, or to us."""
    if not (own := _size_and_time(file)):
        return []
    review = review_path(file, settings)
    others = [
        number for name in (review, *settings.nav, settings.kmac) if name for number in _size_and_time(Path(name))
    ]
    return [*own, *others, *([definitions.sha256] if definitions else ()), __version__]


def _size_and_time(file: Path) -> list[int]:
    try:
        status = file.stat()
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns]


def _key(file: Path) -> str:
    """Spark skips names that begin with a dot or an underscore."""
    stem = re.sub(r"[^A-Za-z0-9]+", "-", file.stem).strip("-")[:60] or "file"
    return f"{stem}-{hashlib.sha256(os.fsencode(file)).hexdigest()[:16]}"


def _manifest(options: Options) -> dict[str, Any]:
    """Only settings that differ from the default, so that a later release with more of them can resume."""
    defaults = asdict(Settings())
    settings = {name: value for name, value in asdict(options.settings).items() if value != defaults[name]}
    stated = {"tables": sorted(options.tables), "raw": options.raw, "filter": options.display_filter}
    return json.loads(json.dumps({"version": VERSION, **stated, "settings": settings, **asdict(options.criteria)}))


def _check_same(path: Path, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    if stored.get("version") != VERSION:
        raise AnalyzerError(f"{path}: its {_MANIFEST} is damaged or of a later release; choose another folder")
    stored = asdict(Criteria()) | stored  # 0.1 had none
    for name, value in wanted.items():
        if stored.get(name) != value:
            begun = f"it was begun with {name} {json.dumps(stored.get(name))}"
            raise AnalyzerError(f"{path}: {begun}; give the same options, or choose another folder")


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _write(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)

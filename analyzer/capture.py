"""The one object that front ends and Python users hold."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl
import polars.selectors as cs

from analyzer import progress
from analyzer.criteria import Criteria
from analyzer.dissection.core import Dissection, with_review
from analyzer.dissection.review import Review
from analyzer.dissection.sent import sharing_warnings
from analyzer.dissection.table import Table
from analyzer.errors import AnalyzerError
from analyzer.filters.conditions import Condition
from analyzer.filters.names import check_new_names
from analyzer.findings.catalogue import codes_meant
from analyzer.findings.verdict import Verdict, verdict
from analyzer.keys import KeyFile, is_key_file
from analyzer.layout.buffer import Buffer, Ints
from analyzer.layout.tree import TreeNode
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.icd import Icd
from analyzer.readers.carriers import CARRIER_READERS
from analyzer.readers.detect import read_buffer
from analyzer.readers.digests import joint_sha256
from analyzer.readers.joining.whole import read_files
from analyzer.review.reading import for_capture, is_review, read_review, with_filters_compiled
from analyzer.settings import Settings
from analyzer.toml_files import Snapshot
from analyzer.views.tables import fields
from analyzer.views.tables.catalogue import table_named
from analyzer.views.trees import wrappers
from analyzer.views.trees.walking import Walk

_BATCH_ROWS = 200_000
_PathName = str | os.PathLike[str]


@dataclass(frozen=True)
class Message:
    """One message: its bytes, and the lines of its tree."""

    number: int
    data: bytes
    tree: list[TreeNode]
    wrapper: tuple[bytes, bytes] = (b"", b"")  # Euroradio's bytes before `data` and after it

    def walk(self) -> Iterator[TreeNode]:
        """Every line of the tree, in order."""
        for root in self.tree:
            yield from root.walk()

    def __getitem__(self, name: str) -> TreeNode:
        """The first field with this name or path."""
        for node in self.walk():
            if name in (node.name, node.path):
                return node
        raise KeyError(name)


class Capture:
    """The messages of a file, or some of them. Get one from `load`."""

    def __init__(
        self, path: Path, dissection: Dissection, chosen: Ints | None = None, condition: Condition | None = None
    ) -> None:
        self.path = path
        # Not part of the promised surface. Front ends hand it to `views`, and never look into it.
        self.dissection = dissection
        self._chosen, self._condition, self._numbers = chosen, condition, chosen
        if condition:
            shown = condition.messages(dissection)
            self._numbers = np.flatnonzero(shown).astype(np.int32) + 1 if chosen is None else chosen[shown[chosen - 1]]
        self._walk = Walk(dissection, self._numbers)

    def __len__(self) -> int:
        return len(self.dissection if self._numbers is None else self._numbers)

    def __repr__(self) -> str:
        return f"<Capture {self.path.name}: {len(self):,} messages>"

    @property
    def paths(self) -> tuple[Path, ...]:
        """All the files that were read. `path` is the first."""
        return tuple(each.path for each in self.dissection.records.inputs) or (self.path,)

    @property
    def sha256(self) -> str:
        """The hash by which a review names this capture. It is empty if a large file has changed since it was read."""
        return joint_sha256(self.dissection.records.inputs)

    @property
    def settings(self) -> Settings:
        """Those with which it was read."""
        return self.dissection.settings

    @property
    def icd(self) -> Icd:
        """The ICD by which it was read. Like `dissection`, it is no part of the promised surface."""
        return self.dissection.icd

    @property
    def numbers(self) -> Ints:
        """The numbers of the messages, in order."""
        return np.arange(1, len(self) + 1, dtype=np.int32) if self._numbers is None else self._numbers

    @property
    def warnings(self) -> list[str]:
        """What could not be read, and what had to be assumed."""
        d = self.dissection
        return [*d.records.warnings, *sharing_warnings(d), *d.review.warnings]

    def verdict(self, *, fail_on: str = "error", min_availability: float | None = None) -> Verdict:
        """What `airgap check` says. It is always of the whole file, whatever the filter."""
        return verdict(self.dissection, Criteria(fail_on, min_availability))

    def only(self, numbers: Iterable[int]) -> Capture:
        """These messages alone. They keep their numbers, and all that the others told about them."""
        wanted = numbers if isinstance(numbers, np.ndarray) else np.fromiter(numbers, np.int64)
        return Capture(self.path, self.dissection, self.numbers[np.isin(self.numbers, wanted)], self._condition)

    def filter(self, text: str) -> Capture:
        """The messages that a display filter shows. A condition on a satellite also narrows their tables."""
        if not text.strip():
            return self
        condition = Condition.of(text, self.icd)
        return Capture(
            self.path, self.dissection, self._chosen, self._condition & condition if self._condition else condition
        )

    def narrowed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Of rows that have a `number`, those that belong to this capture."""
        if self._condition or self._chosen is not None:
            rows = rows.drop_nulls("number")  # RINEX's parameters are in no message that could be chosen
        if self._condition and self._condition.is_on_satellites and "satellite" in rows.columns:
            rows = rows.filter(self._condition.rows(self.dissection, rows))
            return rows if self._chosen is None else _among(rows, self._chosen, len(self.dissection))
        return rows if self._numbers is None else _among(rows, self._numbers, len(self.dissection))

    def table(self, name: str = "messages", *, raw: bool = False) -> pl.DataFrame:
        """A table by its name. With `raw`, fields hold the integers that were sent."""
        return pl.concat(self.batches(name, raw=raw))

    def batches(self, name: str = "messages", *, raw: bool = False) -> Iterator[pl.DataFrame]:
        """The same table in parts, for one that is too large to hold."""
        wanted = table_named(self.icd, name)
        for rows in self._rows(wanted, raw):
            # Narrow integers would overflow in a user's arithmetic, and enums refuse unknown words.
            table = wanted.completed(self.dissection, rows)
            if "NID_MESSAGE" in table.columns:
                table = table.with_columns(self.icd.on_the_wire(pl.col("NID_MESSAGE")))
            yield table.with_columns(cs.integer().cast(pl.Int64), cs.enum().cast(pl.String))

    def message(self, number: int, *, checked: bool = True) -> Message:
        """A message by its number in the list, from 1. Unless `checked`, its tree lacks findings and links."""
        records = self.dissection.records
        if not 1 <= number <= len(self.dissection):
            raise AnalyzerError(f"there is no message {number}; they run from 1 to {len(self.dissection)}")
        trees = self._walk.trees_with(number, checked=checked)
        record = trees.records[number]
        data = records.buffer.slice(record["start"], record["length"])
        return Message(number, data, trees.of(number), wrappers.around(self.dissection, record))

    def _rows(self, wanted: Table, raw: bool) -> Iterator[pl.DataFrame]:
        if (build := wanted.build) is None:
            yield from map(self._own_fields, fields.field_batches(self.dissection, self.numbers))
            return
        built: pl.DataFrame | Iterator[pl.DataFrame] | None
        if (built := wanted.in_groups(self.dissection, raw)) is None:
            built = build(self.dissection, raw)
        for rows in map(self.narrowed, [built] if isinstance(built, pl.DataFrame) else built):
            for part in progress.batches("Writing rows", rows.height, _BATCH_ROWS):
                yield rows[part]

    def _own_fields(self, rows: pl.DataFrame) -> pl.DataFrame:
        if not (self._condition and self._condition.is_on_satellites):
            return rows
        rows = fields.with_satellites(self.dissection, rows)
        return rows.filter(rows["satellite"].is_null().to_numpy() | self._condition.rows(self.dissection, rows))


def message_alone(capture: Capture, number: int, *, checked: bool = True) -> Message:
    """For a click, which must not wait while the messages around it are decoded."""
    return Capture(capture.path, capture.dissection).message(number, checked=checked)


def _among(rows: pl.DataFrame, numbers: Ints, count: int) -> pl.DataFrame:
    wanted = np.zeros(count + 1, bool)
    wanted[numbers] = True
    return rows.filter(wanted[rows["number"].to_numpy()])


def validated(settings: Settings) -> Settings:
    """The settings with their key and definitions read, and with the fixed values of those where none is given.

    Raises AnalyzerError for what Settings cannot know to be wrong: a misspelt code, a faulty key file or definitions.
    """
    codes_meant(settings.mute)
    if settings.kmac:
        settings = replace(settings, kmac=KeyFile.of(settings.kmac))
    if not settings.definitions:
        return settings
    settings = replace(settings, definitions=Snapshot.of(settings.definitions))
    icd = icd_of(settings)
    check_new_names(icd)
    return settings.with_defaults({name.lower(): value for name, value in icd.fixed.items()})


def icd_in_force(settings: Settings) -> Icd:
    return icd_of(validated(settings))


def reviewed_settings(capture: Path | None, settings: Settings) -> tuple[Review, Settings]:
    """The capture's review, and the settings under it, validated."""
    review = read_review(capture, settings)
    settings = validated(settings.with_defaults(review.settings))
    return with_filters_compiled(review, icd_of(settings)), settings


def load(path: _PathName | Iterable[_PathName], settings: Settings | None = None) -> Capture:
    """Open a capture of any supported format, or several files as one. Raises AnalyzerError if they cannot be used.

    The review file beside the capture is applied, unless the settings name another or say `no_review`.
    """
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else list(dict.fromkeys(map(Path, path)))
    paths = [each for each in paths if not (settings and is_key_file(each, settings.kmac))]
    if not paths:
        raise AnalyzerError("no capture was named" if settings and settings.kmac else "no file was named")
    paths = [each for each in paths if not is_review(each)] or paths  # a pattern such as lab.pcap* names it too
    review, settings = reviewed_settings(min(paths), settings or Settings())  # before the file is read
    return load_under(review, paths, settings)


def load_under(review: Review, paths: list[Path], settings: Settings) -> Capture:
    """Load with exactly these settings, under a review that has been read already."""
    return reviewed(Capture(paths[0], Dissection(read_files(paths, settings), settings)), review)


def reviewed(capture: Capture, review: Review) -> Capture:
    """The whole capture under this review, without reading or decoding it again. Its settings stay as they are."""
    review = for_capture(with_filters_compiled(review, capture.icd), lambda: capture.sha256, len(capture.dissection))
    return Capture(capture.path, with_review(capture.dissection, review))


def have_same_records(one: Capture, other: Capture) -> bool:
    """Whether both come from one reading of a file, perhaps under different reviews."""
    return one.dissection.records is other.dissection.records


def load_reference(path: Path, settings: Settings) -> Capture:
    """Load a file to compare a capture with. `--protocol` is for the capture, so carriers are tried unasked."""
    try:
        return load(path, settings.for_references())
    except AnalyzerError:
        for protocol in (name for name, reader in CARRIER_READERS.items() if reader.is_tried_on_references):
            with suppress(AnalyzerError):
                reference = load(path, replace(settings.for_references(), protocol=protocol))  # type: ignore[arg-type]
                if reference.dissection.records.rows["code"].null_count() * 2 > len(reference):
                    return reference
        raise


def from_text(text: str, settings: Settings) -> Capture:
    """Text as it would be in a log."""
    settings = validated(settings)
    return Capture(Path("Pasted hex"), Dissection(read_buffer(Buffer.of(text.encode()), settings), settings))

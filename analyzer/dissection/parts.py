"""A part of a capture as a dissection of its own, and the way between its numbers and those of the whole."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, of_whole
from analyzer.layout.buffer import Ints
from analyzer.readers.records import Records

LARGE = 200_000  # messages. With fewer, the rules' fixed cost outweighs what parts would save.
_SAMPLE = 50_000


@of_whole
def is_divisible(d: Dissection) -> bool:
    """Whether it is a link with capture times. Without them, each train's time is told from the others' messages."""
    rows = d.records.rows
    return not rows["time"].has_nulls() and set(rows["protocol"].unique()) <= {"airgap", "none"}


def is_large(d: Dissection) -> bool:
    """Whether what holds of the whole is to be found without decoding it all."""
    return len(d) > LARGE and is_divisible(d)


def part_of(d: Dissection, places: Ints) -> Dissection:
    """The messages at these places, which count from 0 and are in order.

    Their bytes are copied together: scattered over a large file, each field would be a miss of the processor's cache.
    """
    records = only(d.records, places)
    buffer, starts = records.buffer.packed(
        *(records.rows[name].fill_null(0).to_numpy() for name in ("start", "length"))
    )
    records = replace(records, buffer=buffer, rows=records.rows.with_columns(start=starts), control=None)
    return Dissection(records, d.settings, d, pl.Series(places + 1, dtype=pl.Int32))


def only(records: Records, places: Ints | slice) -> Records:
    """What the reader missed or dropped is told of the whole, and stays there."""
    return replace(records, rows=records.rows[places], unread=records.unread.clear(), copies=records.copies.clear())


def sample_of(d: Dissection) -> Dissection:
    """For an estimate. A regular step could fall in with the turns that trains take."""
    if not is_large(d):
        return d
    drawn = np.random.default_rng(0).choice(len(d), min(len(d), _SAMPLE), replace=False, shuffle=False)
    return part_of(d, np.sort(drawn))


def first_bytes(d: Dissection) -> Ints:
    """The NID_MESSAGE of each message, sound or not."""
    return d.records.buffer.octets.take(d.records.rows["start"].fill_null(0).to_numpy())


def up_to(d: Dissection, numbers: pl.Series) -> pl.Series:
    """For numbers of the whole, how many of this part's messages have that number or a lower one."""
    return (
        numbers if d.numbers is None else d.numbers.search_sorted(numbers, "right").cast(pl.Int32).alias(numbers.name)
    )


def own(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """Of rows with a `number` of the whole, those of this part, with its numbers."""
    if d.numbers is None:
        return rows
    held = rows.filter(up_to(d, rows["number"]) > up_to(d, rows["number"] - 1))
    return held.with_columns(up_to(d, held["number"]))


def in_whole(d: Dissection, rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """With the numbers of the whole in these columns."""
    if (numbers := d.numbers) is None:
        return rows
    return rows.with_columns(numbers.gather(rows[name] - 1).cast(rows.schema[name]).alias(name) for name in columns)

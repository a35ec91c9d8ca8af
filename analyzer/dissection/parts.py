"""Make a part of a capture into a dissection of its own, and convert message numbers between part and whole."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, of_whole
from analyzer.layout.buffer import Ints
from analyzer.readers.records import Records

LARGE = 200_000  # messages. Below this, running every rule once for each part costs more than it saves.
_SAMPLE = 50_000


@of_whole
def is_divisible(d: Dissection) -> bool:
    """Return whether the capture can be split: it holds only airgap traffic, and every message has a capture time.

    Without capture times, a train's times are partly inferred from the other trains' messages.
    """
    rows = d.records.rows
    return not rows["time"].has_nulls() and set(rows["protocol"].unique()) <= {"airgap", "none"}


def is_large(d: Dissection) -> bool:
    """Return whether the capture is divisible, and so large that facts about the whole should not decode all of it."""
    return len(d) > LARGE and is_divisible(d)


def part_of(d: Dissection, places: Ints) -> Dissection:
    """Return a dissection of the messages at these indexes, which count from 0 and must be sorted.

    Their bytes are copied into one buffer. Left scattered over a large file, each field read would miss the processor's
    cache.
    """
    records = only(d.records, places)
    buffer, starts = records.buffer.packed(
        *(records.rows[name].fill_null(0).to_numpy() for name in ("start", "length"))
    )
    records = replace(records, buffer=buffer, rows=records.rows.with_columns(start=starts), control=None)
    return Dissection(records, d.settings, d, pl.Series(places + 1, dtype=pl.Int32), d.review)


def only(records: Records, places: Ints | slice) -> Records:
    """Return the records at these indexes. The lists of unread data and of duplicates stay with the whole capture."""
    return replace(records, rows=records.rows[places], unread=records.unread.clear(), copies=records.copies.clear())


def sample_of(d: Dissection) -> Dissection:
    """Return a repeatable random sample of a large capture, for estimates. A small capture is returned whole.

    Taking every nth message could pick the same few trains each time, as trains send in turn.
    """
    if not is_large(d):
        return d
    drawn = np.random.default_rng(0).choice(len(d), min(len(d), _SAMPLE), replace=False, shuffle=False)
    return part_of(d, np.sort(drawn))


def first_bytes(d: Dissection) -> Ints:
    """Return each message's first byte, which is its NID_MESSAGE, without decoding or checking the message."""
    return d.records.buffer.octets.take(d.records.rows["start"].fill_null(0).to_numpy())


def up_to(d: Dissection, numbers: pl.Series) -> pl.Series:
    """Count, for each message number of the whole, this part's messages with that number or a lower one."""
    return (
        numbers if d.numbers is None else d.numbers.search_sorted(numbers, "right").cast(pl.Int32).alias(numbers.name)
    )


def own(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """Keep the rows whose `number` in the whole belongs to this part, and convert it to the part's numbering."""
    if d.numbers is None:
        return rows
    held = rows.filter(up_to(d, rows["number"]) > up_to(d, rows["number"] - 1))
    return held.with_columns(up_to(d, held["number"]))


def in_whole(d: Dissection, rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Convert these columns from the part's message numbers to those of the whole."""
    if (numbers := d.numbers) is None:
        return rows
    return rows.with_columns(numbers.gather(rows[name] - 1).cast(rows.schema[name]).alias(name) for name in columns)

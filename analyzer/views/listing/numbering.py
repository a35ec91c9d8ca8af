"""A long live capture is shown as an excerpt. Its messages count from 1 within, but are called as in the whole."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.layout.buffer import Ints


def is_excerpt(d: Dissection) -> bool:
    return d.records.excerpt is not None


def all_called(d: Dissection, numbers: Ints | pl.Series) -> pl.Series:
    """Empty for a row that only marks what was let go."""
    return d.records.excerpt.numbers.gather(numbers - 1) if d.records.excerpt else pl.Series(numbers)


def called(d: Dissection, number: int) -> int:
    return (d.records.excerpt.numbers[int(number) - 1] or 0) if d.records.excerpt else number


def found_as(d: Dissection, names: pl.Series) -> Ints:
    """The messages that are so called; 0 for one that is not there."""
    if (excerpt := d.records.excerpt) is None:
        return (names * (names <= len(d))).fill_null(0).cast(pl.Int32).to_numpy()
    known = excerpt.numbers.to_frame("name").with_row_index("number", offset=1).drop_nulls()
    return names.cast(pl.Int64).replace_strict(known["name"], known["number"], default=0).cast(pl.Int32).to_numpy()


def moved(old: Dissection, new: Dissection, numbers: Ints | list[int]) -> Ints:
    """What these messages of a live capture have become in a later state of it; 0 for one that was let go."""
    return found_as(new, all_called(old, np.asarray(numbers, np.int32)))


def listed(d: Dissection, numbers: Ints) -> Ints:
    """Without the older messages that an excerpt only holds for what they tell of the later."""
    return numbers[numbers >= d.records.excerpt.first] if d.records.excerpt else numbers


def total(d: Dissection) -> int:
    """How many messages the whole has."""
    return int(d.records.excerpt.numbers.fill_null(0).to_numpy().max()) if d.records.excerpt else len(d)

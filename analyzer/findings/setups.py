"""capture.copies and capture.order: what the lab's set-up did to the capture, and the reader undid."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.codes import found
from analyzer.readers.records import Records
from analyzer.wording import counted


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    if d.records.copies.height:
        yield _copies(d.records)
    if d.records.is_reordered and (falls := _falls(d.records)).len():
        first = pl.DataFrame({"number": falls.head(1).cast(pl.Int32) + 1})
        unit = d.records.origin_unit.lower()
        later, earlier = (d.records.place(each, unit) for each in d.records.rows["origin"].slice(falls[0] - 1, 2))
        text = f"The file is not in order of time: {earlier} belongs after {later}."
        yield found(first, "capture.order", f"{text} The messages are listed and judged in order of time.")


def _falls(records: Records) -> pl.Series:
    """Files that ran side by side take turns, and that is no disorder."""
    origin = records.rows["origin"]
    file = pl.Series([file.first for file in records.files], dtype=origin.dtype).search_sorted(origin, "left")
    return ((origin.diff() < 0) & (file == file.shift())).arg_true()


def _copies(records: Records) -> pl.DataFrame:
    copied = records.copies["row"]
    delays = (records.copies["time"] - records.rows["time"].gather(copied)).drop_nulls() / 10**6
    text = f"The capture saw {counted(copied.n_unique(), 'message')} more than once"
    if len(delays):
        text += f", usually {np.median(delays.to_numpy()):,.3f} ms apart"
    text += ". The first copy counts, and its tree lists the others; --copies keep gives each a row."
    first = records.copies.select(number=pl.col("row").min() + 1, count=pl.col("row").n_unique())
    return found(first, "capture.copies", text)

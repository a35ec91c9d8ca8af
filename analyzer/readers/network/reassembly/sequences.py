"""Sort TCP segments and find their copies, by their sequence numbers."""

import polars as pl

from analyzer.layout.buffer import Ints
from analyzer.readers.lab_setups import copies
from analyzer.readers.network.containers.frames import NO_TIME
from analyzer.readers.records import COPY

_MODULUS = 2**32
_NONE = pl.DataFrame(schema={"frame": pl.Int64, "original": pl.Int64})


def in_order(segments: pl.DataFrame, times: Ints) -> pl.DataFrame:
    """Sort each flow's segments by time, unless the file's order agrees better with their sequence numbers."""
    own = times[segments["frame"].to_numpy()]
    if (own[1:] >= own[:-1]).all() or (own == NO_TIME).any():
        return segments
    filed = segments.with_columns(time=own).sort("flow", maintain_order=True)
    time, flow = pl.col("time"), pl.col("flow")
    # A segment that follows on from its neighbours stays between them, whatever its time.
    follows = (flow == flow.shift()) & (
        pl.col("sequence") == (pl.col("sequence") + pl.col("length")).shift() % _MODULUS
    )
    is_outlier = (
        follows & follows.shift(-1) & (time.shift() <= time.shift(-1)) & ~time.is_between(time.shift(), time.shift(-1))
    )
    timed = filed.with_columns(time=pl.when(is_outlier).then(time.shift()).otherwise(time)).sort(
        "flow", "time", maintain_order=True
    )
    faults = _faults(filed).join(_faults(timed), on="flow", suffix="_timed")
    stays = flow.is_in(faults.filter(pl.col("faults") < pl.col("faults_timed"))["flow"].implode())
    return pl.concat([filed.filter(stays), timed.filter(~stays)]).drop("time")


def _faults(segments: pl.DataFrame) -> pl.DataFrame:
    """Count, for each flow, the new segments that do not continue the one before."""
    new = segments.filter(pl.col("syn") | (pl.col("length") > 0)).unique(
        ["flow", "sequence", "syn"], keep="first", maintain_order=True
    )
    step = (pl.col("sequence") - (pl.col("sequence") + pl.col("length") + pl.col("missing")).shift()) % _MODULUS
    return new.group_by("flow").agg(faults=(step != 0).sum())


def copies_in(segments: pl.DataFrame, times: Ints) -> pl.DataFrame:
    """Find the copied segments, in flows where repeats are systematic. Occasional repeats are TCP's retransmissions."""
    data = segments.select("flow", "sequence", "length", "frame").filter(pl.col("length") > 0)
    data = data.with_columns(segment=pl.col("flow").cast(pl.Int64) * _MODULUS + pl.col("sequence") % _MODULUS)
    if data["segment"].n_unique() == data.height:
        return _NONE
    data = data.with_columns(original=pl.col("frame").first().over("segment", "length"))
    delay = times[data["frame"].to_numpy()] - times[data["original"].to_numpy()]
    is_copy = pl.col("frame") != pl.col("original")
    data = data.filter(abs(delay) <= copies.LONGEST_DELAY)
    repeated = pl.col("original").filter(is_copy).n_unique()
    is_systematic = (repeated >= copies.FEWEST) & (repeated >= copies.USUAL_SHARE * (~is_copy).sum())
    return data.filter(is_copy, is_systematic.over("flow")).select(_NONE.columns).cast(_NONE.schema)


def copies_of_rows(rows: pl.DataFrame, repeats: pl.DataFrame, times: Ints) -> pl.DataFrame:
    """Return the copies of messages, in COPY, from the rows in their final order and `Streams.copies`."""
    if repeats.is_empty():
        return COPY.to_frame()
    found = (
        rows.select("flow", original=pl.col("origin").cast(pl.Int64) - 1)
        .with_row_index("row")
        .join(repeats, on="original")
    )
    time = pl.Series(times[found["frame"].to_numpy()]).replace(NO_TIME, None)
    return found.select("row", origin=pl.col("frame") + 1, time=time, flow="flow").cast(COPY)

"""Messages that go on in a later line of their direction, as a serial port or a socket gave them to the logger."""

import numpy as np
import polars as pl

from analyzer.layout.buffer import Flags
from analyzer.readers import framing, raw
from analyzer.readers.text.hexlog import hexdigits, shape


def joined(lines: pl.DataFrame) -> pl.DataFrame:
    """Lines that are numbered by `run`, with those of one message in one run, in the order of their runs."""
    is_whole = hexdigits.is_whole_message(pl.col("digits")).fill_null(False)
    if lines.select((is_whole | pl.col("spoilt")).all() | (pl.col("run").n_unique() < 2)).item():
        return lines
    runs = lines.group_by("run", maintain_order=True).agg(
        pl.col("digits").str.join(""), pl.col("text", "spoilt").first(), pl.col("missing").last()
    )
    runs = runs.with_columns(whole=is_whole, broken=pl.col("spoilt") | (pl.col("missing") > 0).fill_null(False))
    tried = (_continued(runs.with_columns(sender=shape.sender(pattern))) for pattern in shape.SENDERS)
    confirmed, runs = max(tried, key=lambda outcome: outcome[0])
    if not confirmed:
        return lines
    runs = runs.select("run", "sender", first=pl.when(~pl.col("goes_on")).then("run").forward_fill())
    lines = lines.join(runs, on="run", maintain_order="left").with_columns(run="first")
    # The log's start and end may cut a message of each direction.
    line = pl.col("line")
    return lines.with_columns(
        lost=pl.when(line > line.min().over("sender")).then("lost"),
        missing=pl.when((line < line.max().over("sender")) | (pl.col("missing") > 0)).then("missing"),
    ).sort("run", maintain_order=True)


def _continued(runs: pl.DataFrame) -> tuple[int, pl.DataFrame]:
    """How many messages are confirmed across lines, and the runs by sender, with whether each `goes_on`."""
    runs = runs.sort("sender", maintain_order=True)
    follows = (pl.col("sender") == pl.col("sender").shift()) & ~pl.col("broken").shift() & ~pl.col("spoilt")
    # Between two lines that are one message each there is nothing to decide.
    follows &= ~(pl.col("whole") & pl.col("whole").shift())
    runs = runs.with_columns(follows=follows.fill_null(False))
    is_open = runs.select(pl.col("follows") | pl.col("follows").shift(-1, fill_value=False)).to_series()
    confirmed, goes_on = _across_lines(runs.filter(is_open)) if is_open.any() else (0, np.zeros(0, bool))
    flags = np.zeros(runs.height, bool)
    flags[is_open.to_numpy()] = goes_on
    return confirmed, runs.with_columns(goes_on=flags)


def _across_lines(runs: pl.DataFrame) -> tuple[int, Flags]:
    buffer, starts, _ = shape.packed(runs["digits"])
    follows, whole = runs["follows"].to_numpy(), runs["whole"].to_numpy()
    if raw.is_euroradio(buffer):
        return int(follows.sum()), follows
    first = starts[~follows]
    anchors = framing.find_anchors(buffer, first, np.diff(first, append=buffer.size))
    latest = np.searchsorted(anchors.start, starts, "right")
    begun, ends = np.append(-1, anchors.start)[latest], np.append(-1, anchors.end)[latest]
    inside = (begun < starts) & (starts < ends)
    # Other messages, and damaged ones, are in pieces too where confirmed ones are.
    unexplained = (begun != starts) & (ends != starts) & ~whole & ~np.roll(whole, 1)
    return len(np.unique(begun[inside])), follows & (inside | unexplained)

"""Reassemble messages that a logger wrote in pieces, as it got them from a serial port or a socket."""

import numpy as np
import polars as pl

from analyzer.layout.buffer import Flags
from analyzer.protocols.airgap.icd import Icd
from analyzer.readers import framing, raw
from analyzer.readers.text.hexlog import hexdigits, shape


def joined(icd: Icd, lines: pl.DataFrame) -> pl.DataFrame:
    """Give all lines of one message the same `run`, and sort the lines by run.

    A piece continues the previous line of the same sender. Nothing changes unless a message is confirmed that way.
    """
    is_whole = hexdigits.is_whole_message(pl.col("digits")).fill_null(False)
    if lines.select((is_whole | pl.col("unreadable")).all() | (pl.col("run").n_unique() < 2)).item():
        return lines
    runs = lines.group_by("run", maintain_order=True).agg(
        pl.col("digits").str.join(""), pl.col("text", "unreadable").first(), pl.col("missing").last()
    )
    runs = runs.with_columns(whole=is_whole, broken=pl.col("unreadable") | (pl.col("missing") > 0).fill_null(False))
    tried = (_continued(icd, runs.with_columns(sender=shape.sender(pattern))) for pattern in shape.SENDERS)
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


def _continued(icd: Icd, runs: pl.DataFrame) -> tuple[int, pl.DataFrame]:
    """Sort the runs by sender, and add whether each `goes_on` from the one before.

    The number that is also returned counts the messages that are confirmed across lines.
    """
    runs = runs.sort("sender", maintain_order=True)
    follows = (pl.col("sender") == pl.col("sender").shift()) & ~pl.col("broken").shift() & ~pl.col("unreadable")
    # Two lines that each hold a whole message are never joined.
    follows &= ~(pl.col("whole") & pl.col("whole").shift())
    runs = runs.with_columns(follows=follows.fill_null(False))
    is_open = runs.select(pl.col("follows") | pl.col("follows").shift(-1, fill_value=False)).to_series()
    confirmed, goes_on = _across_lines(icd, runs.filter(is_open)) if is_open.any() else (0, np.zeros(0, bool))
    flags = np.zeros(runs.height, bool)
    flags[is_open.to_numpy()] = goes_on
    return confirmed, runs.with_columns(goes_on=flags)


def _across_lines(icd: Icd, runs: pl.DataFrame) -> tuple[int, Flags]:
    """Frame the runs as a stream. Return how many messages span lines, and which runs continue the one before."""
    buffer, starts, _ = shape.packed(runs["digits"])
    follows, whole = runs["follows"].to_numpy(), runs["whole"].to_numpy()
    if raw.is_euroradio(buffer):
        return int(follows.sum()), follows
    first = starts[~follows]
    anchors = framing.find_anchors(icd, buffer, first, np.diff(first, append=buffer.size))
    latest = np.searchsorted(anchors.start, starts, "right")
    begun, ends = np.append(-1, anchors.start)[latest], np.append(-1, anchors.end)[latest]
    inside = (begun < starts) & (starts < ends)
    # Unknown and damaged messages cannot be confirmed, so a line that begins at no known boundary is joined too.
    unexplained = (begun != starts) & (ends != starts) & ~whole & ~np.roll(whole, 1)
    return len(np.unique(begun[inside])), follows & (inside | unexplained)

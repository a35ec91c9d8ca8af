"""Reassemble TCP streams, for every direction of every connection at once."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, Ints, offsets_of, spread
from analyzer.readers import limits
from analyzer.readers.network.layers.transport import Payloads
from analyzer.readers.network.losses import GAP
from analyzer.readers.network.reassembly import sequences

_MODULUS = 2**32
_HAS_DATA = pl.col("length") + pl.col("missing") > 0


@dataclass(frozen=True)
class Streams:
    """The bytes that were sent, each once and in order.

    `runs` has a row for each stretch without a hole: flow, start, length, and the bytes that are `lost` before it and
    `missing` after it. Those are empty where the capture begins or ends in mid-stream. `gaps` is in losses.GAP.
    """

    buffer: Buffer
    runs: pl.DataFrame
    gaps: pl.DataFrame
    piece_ends: Ints
    piece_frames: Ints
    piece_sources: Ints  # the frame that holds each piece
    copies: pl.DataFrame  # each `frame` that repeats the segment of an `original` frame

    def frames_of(self, ends: Ints) -> Ints:
        """Return, for each place in the buffer, the frame that completed its run up to that place."""
        return self.piece_frames[np.searchsorted(self.piece_ends, ends)]


def reassembled(buffer: Buffer, segments: Payloads, times: Ints) -> Streams:
    """Reassemble the streams. `times` has the time of each frame."""
    table = sequences.in_order(segments.table, times)
    # From here until the return, `frame` is a segment's index in that order.
    frames = table["frame"].cast(pl.Int64)
    copies = sequences.copies_in(table, times)
    table = _placed(table.with_columns(frame=pl.int_range(pl.len())))
    pieces = _first_copies(table.filter(pl.col("length") > 0))
    begins = ((pl.col("place") != (pl.col("place") + pl.col("length")).shift()) | _changes("stream")).fill_null(True)
    lengths = pieces["length"].to_numpy()
    pieces = pieces.with_columns(begins=begins, run=begins.cum_sum().cast(pl.Int64), at=offsets_of(lengths))
    # Data is delivered only when all before it has arrived. The run is in the high bits, so the maximum restarts with
    # each.
    delivered = pieces.select((pl.col("run") * _MODULUS + pl.col("frame")).cum_max() % _MODULUS).to_series()
    octets = buffer.gather(pieces["start"].to_numpy(), lengths)
    runs, gaps = _runs(pieces, table, len(octets))
    gaps = gaps.with_columns(first=frames.gather(gaps["first"]), last=frames.gather(gaps["last"]))
    piece_frames, sources = (frames.gather(each).to_numpy() for each in (delivered, pieces["frame"]))
    return Streams(Buffer.of(octets), runs, gaps, lengths.cumsum(), piece_frames, sources, copies)


def _changes(column: str) -> pl.Expr:
    return pl.col(column).ne_missing(pl.col(column).shift())


def _placed(table: pl.DataFrame) -> pl.DataFrame:
    """Add each segment's `stream`, and its `place` on one number line on which no two streams overlap.

    A new stream begins where a port is used again: at a SYN that is no repeat, or at a jump too long for a hole.
    """
    # The last segment shows how far a stream got, even without data; but not after a FIN, which takes a sequence
    # number.
    is_last = pl.col("flow").is_last_distinct() & ~pl.col("reset") & ~pl.col("fin").any().over("flow")
    table = table.filter(pl.col("syn") | pl.col("fin") | is_last | _HAS_DATA).sort("flow", maintain_order=True)
    step = (pl.col("sequence").diff() + _MODULUS // 2) % _MODULUS - _MODULUS // 2
    opening = pl.when("syn").then(pl.col("flow").cast(pl.Int64) * 2 * _MODULUS + pl.col("sequence")).forward_fill()
    begins = _changes("flow") | opening.ne_missing(opening.shift()) | (step.abs() > limits.MAX_TCP_HOLE_BYTES)
    table = table.with_columns(stream=begins.cum_sum(), place=pl.when(begins).then(0).otherwise(step).cum_sum())
    room = 2 * (pl.col("place").max() - pl.col("place").min() + limits.MAX_FRAME_BYTES)
    return table.with_columns(place=pl.col("place") + pl.col("stream").cast(pl.Int64) * room)


def _first_copies(segments: pl.DataFrame) -> pl.DataFrame:
    """Cut the segments into pieces that do not overlap, in order. Of retransmitted bytes, the first copy counts."""
    segments = segments.select("stream", "flow", "frame", "start", "length", "place")
    first, end = segments["place"].to_numpy(), (segments["place"] + segments["length"]).to_numpy()
    if (first[1:] >= end[:-1]).all():
        return segments
    edges = np.unique(np.concatenate([first, end]))
    lowest = np.searchsorted(edges, first)
    counts = np.searchsorted(edges, end) - lowest
    if counts.sum() > limits.MAX_TCP_OVERLAP * max(len(counts), 100_000):
        raise AnalyzerError(f"its TCP segments overlap past the limit of {limits.MAX_TCP_OVERLAP}-fold")
    owner = np.full(len(edges), len(first))
    np.minimum.at(owner, spread(lowest, counts), np.repeat(np.arange(len(first)), counts))
    owned = np.flatnonzero(owner < len(first))
    place = pl.Series(edges[owned])
    return segments[owner[owned]].with_columns(
        start=pl.col("start") + place - pl.col("place"), length=np.diff(edges)[owned], place=place
    )


def _runs(pieces: pl.DataFrame, segments: pl.DataFrame, size: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the runs, and the gaps before, between and after them."""
    place, frame = pl.col("place"), pl.col("frame")
    reach = place + pl.col("length") + pl.col("missing")
    streams = segments.group_by("stream").agg(
        pl.col("flow").first(),
        is_opened=pl.col("syn").any(),
        is_closed=pl.col("fin").any(),
        opened=pl.coalesce(place.filter("syn").first(), place.filter(_HAS_DATA).min()),
        ended=reach.max(),
        first_frame=frame.first(),
        last_frame=frame.get(reach.arg_max()),
    )
    runs = pieces.filter("begins").with_columns(
        run=pl.int_range(pl.len()),
        start="at",
        length=pl.col("at").shift(-1, fill_value=size) - pl.col("at"),
        end_frame=pieces.filter(pl.col("begins").shift(-1, fill_value=True))["frame"],
    )
    # Each stream has an empty run at both ends, so that every gap lies between two.
    bounds = pl.concat(
        [
            streams.select("stream", "flow", place="opened", length=0, frame="first_frame", end_frame="first_frame"),
            runs.select("stream", "flow", "place", "length", "frame", "end_frame", "run"),
            streams.select("stream", "flow", place="ended", length=0, frame="last_frame", end_frame="last_frame"),
        ],
        how="diagonal_relaxed",
    ).sort("stream", maintain_order=True)
    frames = pl.col("end_frame"), frame.shift(-1)
    gaps = bounds.with_columns(
        next_run=pl.col("run").shift(-1),
        bytes=pl.when(~_changes("stream").shift(-1)).then(place.shift(-1) - place - pl.col("length")),
        first=pl.min_horizontal(frames),
        last=pl.max_horizontal(frames),
    )
    gaps = gaps.filter(pl.col("bytes") > 0).select(GAP.names()).cast(GAP)
    runs = runs.join(streams.select("stream", "is_opened", "is_closed"), on="stream", maintain_order="left")
    for name, key, is_known in (("lost", "next_run", "is_opened"), ("missing", "run", "is_closed")):
        runs = runs.join(gaps.select(run=key, gap="bytes"), on="run", how="left", maintain_order="left")
        runs = runs.with_columns(pl.coalesce("gap", pl.when(is_known).then(0)).alias(name)).drop("gap")
    return runs.select("flow", "start", "length", "lost", "missing"), gaps

"""Account for what a packet capture lacks: bytes of datagrams and streams, and frames that cannot be opened."""

import polars as pl

from analyzer.layout.buffer import Buffer
from analyzer.layout.columns import nullable, schema
from analyzer.protocols.airgap.icd import Icd
from analyzer.readers import cuts, unread
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.readers.network.layers.decapsulation import Packets
from analyzer.readers.network.recognition import Framed

# A gap is bytes that were sent and not captured. It lies between two runs of a flow, either of which may be absent, and
# between the frames `first` and `last`.
GAP = schema(flow=pl.Int32, run=pl.Int64, next_run=pl.Int64, bytes=pl.Int64, first=pl.Int64, last=pl.Int64)

_MOST_DROPPED = 2**40  # a cap, so that a corrupt counter overflows no sum
_NO_LOSS = {"cause": pl.lit(None, unread.CAUSE), "named": pl.lit(False), "gap": pl.lit(None, pl.UInt32)}


def gaps_in(datagrams: pl.DataFrame) -> pl.DataFrame:
    """Return a gap for each datagram that was captured only in part."""
    cut = datagrams.with_row_index("run").filter(pl.col("missing") > 0)
    return cut.with_columns(next_run=None, bytes="missing", first="frame", last="frame").select(GAP.names()).cast(GAP)


def with_causes(gaps: pl.DataFrame, frames: Frames, packets: Packets, otherwise: str) -> pl.DataFrame:
    """Add each gap's cause: the file's end, the snap length, a missing fragment, or `otherwise`."""
    cut_first, cut_last = (pl.lit(pl.Series(frames.missing[gaps[end].to_numpy()])) for end in ("first", "last"))
    ends_file = pl.col("last").eq_missing(frames.cut_frame) & pl.col("next_run").is_null()
    cause = (
        pl.when(ends_file & (pl.col("bytes") <= cut_last))
        .then(pl.lit("edge"))
        .when(cut_first > 0)
        .then(pl.lit("snapped"))
        .when(pl.col("first").is_in(packets.joins.partial))
        .then(pl.lit("fragment"))
    )
    return gaps.with_columns(cause=cause.otherwise(pl.lit(otherwise)).cast(unread.CAUSE))


def accounted(
    icd: Icd, buffer: Buffer, framed: Framed, runs: pl.DataFrame, gaps: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the rows, with the `cause` of each that the capture cut, and the gaps that may hide further messages.

    `runs` has flow and the columns that `cuts.marked` needs. If a whole message follows such a gap, an empty row is
    added to carry the finding, and its `gap` is the gap's index.
    """
    gaps = gaps.filter(pl.col("flow").is_in(framed.flows | framed.undecided)).with_row_index("gap")
    if gaps.is_empty() and not (runs["lost"].has_nulls() or runs["missing"].has_nulls()):
        return framed.rows.with_columns(**_NO_LOSS), gaps.with_columns(messages=0)
    runs = runs.with_columns(wrapped=pl.col("flow").is_in(framed.euroradio))
    rows = cuts.marked(icd, buffer, framed.rows.sort("run", "start"), runs)
    owed = rows.filter("named").select("run", "owed")
    gaps = gaps.join(owed, on="run", how="left", maintain_order="left").with_columns(pl.col("owed").fill_null(0))
    rows = _with_findings(rows, gaps)

    hidden = gaps.filter(pl.col("bytes") > pl.col("owed")).with_columns(bytes=pl.col("bytes") - pl.col("owed"))
    hidden = hidden.join(_usual_sizes(rows, runs), on="flow", how="left", maintain_order="left")
    likely = (pl.col("bytes") / pl.col("usual").fill_null(unread.USUAL_MESSAGE_BYTES)).round().clip(lower_bound=1)
    hidden = hidden.with_columns(messages=likely.cast(pl.Int64))
    without_row = hidden.join(rows.filter(piece="tail"), left_on="next_run", right_on="run", how="anti")
    without_row = without_row.join(rows, left_on="next_run", right_on="run", how="semi")
    empty = without_row.select(
        "gap",
        "cause",
        run="next_run",
        start=runs["start"].gather(without_row["next_run"]),
        length=0,
        protocol=pl.lit("none"),
        code=pl.lit(cuts.LOST),
        text=_hole("bytes"),
        named=False,
    )
    rows = rows.with_columns(gap=_NO_LOSS["gap"]).select(*framed.rows.columns, *_NO_LOSS)
    return pl.concat([rows, empty.select(rows.columns).cast(rows.schema)]), hidden.select(
        *GAP, "gap", "cause", "messages"
    )


def of_rows(rows: pl.DataFrame, gaps: pl.DataFrame, frames: Frames) -> pl.DataFrame:
    """Return the unread entries for the results of `accounted`, once the rows have their order, flow and `is_tcp`."""
    if gaps.is_empty() and not rows["cause"].count():
        return unread.NOTHING
    rows = rows.with_row_index("row").drop_nulls("cause")
    named, length = pl.col("named"), pl.col("length")
    broken = unread.entries(
        rows.filter(length > 0),
        pl.col("cause"),
        first="origin",
        last="origin",
        since="time",
        until="time",
        bytes="length",
        messages=pl.when(named).then(1).otherwise(length // unread.USUAL_MESSAGE_BYTES),
        most=pl.when(named).then(1).otherwise(unread.most_in(length)),
    )
    gaps = gaps.join(rows.select("is_tcp", "gap", "row"), on=("is_tcp", "gap"), how="left")
    return pl.concat([broken, _between_frames(gaps, frames, pl.col("cause"), most=unread.most_in(pl.col("bytes")))])


def of_frames(hidden: pl.DataFrame, frames: Frames) -> pl.DataFrame:
    """Return the unread entries for frames outside the airgap flows, from their frame, bytes and cause."""
    cause = pl.when(pl.col("frame").eq_missing(frames.cut_frame)).then(pl.lit("edge")).otherwise("cause")
    places = hidden.with_columns(first="frame", last="frame")
    return _between_frames(places, frames, cause, most=unread.most_in(pl.col("bytes")).clip(lower_bound=1))


def of_drops(frames: Frames) -> pl.DataFrame:
    """Return an entry for the dropped frames. The file gives only their number, so each may be a message anywhere."""
    if not frames.dropped:
        return unread.NOTHING
    times = frames.time[frames.time != NO_TIME]
    span = {"since": [times.min()], "until": [times.max()]} if len(times) else {}
    count = min(frames.dropped, _MOST_DROPPED)
    whole_file = pl.DataFrame({"first": [0], "last": [len(frames.start) + 1], **span})
    return unread.entries(whole_file, "dropped", messages=count, most=count)


def _between_frames(places: pl.DataFrame, frames: Frames, cause: pl.Expr, most: pl.Expr) -> pl.DataFrame:
    since, until = (frames.time[places[end].to_numpy()] for end in ("first", "last"))
    places = places.with_columns(nullable("since", since, since != NO_TIME), nullable("until", until, until != NO_TIME))
    return unread.entries(places, cause, first=pl.col("first") + 1, last=pl.col("last") + 1, most=most)


def _with_findings(rows: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
    """Give each cut row its finding and its cause, from the gap beside it."""
    beside = pl.concat(
        gaps.select("bytes", "cause", run=run, piece=pl.lit(piece))
        for run, piece in (("run", "head"), ("next_run", "tail"))
    )
    rows = rows.join(beside, on=("run", "piece"), how="left", maintain_order="left")
    is_broken, is_tail = pl.col("piece").is_not_null(), pl.col("piece") == "tail"
    rows = rows.with_columns(cause=pl.when(is_broken).then(pl.col("cause").fill_null("edge")))
    is_edge = pl.col("cause") == "edge"
    text = (
        pl.when(is_edge)
        .then(pl.lit("The capture begins in mid-stream, after the start of this message."))
        .when(is_tail)
        .then(_hole("bytes"))
        .otherwise(pl.format("The capture lacks the rest of this message: {} bytes are missing here.", "bytes"))
    )
    is_lost = is_broken & (is_tail | ~is_edge)
    return cuts.at_edges(rows, is_edge).with_columns(
        code=pl.when(is_lost).then(pl.lit(cuts.LOST)).otherwise("code"),
        text=pl.when(is_lost).then(text).otherwise("text"),
    )


def _hole(size: str) -> pl.Expr:
    return pl.format("The capture lacks {} bytes of the TCP stream here.", size)


def _usual_sizes(rows: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Return the median number of bytes that a message takes in each flow."""
    whole = rows.filter(pl.col("code").is_null())
    whole = whole.hstack(runs.select("flow", "wrapped")[whole["run"]])
    return whole.group_by("flow").agg(usual=(pl.col("length") + pl.col("wrapped") * cuts.WRAPPER_BYTES).median())

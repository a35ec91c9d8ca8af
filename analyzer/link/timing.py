"""Measure the intervals between the GA messages of each stream, and find where messages are missing."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.layout.columns import divided, sorted_by
from analyzer.link.packets import periods, stream_packets
from analyzer.link.visibility import capture_gaps_for, capture_gaps_within
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import WEEK_MS

GAP_FACTOR = 1.5  # times T_NVGAMBUR

_RESTART_MS = 60_000  # a longer step back is a new run, as when a recording is played again
_STAMP, _INTERVAL = pl.col("T_GAM"), pl.col("T_NVGAMBUR")


@once
def in_turn(d: Dissection) -> pl.DataFrame:
    """Return the `stream_packets` sorted by stream and then in order, each with its `place`."""
    return sorted_by(stream_packets(d).drop("Q_GAMT", "Q_GAT", "train_key", "allocation"), "stream").with_row_index(
        "place"
    )


@once
def intervals(d: Dissection) -> pl.DataFrame:
    """Return the first transmissions among `in_turn`, with how many messages are `missing` before each.

    `interval` is the seconds since the message before arrived, and `step` how far, in ms, T_GAM lies past the
    furthest one before it. Where either T_GAM is unknown the step is `by_arrival`. Both are empty after a lawful pause.
    """
    columns = ("place", "number", "offset", "stream", "arrival", "T_NVGAMBUR", "T_GATIMEOUT", "possible", "assumed")
    firsts = in_turn(d).lazy().filter(~pl.col("retransmitted"))
    firsts = firsts.select(*columns, "copy", pl.when(_STAMP < WEEK_MS).then(_STAMP), goes_on=_goes_on(d))
    # A single message with an unknown T_GAM, between two that have one, fills one interval whenever it arrives.
    known = _STAMP.is_not_null()
    lone = ~known & (known.shift() & pl.col("goes_on") & (known & pl.col("goes_on")).shift(-1)).fill_null(False)
    stamped = firsts.with_columns(unstamped=lone.shift(fill_value=False).cast(pl.Int8), lone=lone).filter(
        ~pl.col("lone")
    )

    # T_GAM alone cannot tell a week's silence from none, so the arrival times choose the week.
    interval, difference = pl.col("arrival").diff(), _STAMP.diff()
    expected = interval * 1000 if d.records.rows["time"].count() else 0
    weeks = ((expected - difference) / WEEK_MS).round().cast(pl.Int64)
    changes = stamped.with_columns(
        change=pl.when("goes_on").then(
            pl.coalesce(difference + weeks * WEEK_MS, (interval * 1000).round().cast(pl.Int64))
        ),
        interval=pl.when("goes_on").then(interval),
        by_arrival=difference.is_null(),
        previous=pl.col("number").shift(),
    )
    restarts = pl.col("change").is_null() | (pl.col("change") < -_RESTART_MS)
    # A restart is counted as a long step forward, so that one running maximum serves all runs.
    unwrapped = pl.when(restarts).then(2 * WEEK_MS).otherwise("change").cum_sum()
    steps = changes.with_columns(
        step=pl.when(restarts).then("change").otherwise(unwrapped - unwrapped.cum_max().shift())
    )
    is_gap = pl.col("possible") & (pl.col("step") > (GAP_FACTOR + pl.col("unstamped")) * _INTERVAL)
    lacking = (pl.col("step") / _INTERVAL).round(mode="half_away_from_zero").cast(pl.Int64, strict=False) - 1
    missing = pl.when(is_gap).then(lacking - pl.col("unstamped")).otherwise(0)
    return (
        steps.with_columns(missing=missing).drop("goes_on", "lone", "unstamped", "change").collect(engine="in-memory")
    )


def _goes_on(d: Dissection) -> pl.Expr:
    """Say whether a packet should follow on from the one before, with no lawful pause between them.

    A reconnection is such a pause, unless the stream had already broken off before it.
    """
    reopened = dict(periods(d).filter(NID_MESSAGE=nid.SESSION_ESTABLISHED).select("number", "since").rows())
    ended = dict(periods(d).filter(pl.col("before").is_in(list(reopened))).select("number", "until").rows())
    until = pl.col("period").replace_strict(ended, default=None, return_dtype=pl.Float64)
    broke_off = (until - pl.col("arrival") > GAP_FACTOR * _INTERVAL / 1000).shift()
    return ((pl.col("stream").diff() == 0) & ((pl.col("pause").diff() == 0) | broke_off)).fill_null(False)


@once
def gaps(d: Dissection) -> pl.DataFrame:
    """Return the breaks in T_GAM, except those that capture gaps can account for."""
    table = intervals(d).filter(pl.col("missing") > 0).sort("number", "offset")
    table = of_message(headers(d), table, "train", "connection", "NID_GAMS", "time")
    unseen = unseen_messages(d, table.with_columns(after="previous", before="number"))
    table = table.filter(pl.col("missing") > capacities(table, unseen))
    return table.with_columns(
        start=headers(d)["time"].gather(table["previous"] - 1),
        end="time",
        seconds=divided(pl.col("step"), 1000),
        start_T_GAM=pl.when(~pl.col("by_arrival")).then((_STAMP - pl.col("step")) % WEEK_MS),
        end_T_GAM="T_GAM",
    )


def unseen_messages(d: Dissection, windows: pl.DataFrame) -> pl.DataFrame:
    """Return the capture gaps in each window that may hide a message 62 of its stream."""
    holes = capture_gaps_within(windows, capture_gaps_for(d, [nid.GA_MESSAGE]))
    # A message that was cut short often still names its stream.
    inside = headers(d).select("stream", "NID_GAMS", "damaged")[holes["after"].clip(0, max(len(d) - 1, 0))]
    is_that_message = (
        (pl.col("before") - pl.col("after") == 2) & (pl.col("messages") == 1) & pl.col("NID_MESSAGE").is_not_null()
    )
    other = (
        inside["damaged"]
        & inside["NID_GAMS"].is_not_null()
        & (inside["stream"] != windows["stream"].gather(holes["window"]))
    )
    return holes.filter(~(is_that_message & other))


def capacities(windows: pl.DataFrame, holes: pl.DataFrame) -> pl.Series:
    """Return, for each window (a span between two messages), the most messages that its capture gaps can hide."""
    sums = holes.group_by("window").agg(pl.col("messages").sum()).sort("window")
    return pl.zeros(windows.height, pl.Int64, eager=True).scatter(sums["window"], sums["messages"])

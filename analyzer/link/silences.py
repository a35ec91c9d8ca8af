"""The times in which an allocated stream brought no valid message, and whether it then timed out.

Only a valid message restarts T_GATIMEOUT (clause 4.4.2.16): one that is well formed, intact and no copy.
"""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import with_national_values
from analyzer.link.packets import periods
from analyzer.link.timing import capacities, in_turn, intervals, unseen_messages
from analyzer.link.visibility import capture_gaps_for, capture_gaps_within
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import ALLOCATED

BEAT, TIMEOUT = pl.col("T_NVGAMBUR") / 1000, pl.col("T_GATIMEOUT") / 1000
IS_LONG = (pl.col("until") - pl.col("since")).round(6) > TIMEOUT.round(6)

_STOPPING = (nid.SESSION_ESTABLISHED, nid.STREAM_SUSPENDED, nid.SESSION_ERROR, nid.SESSION_TERMINATED)


@once
def silences(d: Dissection) -> pl.DataFrame:
    """From message `after` at `since` to message `before` at `until`, with the national values at its start.

    A period's `first` begins with its message 61. One is `resumed` by a valid message, or lasts to the period's end.
    `lost` counts the beats that brought nothing valid, and `unseen` those that the capture may have missed.
    The ordinary second between two valid messages has no row.
    """
    allocated = periods(d).filter(state=ALLOCATED)
    spans = allocated.select(
        "stream",
        "dialogue",
        "connection",
        "allocation",
        "moved",
        period="number",
        began="since",
        ended="until",
        ender="before",
    )
    beats = _beats(d)
    between = beats.filter(pl.col("first") | IS_LONG | (pl.col("lost") > 0)).join(spans, on=["stream", "period"])
    between = between.with_columns(
        after=pl.when("first").then("period").otherwise("after"),
        since=pl.when("first").then("began").otherwise("since"),
    )
    latest = beats.filter(pl.col("next_after").is_null()).select("stream", "period", after="resumed", since="until")
    ends = spans.join(latest, on=["stream", "period"], how="left").with_columns(
        pl.col("after").fill_null(pl.col("period")),
        pl.col("since").fill_null(pl.col("began")),
        first=pl.col("after").is_null(),
        until="ended",
    )
    both = (
        pl.concat([between.drop("T_GATIMEOUT"), ends], how="diagonal")
        .with_columns(number="after")
        .sort("after", "stream")
    )
    table = with_national_values(d, both).filter("possible").drop("number", "began")
    by_arrival = ((pl.col("until") - pl.col("since")) / BEAT).floor().cast(pl.Int64) - 1
    table = table.with_columns(
        before=pl.coalesce("resumed", "ender", len(d) + 1),
        lost=pl.when(pl.col("first") | pl.col("resumed").is_null()).then(by_arrival).otherwise("lost"),
    )
    return table.with_columns(unseen=capacities(table, unseen_messages(d, table))).with_row_index("window")


def _beats(d: Dissection) -> pl.DataFrame:
    """Each valid message, as the end of the time since the one before. `next_after` is the seconds to the next."""
    packets, steps = in_turn(d), intervals(d).filter(pl.col("missing") > 0)
    missing = pl.zeros(packets.height, pl.Int64, eager=True).scatter(steps["place"], steps["missing"])
    fresh = ~(pl.col("copy") | pl.col("retransmitted"))
    counted = packets.lazy().with_columns(lost=pl.lit(missing).cum_sum()).filter(fresh)
    # A damaged message is no lost beat if the next is the same beat, intact.
    mended = (pl.col("payload_ok") & (pl.col("T_GAM").diff() == 0)).shift(-1).fill_null(False)
    counted = counted.with_columns(pl.col("lost") + (~pl.col("payload_ok") & ~mended).cum_sum())
    valid = counted.filter("payload_ok", pl.col("period").is_not_null())
    first = (pl.col("period").diff().ne_missing(0)) | (pl.col("stream").diff() != 0)
    return valid.select(
        *("stream", "period", pl.col("lost").diff(), pl.col("T_GATIMEOUT").shift()),
        after=pl.col("number").shift(),
        resumed="number",
        since=pl.col("arrival").shift(),
        until="arrival",
        first=first,
        next_after=pl.when(~first).then(pl.col("arrival").diff()).shift(-1),
    ).collect()


@once
def watched(d: Dissection) -> pl.DataFrame:
    """The parts of each silence in which surely nothing valid came, and surely nobody had stopped the stream.

    The first part is `clear`: it runs from a message that the capture shows whole.
    """
    table = silences(d)
    edges = ("window", "since", "until")
    stops = capture_gaps_within(table, capture_gaps_for(d, _STOPPING)).select(*edges).with_columns(until=float("inf"))
    ends = table.select("window", since="until", until="until")
    spots = pl.concat([unseen_messages(d, table).select(edges), stops, ends]).sort("window", "since")
    parts = spots.select("window", since=pl.col("until").cum_max().shift().over("window"), until="since")
    whole = table.select("T_GATIMEOUT", start="since", end="until")[parts["window"]]
    parts = parts.with_columns(whole).with_columns(
        pl.max_horizontal("since", "start"), pl.min_horizontal("until", "end")
    )
    return parts.filter(pl.col("until") > pl.col("since")).select(
        *edges, "T_GATIMEOUT", clear=pl.col("since") == pl.col("start")
    )


@once
def timeouts(d: Dissection) -> pl.DataFrame:
    """The silences that are longer than T_GATIMEOUT, and whether the capture shows for `sure` that it ran out.

    That takes a clear view from the last valid message on: a capture that is losing data is no witness.
    `returns` is the stream's next valid message, unless it was suspended or its session terminated before that.
    """
    sure = watched(d).filter("clear", IS_LONG)["window"]
    table = silences(d).with_columns(stopper=headers(d)["NID_MESSAGE"].gather(silences(d)["ender"] - 1))
    # After a reconnection, the stream returns with the first message of its next period.
    next_first = pl.when("first").then("resumed").shift(-1).over("stream")
    reconnected = pl.when(pl.col("stopper") == nid.SESSION_ESTABLISHED).then(next_first)
    table = table.with_columns(returns=pl.coalesce("resumed", reconnected), sure=pl.col("window").is_in(sure.implode()))
    return table.filter(IS_LONG)

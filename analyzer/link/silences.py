"""Find the times in which an allocated stream brought no valid message, and whether it then timed out.

Only a valid message restarts T_GATIMEOUT (clause 4.4.2.16): one that is well formed, intact, fresh, of the service
that was granted, and no copy.
"""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import headers
from analyzer.dissection.streams import with_national_values
from analyzer.link.packets import IS_VALID, periods
from analyzer.link.timing import capacities, in_turn, intervals, unseen_messages
from analyzer.link.validity.freshness import IS_NEW
from analyzer.link.visibility import capture_gaps_for, capture_gaps_within
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import ALLOCATED

INTERVAL, TIMEOUT = pl.col("T_NVGAMBUR") / 1000, pl.col("T_GATIMEOUT") / 1000
_SECONDS = pl.col("until") - pl.col("since")
IS_LONG = _SECONDS.round(6) > TIMEOUT.round(6)  # this silence alone outlasts T_GATIMEOUT
_RUNS_OUT = (pl.col("carried") + _SECONDS).round(6) > TIMEOUT.round(6)  # it does with the earlier ones added

_STOPPING = (nid.SESSION_ESTABLISHED, nid.STREAM_SUSPENDED, nid.SESSION_ERROR, nid.SESSION_TERMINATED)


@once
def silences(d: Dissection) -> pl.DataFrame:
    """Return each silence, from message `after` at `since` to message `before` at `until`, with its national values.

    The `first` silence of a period begins with its message 61. `resumed` is the valid message that ends a silence; if
    there is none, it lasts until the period has `ended`, with the message `ender`.
    `lost` counts the message intervals that brought nothing valid, and `unseen` those that the capture may have missed.
    Two valid messages have no row between them if none was lost and the second came within T_GATIMEOUT.
    """
    allocated = periods(d).filter(state=ALLOCATED)
    spans = allocated.select(
        "stream",
        "dialogue",
        "connection",
        "allocation",
        "abandoned",
        period="number",
        began="since",
        ended="until",
        ender="before",
    )
    valid = _valid_messages(d)
    between = valid.filter(pl.col("first") | IS_LONG | (pl.col("lost") > 0)).join(spans, on=["stream", "period"])
    between = between.with_columns(
        after=pl.when("first").then("period").otherwise("after"),
        since=pl.when("first").then("began").otherwise("since"),
    )
    latest = valid.filter(pl.col("next_after").is_null()).select("stream", "period", after="resumed", since="until")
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
    by_arrival = ((pl.col("until") - pl.col("since")) / INTERVAL).floor().cast(pl.Int64) - 1
    table = table.with_columns(
        before=pl.coalesce("resumed", "ender", len(d) + 1),
        lost=pl.when(pl.col("first") | pl.col("resumed").is_null()).then(by_arrival).otherwise("lost"),
    )
    return table.with_columns(unseen=capacities(table, unseen_messages(d, table))).with_row_index("window")


def _valid_messages(d: Dissection) -> pl.DataFrame:
    """Return each valid message, with the time since the one before. `next_after` is the seconds to the next."""
    packets, steps = in_turn(d), intervals(d).filter(pl.col("missing") > 0)
    missing = pl.zeros(packets.height, pl.Int64, eager=True).scatter(steps["place"], steps["missing"])
    # A message that was overtaken was counted as missing then, and is not lost a second time.
    was_counted = pl.col("rejected") & pl.col("place").is_in(
        intervals(d)["place"].filter(intervals(d)["step"] < 0).implode()
    )
    counted = packets.lazy().with_columns(lost=pl.lit(missing).cum_sum()).filter(IS_NEW)
    # A damaged message is not lost if the next is the same one, intact.
    mended = (IS_VALID & (pl.col("T_GAM").diff() == 0)).shift(-1).fill_null(False)
    counted = counted.with_columns(pl.col("lost") + (~IS_VALID & ~mended & ~was_counted).cum_sum())
    valid = counted.filter(IS_VALID, pl.col("period").is_not_null())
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
def observed(d: Dissection) -> pl.DataFrame:
    """Return the parts of each silence that no capture gap touches, so that surely nothing valid came in them.

    A part is `clear` if it begins where its silence does.
    """
    table = silences(d)
    edges = ("window", "since", "until")
    stops = capture_gaps_within(table, capture_gaps_for(d, _STOPPING)).select(*edges).with_columns(until=float("inf"))
    ends = table.select("window", since="until", until="until")
    gaps = pl.concat([unseen_messages(d, table).select(edges), stops, ends]).sort("window", "since")
    parts = gaps.select("window", since=pl.col("until").cum_max().shift().over("window"), until="since")
    whole = table.select("T_GATIMEOUT", start="since", end="until")[parts["window"]]
    parts = parts.with_columns(whole).with_columns(
        pl.max_horizontal("since", "start"), pl.min_horizontal("until", "end")
    )
    return parts.filter(pl.col("until") > pl.col("since")).select(
        *edges, "T_GATIMEOUT", clear=pl.col("since") == pl.col("start")
    )


@once
def timeouts(d: Dissection) -> pl.DataFrame:
    """Return the silences in which T_GATIMEOUT `expires`, and whether the capture shows that for `sure`.

    It is sure if no capture gap lies between the last valid message and the expiry. A stream that has timed out stays
    so in each later period that brings nothing, but not in one whose first message comes within T_GATIMEOUT.
    `returns` is the stream's next valid message, unless it was suspended or its session terminated before that.
    """
    clear = observed(d).filter("clear").select("window", seen_until="until")
    table = silences(d).join(clear, on="window", how="left", maintain_order="left")
    table = _added_up(d, table.with_columns(pl.col("seen_until").fill_null(pl.col("since"))))
    table = table.with_columns(stopper=headers(d)["NID_MESSAGE"].gather(table["ender"] - 1))
    # After a reconnection, the stream returns with the first message of its next period.
    next_first = pl.when("first").then("resumed").shift(-1).over("stream")
    reconnected = pl.when(pl.col("stopper") == nid.SESSION_ESTABLISHED).then(next_first)
    left = (TIMEOUT - pl.col("carried")).clip(lower_bound=0)
    table = table.with_columns(
        returns=pl.coalesce("resumed", reconnected),
        expires=pl.col("since") + left,
        sure=(pl.col("seen_until") - pl.col("since")).round(6) > left.round(6),
    )
    recovers = pl.col("timed_out") & pl.col("resumed").is_not_null() & ~IS_LONG
    return table.filter(_RUNS_OUT, ~recovers)


def _added_up(d: Dissection, table: pl.DataFrame) -> pl.DataFrame:
    """Add the seconds that each silence has `carried` over from the stream's earlier periods, which brought nothing.

    Without this, a link could hide any outage by suspending or reopening the stream every few seconds. The sum follows
    the train to a new connection. `carried_from` is the message at which it began, and `timed_out` says whether it had
    already passed T_GATIMEOUT.
    """
    owner = headers(d).select("train_key", "NID_GAMS")[table["period"] - 1]
    table = table.with_columns(owner).sort("train_key", "NID_GAMS", "period", "window")
    # A live watch has dropped messages between its older ones, so the silences among those are not real.
    is_real = pl.col("after") > (d.records.excerpt.older if d.records.excerpt else 0)
    is_open = pl.col("resumed").is_null() & (pl.col("seen_until") >= pl.col("until")) & is_real
    same = (pl.col("train_key").diff() == 0) & (pl.col("NID_GAMS").diff() == 0)
    goes_on = same & pl.col("first") & is_open.shift() & (pl.col("since").shift() <= pl.col("since"))
    table = table.with_columns(begins=~goes_on.fill_null(False))
    # In a handover the next period begins before this one ends, and the time that they share counts once.
    seconds = pl.min_horizontal("until", pl.when(~pl.col("begins")).then("since").shift(-1)) - pl.col("since")

    def before(values: pl.Expr) -> pl.Expr:
        total = values.cum_sum() - values
        return total - pl.when("begins").then(total).forward_fill()

    table = table.with_columns(
        carried=before(seconds.clip(lower_bound=0)).round(6),
        carried_from=pl.when("begins").then("after").forward_fill(),
    )
    return table.with_columns(timed_out=before(_RUNS_OUT.cast(pl.Int32)) > 0).drop("begins").sort("window")

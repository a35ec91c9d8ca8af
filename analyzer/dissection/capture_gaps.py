"""Find the capture gaps: the places where messages may have passed that the file does not show in full.

The readers list what they could not read in `Records.unread`, by frame or line. This module turns that list into
message numbers and times, so that no rule blames a sender for what the capture missed.
"""

import polars as pl

from analyzer.dissection.core import Dissection, of_whole, once
from analyzer.dissection.headers import arrival_at, headers, mended_times
from analyzer.dissection.parts import own, up_to
from analyzer.dissection.sent import DIRECTION
from analyzer.layout.columns import schema
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN

MOST_UNREAD = 0.01  # the share of possible airgap traffic that may be unread; a capture that lacks more cannot PASS

CAPTURE_GAP = schema(
    # The gap lies strictly between these two message numbers. 0 is the file's start, and one past the last its end.
    after=pl.Int32,
    before=pl.Int32,
    since=pl.Float64,  # the gap's start and end, on the scale of `arrival`; null if the capture has no times
    until=pl.Float64,
    messages=pl.Int64,  # the most messages that fit in the gap
    # What is known of the missed messages. A null means that they may have any value.
    connection=pl.Int32,
    direction=DIRECTION,
    NID_MESSAGE=pl.Int16,
)
_DIRECTION_OF_KIND = (
    pl.when(pl.col("kind") >= FIRST_FROM_TRAIN)
    .then(pl.lit("train_to_track", DIRECTION))
    .when(pl.col("kind") < FIRST_FROM_TRAIN)
    .then(pl.lit("track_to_train", DIRECTION))
)


@once
def capture_gaps(d: Dissection) -> pl.DataFrame:
    """Return one row for each gap, with the columns of `CAPTURE_GAP`, sorted by `before`.

    A part of a capture gets the gaps of its own connections, and those whose connection is unknown.
    """
    if d.whole.records.unread.is_empty() or not len(d):
        return pl.DataFrame(schema=CAPTURE_GAP)
    connections = pl.Series([flow.connection for flow in d.records.flows], dtype=pl.Int32)
    gaps = placed(d).with_columns(connection=connections.gather(placed(d)["flow"]))
    if d.within is not None:
        gaps = gaps.filter(pl.col("connection").is_in(headers(d)["connection"].unique().implode()).fill_null(True))
    named = headers(d).select("direction", "NID_MESSAGE")[up_to(d, gaps["row"].fill_null(0) + 1).clip(1) - 1]
    of_flow = pl.when(~pl.col("both_ways")).then(_directions(d).gather(gaps["flow"]))
    gaps = gaps.hstack(named).with_columns(
        **_times(d.whole, gaps),
        after=up_to(d, gaps["after"]),
        before=up_to(d, gaps["before"] - 1) + 1,
        messages="most",
        direction=pl.coalesce(pl.when("named").then("direction"), _DIRECTION_OF_KIND, of_flow),
        NID_MESSAGE=pl.when("named").then("NID_MESSAGE").otherwise(d.icd.as_kind(pl.col("kind"))),
    )
    return gaps.select(CAPTURE_GAP.names()).cast(CAPTURE_GAP)


@of_whole
def placed(d: Dissection) -> pl.DataFrame:
    """Return `Records.unread` with each entry's place in the message list.

    The entry lies strictly between the messages numbered `after` and `before`, and the rows are sorted by those.
    """
    account = d.records.unread
    row, first, last = pl.col("row"), pl.col("first"), pl.col("last")
    up_to_first, below_last = (
        _reordered_bounds(d) if d.records.is_reordered else _origin_bounds(d.records.rows["origin"], account)
    )
    is_point = row.is_not_null() & first.eq_missing(last)
    after = pl.when(is_point).then(row).otherwise(pl.min_horizontal(up_to_first, row, len(d)))
    before = pl.coalesce(row + 2, pl.max_horizontal(after, below_last) + 1)
    return account.with_columns(after=after.cast(pl.Int32), before=before.cast(pl.Int32)).sort("before", "after")


def _origin_bounds(origins: pl.Series, account: pl.DataFrame) -> tuple[pl.Expr, pl.Expr]:
    """Count, for each unread entry, the messages up to its `first` frame or line, and those before its `last`.

    `origins` holds the frame or line number of each message.
    """
    origins = origins.fill_null(0).cum_max()
    first, last = account["first"], account["last"]
    return (
        pl.when(first.is_not_null()).then(origins.search_sorted(first.fill_null(0), "right")),
        pl.when(last.is_not_null()).then(origins.search_sorted(last.fill_null(0), "left")),
    )


def _reordered_bounds(d: Dissection) -> tuple[pl.Expr, pl.Expr]:
    """Do as `_origin_bounds`, for a file whose messages the reader has put in another order.

    An entry is placed by its times. If it has none, or the messages' times are missing or out of order, it may lie
    anywhere between the two messages that were its neighbours in the file.
    """
    account, rows = d.records.unread, d.records.rows
    in_file_order = rows.select("origin").with_row_index("place").sort("origin", "place")
    places = in_file_order["place"].cast(pl.Int64)
    lower, upper = account.select(
        bound.cast(pl.Int64).fill_null(len(d)).alias(name)
        for name, bound in zip("ab", _origin_bounds(in_file_order["origin"], account), strict=True)
    )
    ends = (len(d), -1) if places.diff().lt(0).sum() * 2 > len(d) else (-1, len(d))
    beside = pl.concat([pl.Series(ends[:1]), places, pl.Series(ends[1:])])
    one, other = beside.gather(lower), beside.gather(upper.zip_with(upper > lower, lower) + 1)
    up_to_first, below_last = pl.min_horizontal(one, other) + 1, pl.max_horizontal(one, other)
    if rows["time"].has_nulls() or not rows["time"].is_sorted():
        return up_to_first, below_last
    is_timed = pl.col("since").is_not_null() & pl.col("until").is_not_null()
    since, until = account.select(
        a=pl.min_horizontal("since", "until", 2**63 - 1), b=pl.max_horizontal("since", "until", 0)
    )
    return (
        pl.when(is_timed).then(rows["time"].search_sorted(since, "right")).otherwise(up_to_first),
        pl.when(is_timed).then(rows["time"].search_sorted(until, "left")).otherwise(below_last),
    )


def broken_numbers(d: Dissection) -> pl.Series:
    """Return the numbers of the rows that the capture cut or damaged. Their faults are not the sender's."""
    return own(d, (d.whole.records.unread["row"].drop_nulls() + 1).to_frame("number"))["number"]


def unread_messages(d: Dissection) -> int:
    """Estimate how many messages were unread or cut. One that the capture's start or end cut does not count."""
    return int(d.records.unread["messages"].sum())


def unread_share(d: Dissection) -> float:
    """Return the share of the possible airgap messages that were unread or cut, from 0 to 1."""
    whole, unread = len(d) - len(broken_numbers(d)), unread_messages(d)
    return unread / (unread + whole) if whole else float(d.records.unread.height > 0)


def _directions(d: Dissection) -> pl.Series:
    """Return each flow's direction: null unless it is a network flow whose valid messages all go one way."""
    sent = headers(d).select("direction", "header_ok", flow=d.records.rows["flow"]).filter("header_ok")
    agreed = sent.select("flow", "direction").unique().filter(pl.col("flow").is_unique())
    known = dict(agreed.iter_rows())
    flows = d.records.flows
    return pl.Series([known.get(place) if flow.source else None for place, flow in enumerate(flows)], dtype=DIRECTION)


def _times(d: Dissection, gaps: pl.DataFrame) -> dict[str, pl.Expr]:
    """Return expressions for each gap's `since` and `until`, on the scale of `arrival`.

    The reader gives the file's own times, but `arrival` has the clock's jumps taken out. So each time is measured from
    the neighbouring message, and kept between the arrivals of the two neighbours.
    """
    if not d.records.rows["time"].count():
        return dict.fromkeys(("since", "until"), pl.lit(None))
    times = pl.DataFrame({"time": d.records.rows["time"], "mended": mended_times(d).forward_fill().backward_fill()})
    earlier, later, own_row = (
        times[numbers.clip(1, len(d)) - 1].with_columns(arrival=arrival_at(d, pl.col("mended")))
        for numbers in (gaps["after"], gaps["before"], gaps["row"].fill_null(0) + 1)
    )
    lowest = pl.when(pl.col("after") > 0).then(earlier["arrival"])
    highest = pl.when(pl.col("before") <= len(d)).then(later["arrival"])
    has_time = pl.col("row").is_not_null() & own_row["time"].is_not_null()

    def bound(name: str, beside: pl.DataFrame, is_own: pl.Expr) -> pl.Expr:
        measured = pl.lit(beside["arrival"]) + (pl.col(name) - beside["time"]) / 1e9
        inside = pl.min_horizontal(pl.max_horizontal(measured.fill_null(beside["arrival"]), lowest), highest)
        return pl.when(has_time & is_own).then(own_row["arrival"]).otherwise(inside)

    since = bound("since", earlier, pl.col("first").eq_missing(pl.col("last")))
    return {"since": since, "until": pl.max_horizontal(since, bound("until", later, pl.lit(True)))}

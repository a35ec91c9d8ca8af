"""What the capture could not see."""

import polars as pl

from analyzer.dissection.core import Dissection, of_whole, once
from analyzer.dissection.headers import arrival_at, headers, mended_times
from analyzer.dissection.parts import own, up_to
from analyzer.dissection.sent import DIRECTION
from analyzer.layout.columns import schema

MOST_UNREAD = 0.01  # of what may be airgap traffic; a capture that lacks more cannot back a PASS

CAPTURE_GAP = schema(
    after=pl.Int32,  # it lies between these two messages, and is neither; 0 and one past the last are the file's ends
    before=pl.Int32,
    since=pl.Float64,  # the same as `arrival`; both are empty if the capture has no times
    until=pl.Float64,
    messages=pl.Int64,  # the most that it can hold
    # What is known of those messages. Where a column is empty, they may have any value.
    connection=pl.Int32,
    direction=DIRECTION,
    NID_MESSAGE=pl.Int16,
)


@once
def capture_gaps(d: Dissection) -> pl.DataFrame:
    """Each place where messages may have passed that the capture does not show whole, in order of `before`."""
    if d.whole.records.unread.is_empty() or not len(d):
        return pl.DataFrame(schema=CAPTURE_GAP)
    connections = pl.Series([flow.connection for flow in d.records.flows], dtype=pl.Int32)
    spots = placed(d).with_columns(connection=connections.gather(placed(d)["flow"]))
    if d.within is not None:
        spots = spots.filter(pl.col("connection").is_in(headers(d)["connection"].unique().implode()).fill_null(True))
    named = headers(d).select("direction", "NID_MESSAGE")[up_to(d, spots["row"].fill_null(0) + 1).clip(1) - 1]
    spots = spots.hstack(named).with_columns(
        **_times(d.whole, spots),
        after=up_to(d, spots["after"]),
        before=up_to(d, spots["before"] - 1) + 1,
        messages="most",
        direction=pl.coalesce(pl.when("named").then("direction"), _directions(d).gather(spots["flow"])),
        NID_MESSAGE=pl.when("named").then("NID_MESSAGE"),
    )
    return spots.select(CAPTURE_GAP.names()).cast(CAPTURE_GAP)


@of_whole
def placed(d: Dissection) -> pl.DataFrame:
    """The reader's account, with the messages that each entry lies `after` and `before`, in order of those."""
    account = d.records.unread
    row, first, last = pl.col("row"), pl.col("first"), pl.col("last")
    up_to_first, below_last = (
        _reordered_bounds(d) if d.records.is_reordered else _bounds(d.records.rows["origin"], account)
    )
    is_point = row.is_not_null() & first.eq_missing(last)
    after = pl.when(is_point).then(row).otherwise(pl.min_horizontal(up_to_first, row, len(d)))
    before = pl.coalesce(row + 2, pl.max_horizontal(after, below_last) + 1)
    return account.with_columns(after=after.cast(pl.Int32), before=before.cast(pl.Int32)).sort("before", "after")


def _bounds(origins: pl.Series, account: pl.DataFrame) -> tuple[pl.Expr, pl.Expr]:
    """For each entry, how many of these origins are up to its `first`, and how many below its `last`."""
    origins = origins.fill_null(0).cum_max()
    first, last = account["first"], account["last"]
    return (
        pl.when(first.is_not_null()).then(origins.search_sorted(first.fill_null(0), "right")),
        pl.when(last.is_not_null()).then(origins.search_sorted(last.fill_null(0), "left")),
    )


def _reordered_bounds(d: Dissection) -> tuple[pl.Expr, pl.Expr]:
    """An entry goes by its times. With none to trust, it lies anywhere between its neighbours in the file."""
    account, rows = d.records.unread, d.records.rows
    filed = rows.select("origin").with_row_index("place").sort("origin", "place")
    places = filed["place"].cast(pl.Int64)
    lower, upper = account.select(
        bound.cast(pl.Int64).fill_null(len(d)).alias(name)
        for name, bound in zip("ab", _bounds(filed["origin"], account), strict=True)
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
    """The rows that stand for what the capture broke. Nothing in them is the sender's fault."""
    return own(d, (d.whole.records.unread["row"].drop_nulls() + 1).to_frame("number"))["number"]


def unread_messages(d: Dissection) -> int:
    """About so many were unread or cut. A cut first or last message does not count."""
    return int(d.records.unread["messages"].sum())


def unread_share(d: Dissection) -> float:
    """The share of what may be airgap traffic that is unread or cut."""
    whole, lacking = len(d) - len(broken_numbers(d)), unread_messages(d)
    return lacking / (lacking + whole) if whole else float(d.records.unread.height > 0)


def _directions(d: Dissection) -> pl.Series:
    """For each flow of a network, the direction that all its sound messages have."""
    sent = headers(d).select("direction", "header_ok", flow=d.records.rows["flow"]).filter("header_ok")
    agreed = sent.select("flow", "direction").unique().filter(pl.col("flow").is_unique())
    known = dict(agreed.iter_rows())
    flows = d.records.flows
    return pl.Series([known.get(place) if flow.source else None for place, flow in enumerate(flows)], dtype=DIRECTION)


def _times(d: Dissection, spots: pl.DataFrame) -> dict[str, pl.Expr]:
    """A time of the file is measured from the message beside it, as `arrival` may have been mended there."""
    if not d.records.rows["time"].count():
        return dict.fromkeys(("since", "until"), pl.lit(None))
    times = pl.DataFrame({"time": d.records.rows["time"], "mended": mended_times(d).forward_fill().backward_fill()})
    earlier, later, its_own = (
        times[numbers.clip(1, len(d)) - 1].with_columns(arrival=arrival_at(d, pl.col("mended")))
        for numbers in (spots["after"], spots["before"], spots["row"].fill_null(0) + 1)
    )
    lowest = pl.when(pl.col("after") > 0).then(earlier["arrival"])
    highest = pl.when(pl.col("before") <= len(d)).then(later["arrival"])
    has_time = pl.col("row").is_not_null() & its_own["time"].is_not_null()

    def bound(name: str, beside: pl.DataFrame, is_own: pl.Expr) -> pl.Expr:
        measured = pl.lit(beside["arrival"]) + (pl.col(name) - beside["time"]) / 1e9
        inside = pl.min_horizontal(pl.max_horizontal(measured.fill_null(beside["arrival"]), lowest), highest)
        return pl.when(has_time & is_own).then(its_own["arrival"]).otherwise(inside)

    since = bound("since", earlier, pl.col("first").eq_missing(pl.col("last")))
    return {"since": since, "until": pl.max_horizontal(since, bound("until", later, pl.lit(True)))}

"""Work out whether the capture would have shown a message, had it been sent."""

from collections.abc import Collection

import numpy as np
import polars as pl

from analyzer.dissection.capture_gaps import capture_gaps
from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import headers, last_arrival
from analyzer.layout.buffer import spread
from analyzer.link.closures import closures
from analyzer.link.sessions import ga_messages
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN

_ANYWHERE = -1  # the connection of a capture gap that may be on any


@once
def dialogue_ends(d: Dissection) -> pl.DataFrame:
    """Return the time up to which each dialogue is judged.

    Its `end` is that of the capture, unless it is `abandoned`: closed for good, or given up for a new connection.
    """
    ends = headers(d).group_by("dialogue").agg(pl.col("train_key").first(), end=pl.col("arrival").max())
    if (end := last_arrival(d)) is not None:
        latest = pl.lit(end)
    else:  # trains' own clocks cannot be compared
        ends = ends.join(_outlasted(d), on="train_key", how="left")
        latest = pl.col("end").max().over("train_key") + pl.col("outlasted").fill_null(0)
    final = closures(d).filter(pl.col("reopened").is_null()).select("dialogue", "closed")
    ends = ends.join(_moves(d), on="dialogue", how="left").join(final, on="dialogue", how="left")
    left = pl.min_horizontal("moved", "closed")
    return ends.select("dialogue", end=pl.coalesce(left, latest + d.records.quiet), abandoned=left.is_not_null())


def _outlasted(d: Dissection) -> pl.DataFrame:
    """Return how long a file without times goes on after each train's last message, by another train's clock."""
    messages = headers(d).select("number", "train_key", "dialogue", "arrival", "header_ok").filter("header_ok")
    number = pl.col("number")
    spans = messages.group_by("dialogue").agg(first=number.min(), last=number.max(), end=pl.col("arrival").max())
    longest = spans.sort("first").filter(pl.col("last") == pl.col("last").cum_max())
    lasts = messages.group_by("train_key").agg(number.max()).sort("number")
    lasts = lasts.join_asof(longest, left_on="number", right_on="first").filter(pl.col("last") > number)
    following = lasts.join_asof(
        messages.drop("train_key"), on="number", by="dialogue", strategy="forward", check_sortedness=False
    )
    return following.select("train_key", outlasted=pl.col("end") - pl.col("arrival"))


def _moves(d: Dissection) -> pl.DataFrame:
    """Find when a train gave up a connection: it called the same trackside anew, and said no more on the old one."""
    down = pl.col("direction") == "track_to_train"
    spans = (
        ga_messages(d)
        .group_by("dialogue")
        .agg(pl.col("train_key").first(), first=pl.col("number").filter(down).first(), last=pl.col("number").last())
        .drop_nulls("first")
        .sort("first")
    )
    sources = pl.Series([flow.source for flow in d.records.flows])
    spans = spans.with_columns(
        trackside=sources.gather(d.records.rows["flow"].gather(spans["first"] - 1)),
        moved=headers(d)["arrival"].gather(spans["first"] - 1),
    )
    later = spans.select("train_key", "trackside", "moved", last=pl.col("first") - 1)
    return (
        spans.drop("moved")
        .sort("last")
        .join_asof(later, on="last", by=["train_key", "trackside"], strategy="forward", check_sortedness=False)
        .select("dialogue", "moved")
    )


def capture_gaps_for(d: Dissection, kinds: Collection[int]) -> pl.DataFrame:
    """Return the capture gaps that may hide one of these messages, in order of `before`, each with its times."""
    if capture_gaps(d).is_empty():
        return capture_gaps(d)
    directions = {"train_to_track" if kind >= FIRST_FROM_TRAIN else "track_to_train" for kind in kinds}
    gaps = capture_gaps(d).filter(
        pl.col("NID_MESSAGE").is_in(list(kinds)).fill_null(True),
        pl.col("direction").is_in(list(directions)).fill_null(True),
    )
    arrival = headers(d)["arrival"] if len(d) else pl.Series([0.0])
    around = (arrival.gather((gaps[edge] - 1).clip(0, len(arrival) - 1)) for edge in ("after", "before"))
    return gaps.with_columns(
        pl.col("connection").fill_null(_ANYWHERE),
        *(pl.col(edge).fill_null(times) for edge, times in zip(("since", "until"), around, strict=True)),
    )


def unreadable(d: Dissection, kinds: Collection[int]) -> pl.DataFrame:
    """Return what `capture_gaps_for` does, and the damaged messages that may have been of these kinds."""
    damaged = headers(d).lazy().filter("damaged", pl.col("NID_MESSAGE").is_in(list(kinds)).fill_null(True))
    number = pl.col("number")
    places = damaged.select(
        "connection", after=number - 1, before=number + 1, since="arrival", until="arrival"
    ).collect()
    return pl.concat([capture_gaps_for(d, kinds).select(places.columns), places]).sort("before")


def in_full_view(d: Dissection, rows: pl.DataFrame, *kinds: int) -> pl.DataFrame:
    """Keep the rows whose train can have had no missed or damaged message of these kinds from `since` to `until`."""
    if rows.is_empty():
        return rows
    gaps = unreadable(d, kinds).sort("until")
    gaps = gaps.select("connection", opens=pl.col("since").cum_min(reverse=True).over("connection"), since="until")
    windows = rows.select("number", "train_key", "since", "until").join(
        headers(d).select("train_key", "connection").unique(), on="train_key"
    )
    following = pl.concat(_on_both(windows).values()).sort("since")
    following = following.join_asof(gaps, on="since", by="connection", strategy="forward", check_sortedness=False)
    return rows.join(
        following.filter(pl.col("opens") <= pl.col("until")), on="number", how="anti", maintain_order="left"
    )


def unseen_until(rows: pl.DataFrame, gaps: pl.DataFrame, edge: str) -> pl.Expr:
    """Return, for each message, the latest `edge` (before or until) of the earlier capture gaps on its connection."""
    gaps = gaps.sort("after").select(
        "connection", pl.col(edge).cum_max().over("connection"), number=pl.col("after") + 1
    )
    return pl.max_horizontal(_nearest(rows, gaps, edge, later=False))


def unseen_from(rows: pl.DataFrame, gaps: pl.DataFrame) -> pl.Expr:
    """Return, for each message, when the first capture gap begins that ends after it on its connection."""
    earliest = pl.col("since").cum_min(reverse=True).over("connection")
    return pl.min_horizontal(
        _nearest(rows, gaps.select("connection", earliest, number=pl.col("before") - 1), "since", later=True)
    )


def _nearest(rows: pl.DataFrame, gaps: pl.DataFrame, column: str, *, later: bool) -> list[pl.Expr]:
    if gaps.is_empty():
        return [pl.lit(None, gaps.schema[column])]
    return [
        pl.lit(
            keys.join_asof(
                gaps, on="number", by="connection", strategy="forward" if later else "backward", check_sortedness=False
            )[column].alias(name)
        )
        for name, keys in _on_both(rows.select("number", "connection")).items()
    ]


def _on_both(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Return the rows twice: to match the gaps of their own connection, and those that may be on any."""
    return {"own": rows, "any": rows.with_columns(connection=pl.lit(_ANYWHERE, pl.Int32))}


def capture_gaps_within(windows: pl.DataFrame, gaps: pl.DataFrame) -> pl.DataFrame:
    """Return the capture gaps between each window's messages `after` and `before`, with the `window`'s row."""
    if gaps.is_empty():
        return gaps.with_columns(window=pl.lit(0, pl.UInt32))

    def key(table: pl.DataFrame, edge: str) -> np.ndarray:
        return (table["connection"].cast(pl.Int64) * 2**32 + table[edge]).to_numpy()

    gaps = gaps.sort("connection", maintain_order=True)
    both = pl.concat(_on_both(windows.select("after", "before", "connection").with_row_index("window")).values())
    first = np.searchsorted(key(gaps, "before"), key(both, "after"), "right")
    end = np.searchsorted(np.minimum.accumulate(key(gaps, "after")[::-1])[::-1], key(both, "before"))
    sizes = (end - first).clip(min=0)
    limits = both.select("window", limit="before")[np.repeat(np.arange(len(sizes)), sizes)]
    pairs = gaps[spread(first, sizes)].with_columns(limits)
    return pairs.filter(pl.col("after") < pl.col("limit")).drop("limit").sort("window", "since")

"""Whether a message that a rule misses may have passed unseen."""

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.evidence import blind_spots
from analyzer.dissection.headers import headers
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN


def in_full_view(d: Dissection, rows: pl.DataFrame, *kinds: int) -> pl.DataFrame:
    """The rows whose `party` can have had no unseen or damaged message of these kinds between `since` and `until`."""
    if rows.is_empty():
        return rows
    spots = _spots(d, kinds)
    connections = headers(d).select("party", "connection").unique()
    anywhere = spots.filter(pl.col("connection").is_null()).drop("connection")
    doubtful = [
        _touching(rows.with_columns(connection=0), anywhere.with_columns(connection=0)),
        _touching(rows.join(connections, on="party"), spots.drop_nulls("connection")),
    ]
    return rows.filter(~pl.col("number").is_in(pl.concat(doubtful).implode()))


def _spots(d: Dissection, kinds: tuple[int, ...]) -> pl.DataFrame:
    """The `connection`, and when each spot `opens` and `closes`."""
    messages = headers(d)
    directions = ["train_to_track" if kind >= FIRST_FROM_TRAIN else "track_to_train" for kind in kinds]
    may_be = pl.all_horizontal(
        pl.col("NID_MESSAGE").is_in(kinds).fill_null(True), pl.col("direction").is_in(directions).fill_null(True)
    )
    spots = blind_spots(d).filter(may_be)
    after, before = (messages["arrival"].gather(spots[end].clip(1, len(d)) - 1) for end in ("after", "before"))
    spots = spots.select("connection", opens=pl.coalesce("since", after), closes=pl.coalesce("until", before))
    return pl.concat(
        [spots, messages.filter("damaged", may_be).select("connection", opens="arrival", closes="arrival")]
    )


def _touching(rows: pl.DataFrame, spots: pl.DataFrame) -> pl.Series:
    """The numbers of the rows whose time overlaps that of a spot on their connection."""
    spots = spots.sort("closes").with_columns(pl.col("opens").cum_min(reverse=True).over("connection"))
    following = rows.sort("since").join_asof(
        spots, left_on="since", right_on="closes", by="connection", strategy="forward", check_sortedness=False
    )
    return following.filter(pl.col("opens") <= pl.col("until"))["number"]

"""Put data sets together from the frames that each carry a part of one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from analyzer.dissection.core import Dissection, as_of, carried, of_message, record_types_in
from analyzer.dissection.headers import headers
from analyzer.protocols.record_types import RECORD_TYPES

# An issue of data comes round again within a day, so parts must be close to belong together.
_MOST_SECONDS, _MOST_FRAMES = 900, 1000


@dataclass(frozen=True)
class Part:
    """The frames of these types. With an `issue`, the part joins only others that have the same."""

    types: Collection[int]
    issue: str | None
    only: Sequence[str] = ()  # else every field that it has


@dataclass(frozen=True)
class Recipe:
    """Where parts share a field the first wins. `joined` makes the fields that were sent in pieces."""

    protocol: str
    parts: Sequence[Part]
    joined: Mapping[str, pl.Expr] = field(default_factory=dict)


_IODNAV = "NID_GALIODNAV"
RECIPES = {
    "lnav": Recipe(
        "lnav_subframe",
        (Part([1], "iodc_low"), Part([2], "NID_LNAVIODE"), Part([3], "NID_LNAVIODE")),
        {"NID_LNAVIODC": pl.col("iodc_high").cast(pl.Int16) * 256 + pl.col("iodc_low")},
    ),
    "cnav": Recipe(
        "cnav_message",
        (
            *(Part([10], "T_CNAVTOE"), Part([11], "T_CNAVTOE")),
            Part([30], None, ("M_CNAVTGD", "M_CNAVISCL1CA", "M_CNAVISCL5Q5")),
            Part(range(30, 38), "T_CNAVTOC"),
        ),
    ),
    "inav": Recipe("inav_word", (*(Part([word], _IODNAV) for word in (1, 2, 3, 4)), Part([5], None))),
    "fnav": Recipe("fnav_page", [Part([page], _IODNAV) for page in (1, 2, 3, 4)]),
}


def senders(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """With the `sender` of each row's frame."""
    names = pl.Series([flow.satellite for flow in d.records.flows], dtype=pl.String)
    return rows.with_columns(sender=names.gather(d.records.rows["flow"].gather(rows["number"] - 1)))


def assembled(d: Dissection, recipe: Recipe, columns: Sequence[str]) -> pl.DataFrame | None:
    """Raw values, on each frame that completes a set unlike its `sender`'s last. None if there is no set."""
    if recipe.protocol not in record_types_in(d):
        return None
    frames = of_message(headers(d), carried(d, recipe.protocol).table("frames", raw=True), "damaged", "arrival")
    frames = senders(d, frames.filter(~pl.col("damaged"))).with_columns(count=pl.int_range(pl.len()).over("sender"))
    kind = pl.col(RECORD_TYPES[recipe.protocol].kind)
    is_part = [kind.is_in(list(part.types)) for part in recipe.parts]
    issue = pl.coalesce(
        pl.when(test).then(part.issue) for test, part in zip(is_part, recipe.parts, strict=True) if part.issue
    )
    frames = frames.with_columns(issue=issue.cast(pl.Int64).forward_fill().over("sender"))
    sets = frames.filter(pl.any_horizontal(is_part)).select("number", "sender", "issue", "arrival", "count")
    for test, part in zip(is_part, recipe.parts, strict=True):
        sets = _with_part(sets, frames.filter(test), part)
    if sets.is_empty():
        return None
    whole = sets.with_columns(**recipe.joined).select("number", "sender", *columns).drop_nulls()
    return whole.filter(pl.any_horizontal(pl.col(columns).ne_missing(pl.col(columns).shift().over("sender"))))


def _with_part(sets: pl.DataFrame, frames: pl.DataFrame, part: Part) -> pl.DataFrame:
    """The sets for which a frame of this part came shortly before, with its fields."""
    fresh = [name for name in part.only or frames.columns if name not in sets.columns and frames[name].count()]
    keys = ("sender", "issue") if part.issue else ("sender",)
    joined = as_of(sets, frames.select("number", *keys, *fresh, then="arrival", before="count"), *keys)
    is_recent = pl.col("arrival") - pl.col("then") <= _MOST_SECONDS
    return joined.filter(is_recent, pl.col("count") - pl.col("before") <= _MOST_FRAMES).drop("then", "before")

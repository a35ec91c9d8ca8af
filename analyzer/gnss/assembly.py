"""Put data sets together from the frames that each carry a part of one."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from analyzer.dissection.core import Dissection, as_of, carried, of_message, once, record_types_in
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


@dataclass(frozen=True, eq=False)
class Recipe:
    """Where parts share a field the first wins. `joined` makes the fields that were sent in pieces."""

    protocol: str
    parts: Sequence[Part]
    joined: Mapping[str, pl.Expr] = field(default_factory=dict)
    dummy: int | None = None  # the type that says that there is no valid data
    in_step: bool = False  # all parts change their issue in one frame


_IODNAV = "NID_GALIODNAV"
RECIPES = {
    "lnav": Recipe(
        "lnav_subframe",
        (Part([1], "iodc_low"), Part([2], "NID_LNAVIODE"), Part([3], "NID_LNAVIODE")),
        {"NID_LNAVIODC": pl.col("iodc_high").cast(pl.Int16) * 256 + pl.col("iodc_low")},
        in_step=True,
    ),
    "cnav": Recipe(
        "cnav_message",
        (
            *(Part([10], "T_CNAVTOE"), Part([11], "T_CNAVTOE")),
            Part([30], None, ("M_CNAVTGD", "M_CNAVISCL1CA", "M_CNAVISCL5Q5")),
            Part(range(30, 38), "T_CNAVTOC"),
        ),
    ),
    "inav": Recipe("inav_word", (*(Part([word], _IODNAV) for word in (1, 2, 3, 4)), Part([5], None)), dummy=63),
    "fnav": Recipe("fnav_page", [Part([page], _IODNAV) for page in (1, 2, 3, 4)], dummy=63),
}


def senders(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """With the `sender` of each row's frame."""
    names = pl.Series([flow.satellite for flow in d.records.flows], dtype=pl.String)
    return rows.with_columns(sender=names.gather(d.records.rows["flow"].gather(rows["number"] - 1)))


@once
def sound_frames(d: Dissection, recipe: Recipe) -> pl.DataFrame:
    """Raw values, with each frame's `sender` and the `issue` in force.

    A frame that is a `dummy`, or `at_odds` with the other parts, voids what came before it: a new `spell` begins.
    """
    frames = of_message(headers(d), carried(d, recipe.protocol).table("frames", raw=True), "damaged", "arrival")
    frames = senders(d, frames.filter(~pl.col("damaged"))).with_columns(count=pl.int_range(pl.len()).over("sender"))
    issue = pl.coalesce(pl.when(_is(recipe, part)).then(part.issue) for part in recipe.parts if part.issue)
    frames = frames.with_columns(
        issue=issue.cast(pl.Int64).forward_fill().over("sender"),
        dummy=pl.col(RECORD_TYPES[recipe.protocol].kind).is_in([recipe.dummy]).fill_null(False),
    )
    frames = _with_disagreements(frames, recipe) if recipe.in_step else frames.with_columns(at_odds=False)
    return frames.with_columns(spell=(pl.col("dummy") | pl.col("at_odds")).cum_sum().over("sender"))


def _is(recipe: Recipe, part: Part) -> pl.Expr:
    return pl.col(RECORD_TYPES[recipe.protocol].kind).is_in(list(part.types))


def _with_disagreements(frames: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """With the latest issue of each part, as `issue_1` and so on.

    A cutover is over once each part has come anew, whatever is lost. Parts are at odds if each came twice meanwhile.
    """
    tests = {f"issue_{place}": _is(recipe, part) for place, part in enumerate(recipe.parts, 1)}

    def latest(test: pl.Expr, name: str) -> pl.Expr:
        return pl.when(test).then(name).forward_fill().over("sender")

    frames = frames.with_columns(
        pl.when(pl.col("arrival") - latest(test, "arrival") <= _MOST_SECONDS).then(latest(test, "issue")).alias(name)
        for name, test in tests.items()
    )
    differs = (pl.min_horizontal(*tests) != pl.max_horizontal(*tests)).fill_null(False)
    frames = frames.with_columns(differs=differs, dispute=differs.rle_id().over("sender"))
    twice = ((test.sum() >= 2) | pl.col(name).is_null().all() for name, test in tests.items())
    lasts = pl.all_horizontal(each.over("sender", "dispute") for each in twice)
    return frames.with_columns(at_odds=pl.col("differs") & lasts & pl.any_horizontal(*tests.values()))


def assembled(d: Dissection, recipe: Recipe, columns: Sequence[str]) -> pl.DataFrame | None:
    """Raw values, on each frame that completes a set unlike its `sender`'s last. None if there is no set."""
    if recipe.protocol not in record_types_in(d):
        return None
    frames = sound_frames(d, recipe)
    is_part = [_is(recipe, part) for part in recipe.parts]
    sets = frames.filter(pl.any_horizontal(is_part)).select("number", "sender", "spell", "issue", "arrival", "count")
    for test, part in zip(is_part, recipe.parts, strict=True):
        sets = _with_part(sets, frames.filter(test), part)
    if sets.is_empty():
        return None
    whole = sets.with_columns(**recipe.joined).select("number", "sender", "spell", *columns).drop_nulls()
    before = pl.col(columns).shift().over("sender", "spell")
    return whole.filter(pl.any_horizontal(pl.col(columns).ne_missing(before))).drop("spell")


def _with_part(sets: pl.DataFrame, frames: pl.DataFrame, part: Part) -> pl.DataFrame:
    """The sets for which a frame of this part came shortly before, with its fields."""
    fresh = [name for name in part.only or frames.columns if name not in sets.columns and frames[name].count()]
    keys = ("sender", "spell", "issue") if part.issue else ("sender", "spell")
    joined = as_of(sets, frames.select("number", *keys, *fresh, then="arrival", before="count"), *keys)
    is_recent = pl.col("arrival") - pl.col("then") <= _MOST_SECONDS
    return joined.filter(is_recent, pl.col("count") - pl.col("before") <= _MOST_FRAMES).drop("then", "before")

"""Which data set or SBAS entry each occurrence of a field belongs to."""

from collections.abc import Collection
from functools import lru_cache

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.layout.vocabulary import Group, Repeat, descendants
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.listing.occurrences import UNDECLARED, is_of_header, mentions, occurrences, readings
from analyzer.views.tables.reference import layouts, variants

_PLACE = ["number", "bit"]
_OF_SATELLITES = ("satellite", "source", "status")


@lru_cache(maxsize=8)
def names_in_entries(icd: Icd) -> frozenset[str]:
    """The names that a message may have once in each of several entries."""
    inner = set(descendants(_entry_groups(icd)))
    declared = (
        name for name, nodes in variants(icd).items() if name.startswith("rrlp.") or not inner.isdisjoint(nodes)
    )
    return frozenset((*_OF_SATELLITES, *declared))


@lru_cache(maxsize=8)
def _entry_groups(icd: Icd) -> tuple[Group, ...]:
    """Those that are repeated, and under that name never repeat anything themselves."""
    items = [node.item for _, layout in layouts(icd) for node in descendants(layout) if isinstance(node, Repeat)]
    holders = {item.name for item in items if any(isinstance(node, Repeat) for node in descendants(item.body))}
    return tuple(item for item in items if item.name not in holders)


def entries(d: Dissection, names: Collection[str]) -> pl.DataFrame:
    """`number`, `bit`, `satellite`, and `entry` from 1. One about no satellite is there if it has one of the names."""
    named = (_placed(d, name).filter("is_own").select(_PLACE) for name in names if not _is_of_message(d, name))
    places = pl.concat([mentions(d).select(_PLACE), *named]).unique().sort(_PLACE).with_row_index("entry", offset=1)
    return places.join(mentions(d).unique(_PLACE, keep="first"), on=_PLACE, how="left", maintain_order="left")


def occurrences_in(d: Dissection, known: pl.DataFrame, name: str) -> pl.DataFrame:
    """As `occurrences`, but `number` is the entry's. What an entry's message or packet has, the entry has too."""
    places = known.select("entry", *_PLACE)
    if _is_of_message(d, name):
        table = occurrences(d, name).join(places.drop("bit"), on="number")
    else:
        placed = _placed(d, name)
        outer = placed.filter(~pl.col("is_own"))
        groups = outer.select("number", around="bit").unique().sort("number", "around")
        nearest = places.join_asof(groups, left_on="bit", right_on="around", by="number", check_sortedness=False)
        shared = outer.join(nearest.select("entry", "number", bit="around"), on=_PLACE)
        table = pl.concat([placed.filter("is_own").join(places, on=_PLACE), shared])
    return table.with_columns(number="entry")


def _is_of_message(d: Dissection, name: str) -> bool:
    return name not in _OF_SATELLITES if name in UNDECLARED else is_of_header(d, name)


@once
def _placed(d: Dissection, name: str) -> pl.DataFrame:
    """Occurrences with the `bit` of their entry if it `is_own`, and else of their group."""
    if name in _OF_SATELLITES:
        table = UNDECLARED[name].table(d).select(*_PLACE, value=UNDECLARED[name].column)
        return table.with_columns(is_own=pl.lit(True))
    about, parts = _keys(mentions(d)["number"], mentions(d)["bit"]).implode(), []
    for table, scope, rows in readings(d, name):
        bit, is_own = table["bit"].to_numpy().copy(), np.zeros(table.height, bool)
        # By name, as a scope's group may be pruned to the one field.
        is_entry = scope.index is not None and any(scope.group.name == group.name for group in _entry_groups(d.icd))
        origin = bit - scope.offset[rows]
        while True:
            begins = origin + scope.offset[rows]
            found = _keys(table["number"], pl.Series(begins)).is_in(about).to_numpy() & ~is_own
            bit[found], is_own[found] = begins[found], True
            if scope.parent is None:
                break
            scope, rows = scope.parent, scope.parent_row[rows]
        parts.append(table.with_columns(bit=bit, is_own=is_own | is_entry))
    table = pl.concat(parts or [occurrences(d, name).clear().with_columns(is_own=False)], how="vertical_relaxed")
    return table.cast({column: mentions(d).schema[column] for column in _PLACE})


def _keys(number: pl.Series, bit: pl.Series) -> pl.Series:
    return number.cast(pl.Int64) * 2**32 + bit

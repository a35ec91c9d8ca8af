"""A capture against recordings: the lines of the verdict, and the items listed by outcome."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

import polars as pl

from analyzer.comparison.as_broadcast import broadcast_levels
from analyzer.comparison.cost import LinkCost
from analyzer.comparison.outcomes import ALTERED, IDENTICAL, OUTCOMES, UNPROVEN
from analyzer.comparison.result import Comparison
from analyzer.dissection.core import Dissection
from analyzer.views.tables import protection

_MOST_ALTERATIONS = 50
_SHOWN = ("number", "satellite", "content", "field", "value", "reference_value", "delay", "reference", "reference_time")
_LEVELS = ("hpl", "broadcast_hpl", "rise", "vpl", "broadcast_vpl", "reason")
_OUTAGES = ("number", "start", "end", "train", "NID_GAMS", "cause", "seconds", "outcome", "recovery")


@dataclass(frozen=True)
class Compared:
    is_altered: bool
    summary: list[str]
    alterations: list[str]  # the first few
    has_more_alterations: bool
    table: pl.DataFrame  # every item, as it is saved
    broadcast_levels: pl.DataFrame  # stream, arrival, second, hpl, vpl: for the seconds that a reference covers
    levels: pl.DataFrame  # each second as received and as broadcast, as it is saved
    outages: pl.DataFrame  # each with the level's time to recover, as it is saved
    outcomes: tuple[str, ...] = OUTCOMES

    @classmethod
    def of(cls, d: Dissection, references: Mapping[str, Dissection]) -> "Compared":
        comparison = Comparison.of(d, references)
        alterations = comparison.alterations()
        broadcast = broadcast_levels(d, references.values())
        cost = LinkCost.of(d, broadcast)
        remarks = protection.remarks(d, cost.levels["stream"])
        return cls(
            is_altered=comparison.altered > 0,
            summary=[*comparison.summary(), *cost.summary(d), *remarks],
            alterations=list(islice(alterations, _MOST_ALTERATIONS)),
            has_more_alterations=any(alterations),
            table=comparison.table,
            broadcast_levels=broadcast,
            levels=protection.as_saved(cost.levels).select(*protection.PLACED, *_LEVELS, *protection.ASSUMED),
            outages=cost.outages.select(_OUTAGES),
        )

    @property
    def foremost_outcome(self) -> str:
        """The one to list first."""
        return next((each for each in (ALTERED, UNPROVEN) if each in self.table["outcome"]), IDENTICAL)

    def listed(self, outcome: str) -> pl.DataFrame:
        """The items with this outcome, without the columns that are empty for all of them."""
        rows = self.table.filter(outcome=outcome).select(_SHOWN)
        return rows.select(column for column in rows if column.count() or rows.is_empty())

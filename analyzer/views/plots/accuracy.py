"""What the plot of accuracy draws: a curve of levels for each satellite and source."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.gnss.satellites import SOURCES
from analyzer.views.plots import series
from analyzer.views.plots.arithmetic import compressed

_MOST_COLOURS = 10
_JOINING_SECONDS = 2  # trains get the same change at slightly different times


@dataclass(frozen=True)
class Accuracy:
    reports: pl.DataFrame
    spans: pl.DataFrame  # `place` is on the compressed axis, and NaN for no prediction; a riser comes from `before`

    @classmethod
    def of(cls, d: Dissection, narrowed: series.Narrowing) -> "Accuracy":
        reports = narrowed(series.accuracy_reports(d))
        levels = series.spans(reports, "index", "metres")
        placed = levels.with_columns(place=compressed(levels["metres"].to_numpy()))
        follows = (pl.col("start") - pl.col("end").shift()).abs() <= _JOINING_SECONDS
        # A riser to "no prediction" would cross every other curve.
        follows &= pl.col("metres").is_not_null() & pl.col("metres").shift().is_not_null()
        before = pl.when(follows).then(pl.col("place").shift()).otherwise("place").over("satellite", "source")
        return cls(reports, placed.with_columns(before=before))

    def choices(self) -> list[list[str]]:
        """The names that can be hidden: the satellites, and the sources."""
        sources = [SOURCES[source].title for source in self.spans["source"].unique().sort()]
        return [self.spans["satellite"].unique().sort().to_list(), sources]

    def without(self, hidden: Collection[str]) -> pl.DataFrame:
        """The spans that remain when these choices are hidden."""
        sources = [name for name, source in SOURCES.items() if source.title in hidden]
        is_hidden = pl.col("satellite").cast(pl.String).is_in(hidden) | pl.col("source").is_in(sources)
        return self.spans.filter(~is_hidden).sort("source", maintain_order=True)


def curves(spans: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """By title. Few are told apart one by one; many, by their source."""
    are_few = spans.n_unique(["satellite", "source"]) <= _MOST_COLOURS
    parts = spans.partition_by(["satellite", "source"] if are_few else "source", as_dict=True)
    return {_title(*key): part for key, part in parts.items()}


def described(span: dict[str, Any]) -> str:
    value = "no prediction" if span["metres"] is None else f"{span['metres']:g} m"
    return f"{_title(span['satellite'], span['source'])}: {value} (index {span['index']})"


def _title(*key: str) -> str:
    *satellite, source = key
    return " ".join((*satellite, SOURCES[source].title, SOURCES[source].measure))

"""A capture against several references."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from analyzer.comparison import data_sets, sbas
from analyzer.comparison.outcomes import ALTERED, OUTCOMES, SCHEMA, UNPROVEN
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.errors import AnalyzerError
from analyzer.progress import report

_COLUMNS = (
    *("reference", "content", "outcome", "number", "time", "train", "satellite"),
    *("reference_number", "reference_time", "delay", "field", "value", "reference_value"),
)


@dataclass(frozen=True)
class Comparison:
    """`table` has a row for each item that both sides cover, and for one that differs each such field."""

    table: pl.DataFrame
    totals: pl.DataFrame  # by reference and content: the items with each outcome, and their delays
    notes: list[str]

    @classmethod
    def of(cls, d: Dissection, references: Mapping[str, Dissection]) -> "Comparison":
        parts, notes = [], []
        for done, (name, reference) in enumerate(references.items()):
            report("Comparing", done / len(references))
            own: list[str] = []
            rows = pl.concat(
                [pl.DataFrame(schema=SCHEMA), *sbas.compared(d, reference, own), *data_sets.compared(d, reference)]
            )
            own += ["it has no signal, satellite and time in common with the capture."] * rows.is_empty()
            if fields := ", ".join(rows.filter(outcome=UNPROVEN)["field"].unique().sort()):
                own.append(
                    f"it differs in {fields}, which may change under one issue of data. That proves no alteration."
                )
            notes += [f"{name}: {note}" for note in own]
            time = headers(reference)["time"].gather(rows["reference_number"] - 1)
            parts.append(
                rows.with_columns(reference=pl.lit(name), reference_time=time).sort(
                    "content", "reference_number", "number", maintain_order=True
                )
            )
        table = pl.concat(parts)
        if table.is_empty():  # a test bench must not take that for agreement
            raise AnalyzerError(
                "there is nothing to compare: no reference has a signal, satellite and time in common with the capture"
            )
        table = table.with_columns(
            time=headers(d)["time"].gather(table["number"] - 1),
            train=pl.when(pl.col("train_key") >= 0).then("train_key"),
        )
        item, is_altered = ["reference", "content", "item"], pl.col("outcome") == ALTERED
        totals = (
            table.filter(is_altered | ~is_altered.any().over(item))
            .unique(item, maintain_order=True)
            .group_by("reference", "content", maintain_order=True)
            .agg(
                *((pl.col("outcome") == outcome).sum().alias(outcome) for outcome in OUTCOMES),
                median_delay=pl.col("delay").median().round(3),
                longest_delay=pl.col("delay").max(),
            )
        )
        return cls(table.select(_COLUMNS).with_columns(pl.col("outcome").cast(pl.String)), totals, notes)

    @property
    def altered(self) -> int:
        return int(self.totals[ALTERED].sum())

    def summary(self) -> Iterator[str]:
        yield f"{'FAIL' if self.altered else 'PASS'}: {self.altered:,} altered"
        for row in self.totals.iter_rows(named=True):
            counts = ", ".join(
                f"{row[outcome]:,} {outcome}" for outcome in OUTCOMES if row[outcome] or outcome != UNPROVEN
            )
            delay = (
                ""
                if row["median_delay"] is None
                else f"; delay {row['median_delay']:,g} s, at most {row['longest_delay']:,g} s"
            )
            yield f"{row['reference']}, {row['content']}: {counts}{delay}"
        yield from self.notes

    def alterations(self) -> Iterator[str]:
        for row in self.table.filter(outcome=ALTERED).iter_rows(named=True):
            values = (
                f" is {row['value']}, but {row['reference']} has {row['reference_value']}"
                if row["value"]
                else " differs"
            )
            yield f"Message {row['number']}, {row['satellite']} {row['content']}: {row['field']}{values}"

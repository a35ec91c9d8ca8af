"""Compare the findings of an excerpt with those of its source."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.collect import all_findings
from analyzer.findings.rule import CAPTURE
from analyzer.layout.buffer import Ints


@dataclass(frozen=True)
class Differences:
    lost: pl.DataFrame  # the wanted findings of the source that the excerpt does not give
    new: pl.DataFrame  # the findings of the excerpt that the source lacks

    def __bool__(self) -> bool:
        return bool(self.lost.height or self.new.height)

    @property
    def warnings(self) -> list[str]:
        return [
            wording.format(", ".join(rows["code"].cast(pl.String).unique().sort()))
            for rows, wording in (
                (self.lost, "It does not give these findings of the original again: {}."),
                (self.new, "It gives findings that the original lacks: {}."),
            )
            if rows.height
        ]


def differences(source: Dissection, wanted: pl.DataFrame, excerpt: Dissection, numbers: Ints, by: str) -> Differences:
    """`numbers` are those that the excerpt's messages have in the source.

    Two findings are the same if they agree in severity and `by` key or code, and their messages overlap. The messages
    do not count for a finding on the capture as a whole, nor if the excerpt has rows for losses, which shift the rest.
    """
    found, is_aligned = all_findings(excerpt), len(excerpt) == len(numbers)
    if is_aligned:
        found = found.with_columns(
            pl.Series(numbers, dtype=pl.Int32).gather(found[name] - 1).alias(name) for name in ("number", "last")
        )
    overlap = (pl.col("number") <= pl.col("last_right")) & (pl.col("number_right") <= pl.col("last"))
    is_same = overlap | pl.col("party").eq_missing(CAPTURE) | (not is_aligned)

    def absent(rows: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
        rows = rows.with_row_index("place")
        matched = rows.join(others.select(by, "severity", "number", "last"), on=(by, "severity")).filter(is_same)
        return rows.join(matched, on="place", how="anti", maintain_order="left").drop("place")

    return Differences(absent(wanted, found), absent(found, all_findings(source)))

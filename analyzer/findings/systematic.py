"""A deviation from the ICD that keeps coming is said once for all trains, and points to definitions."""

from collections.abc import Callable

import polars as pl

from analyzer.findings.folding import FEW

_ADVICE = " If the equipment follows another draft of the ICD, describe that draft with --definitions."


def once_for_all_trains(always: pl.Expr | None = None) -> Callable[[pl.DataFrame], pl.DataFrame]:
    """A rule's `merge`. Findings of one subject become one if they count more than FEW, or `always` holds of them."""

    def merge(findings: pl.DataFrame) -> pl.DataFrame:
        alike = (pl.col("key").str.replace_all(r" (train|stream)=\d+", ""), "waiver", "inconclusive")
        count, trains = pl.col("count"), pl.col("trains").list.len()
        table = findings.with_columns(
            is_systematic=(count.sum().over(alike) > FEW) | (pl.lit(False) if always is None else always),
            first=pl.int_range(pl.len()).min().over(alike),
        )
        merged = (
            table.filter("is_systematic")
            .group_by("first", maintain_order=True)
            .agg(
                pl.exclude("first", "count", "last", "trains").first(),
                count.sum(),
                pl.col("last").max(),
                trains=pl.col("train").unique(maintain_order=True),
                own=count.first(),
            )
        )
        in_all = pl.format(" In all it holds for {} messages, up to message {}", count, "last")
        whose = pl.when(trains > 1).then(pl.format(", of {} trains.", trains)).otherwise(pl.lit("."))
        text = pl.concat_str(
            "text", pl.when(count > pl.col("own")).then(in_all + whose), pl.lit(_ADVICE), ignore_nulls=True
        )
        parts = (table.filter(~pl.col("is_systematic")), merged.with_columns(text=text))
        return pl.concat(part.select(findings.columns) for part in parts)

    return merge

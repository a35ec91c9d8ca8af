"""The verdict and the availability of each train."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.findings.collect import findings
from analyzer.findings.verdict import WORDS, Verdict
from analyzer.link.availability import streams
from analyzer.views.plots.lanes import train_name, worst_trains
from analyzer.views.summary.verdict import SEVERITY_OF


def train_keys(d: Dissection) -> list[int]:
    """Return every train: those with a stream from the lowest availability up, then the others."""
    return list(dict.fromkeys([*worst_trains(d)["train_key"], *headers(d)["train"].drop_nulls().unique().sort()]))


def by_train(d: Dissection, judged: Verdict) -> pl.DataFrame:
    """Return a row for each train, the worst verdict first. Its availability is that of its worst stream."""
    keys = train_keys(d)
    words = [judged.of_train(key if key >= 0 else None)[0] for key in keys]
    table = pl.DataFrame(
        {"train_key": keys, "Train": [train_name(key) for key in keys], "Verdict": words},
        {"train_key": headers(d).schema["train_key"], "Train": pl.String, "Verdict": pl.Enum(WORDS)},
    )
    is_error, is_warning = ((pl.col("severity") == name) & ~pl.col("waived") for name in ("error", "warning"))
    of_streams = of_message(headers(d), streams(d).select("number", "availability", "outages"), "train_key")
    of_findings = of_message(headers(d), findings(d).select("number", "severity", "waived", "code"), "train_key")
    for part in (
        of_streams.group_by("train_key").agg(Availability=pl.col("availability").min(), Outages=pl.sum("outages")),
        of_findings.group_by("train_key").agg(
            Errors=is_error.sum(),
            Warnings=is_warning.sum(),
            Deviations=pl.sum("waived"),
            Failed=pl.col("code").cast(pl.String).filter(is_error).unique(maintain_order=True).str.join(", "),
        ),
    ):
        table = table.join(part, on="train_key", how="left", maintain_order="left")
    as_shown = (pl.col("Availability") * 10_000).round(6).floor()  # trains that read alike go by their numbers
    table = table.sort("Verdict", as_shown, "train_key", descending=[True, False, False], nulls_last=True)
    table = table.rename({"train_key": "_train_key"})
    return table.with_columns(
        pl.col("Outages", "Errors", "Warnings", "Deviations").fill_null(0),
        _severity=pl.col("Verdict").cast(pl.String).replace_strict(SEVERITY_OF, default=None, return_dtype=pl.String),
    )

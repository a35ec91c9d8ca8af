"""The campaign at a glance: a row for each file and train."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import polars as pl

from analyzer import __version__
from analyzer.errors import printable, spelt
from analyzer.findings.counts import train_counts
from analyzer.findings.coverage import NOT_JUDGED
from analyzer.findings.rule import SEVERITIES
from analyzer.findings.verdict import FAIL, INCONCLUSIVE, PASS, WORDS
from analyzer.layout.columns import schema
from analyzer.writers.reports.report import Report

UNREADABLE = "UNREADABLE"

SCHEMA = schema(
    file=pl.String,
    train=pl.Int64,
    verdict=pl.String,
    messages=pl.Int64,
    availability=pl.Float64,  # of the train's worst stream
    worst_gap=pl.Float64,
    worst_time_to_alert=pl.Float64,
    findings=pl.Int64,
    errors=pl.Int64,
    warnings=pl.Int64,
    notes=pl.Int64,
    codes=pl.String,
    text=pl.String,  # what could not be read, or had to be assumed
    reasons=pl.String,  # why the verdict is no PASS
    not_judged=pl.String,  # the file's rules
    version=pl.String,  # of the program that gave the verdict
    deviations=pl.Int64,  # findings that are waived; they count under no severity
    review=pl.String,  # the file that was applied
    unused_waivers=pl.String,  # its waivers that match nothing in this file, one to a line
    sha256=pl.String,  # empty if the file changed while it was read
    review_sha256=pl.String,
    definitions=pl.String,  # their name; empty under 0f
    definitions_sha256=pl.String,
)


def of_report(file: str, report: Report) -> list[dict[str, Any]]:
    """Messages that belong to no train have a row with none."""
    capture, judged, review = report.capture, report.verdict, report.capture.dissection.review.path
    messages = train_counts(capture.dissection).group_by(pl.col("train").cast(pl.Int64)).agg(pl.col("messages").sum())
    streams = capture.table("streams").group_by("train")
    worst = streams.agg(
        pl.col("availability").min(),
        worst_gap=pl.col("longest_gap").max(),
        worst_time_to_alert=pl.col("longest_time_to_alert").max(),
    )
    findings = report.findings.group_by("train", "severity", "code", "waived").len().sort("code", "waived")
    counts = {f"{severity}s": pl.col("len").filter(severity=severity, waived=False).sum() for severity in SEVERITIES}
    counts["deviations"] = pl.col("len").filter("waived").sum()
    counts["findings"] = pl.col("len").sum()
    found = findings.group_by("train").agg(**counts, codes=pl.format("{} {}", "code", "len").str.join("; "))
    table = messages.join(worst, on="train", how="left", nulls_equal=True)
    table = table.join(found, on="train", how="left", nulls_equal=True).with_columns(pl.col(*counts).fill_null(0))
    words, reasons = zip(*map(judged.of_train, table["train"]), strict=True)
    table = table.with_columns(
        file=pl.lit(file),
        verdict=pl.Series(words),
        reasons=pl.Series([" ".join(each) or None for each in reasons], dtype=pl.String),
        not_judged=pl.lit(" ".join(judged.rules.filter(outcome=NOT_JUDGED)["code"]) or None, pl.String),
        version=pl.lit(__version__),
        sha256=pl.lit(capture.sha256 or None, pl.String),
        review_sha256=pl.lit(capture.dissection.review.file_sha256 or None, pl.String),
        definitions=pl.lit(capture.icd.name or None, pl.String),
        definitions_sha256=pl.lit(capture.icd.sha256 or None, pl.String),
        review=pl.lit(review and spelt(str(review)), pl.String),
        unused_waivers=pl.lit("\n".join(printable(str(each)) for each in judged.unused_waivers) or None, pl.String),
        text=pl.lit(" ".join(capture.warnings) or None, pl.String),
    )
    return table.sort("train").select(SCHEMA.names()).to_dicts()


def of_bad_file(file: str, problem: str) -> dict[str, Any]:
    return {"file": file, "verdict": UNREADABLE, "text": problem, "version": __version__}


def file_verdicts(summary: pl.DataFrame) -> pl.DataFrame:
    """The `verdict` of each `file`. One that is unreadable, or that another version judged, is INCONCLUSIVE."""
    counts = pl.col("verdict").is_in(WORDS) & (pl.col("version") == __version__)
    word = pl.when(counts).then("verdict").otherwise(pl.lit(INCONCLUSIVE)).cast(pl.Enum(WORDS))
    return summary.group_by("file").agg(word.sort().last().cast(pl.String))


def verdict_counts(verdicts: Counter[str]) -> str:
    return ", ".join(f"{verdicts[word]:,} {word}" for word in (PASS, FAIL, INCONCLUSIVE))


def mixed_definitions(summary: pl.DataFrame) -> Iterator[str]:
    """A sentence if the files were not all judged under the same definitions."""
    if (count := summary.filter(pl.col("verdict") != UNREADABLE)["definitions_sha256"].n_unique()) > 1:
        yield (
            f"The files were judged under {count} different definitions, so their numbers and columns may differ. "
            "In the summary, definitions_sha256 tells them apart."
        )


def unused_waivers(summary: pl.DataFrame) -> Iterator[str]:
    """A sentence for each waiver that matches nothing in any of the files that its review was applied to."""
    for (review,), rows in summary.drop_nulls("review").partition_by("review", as_dict=True).items():
        in_each = [set(waivers.splitlines()) for waivers in rows["unused_waivers"].fill_null("")]
        yield from (
            f"{review}: the waiver of {waiver} matches no finding." for waiver in sorted(set.intersection(*in_each))
        )

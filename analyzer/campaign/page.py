"""The campaign for an assessor, as one short HTML page."""

import os
from collections import Counter
from collections.abc import Iterator

import polars as pl

from analyzer.campaign.coverage import Coverage
from analyzer.campaign.summary import file_verdicts, mixed_definitions, unused_waivers, verdict_counts
from analyzer.campaign.work import Options
from analyzer.findings.verdict import WORDS, headline, worst
from analyzer.wording import counted
from analyzer.writers.reports import basis, markup
from analyzer.writers.reports.markup import Column, Columns, count, paragraph
from analyzer.writers.reports.matrix import matrix_html, never_occurred_html

_FILES: Columns = {
    "Verdict": Column("verdict", is_status=True),
    "File and SHA-256": Column("described", "prose"),
    **{name.capitalize(): count(name) for name in ("messages", "errors", "deviations")},
}
_DEVIATIONS: Columns = {
    "Rule": Column("code"),
    "Findings": count("findings"),
    "Files": count("files"),
    "Reason": Column("reason", "prose"),
    "Accepted by": Column("by", "prose"),
}
_FILE_COUNTS: Columns = {"Files judged": count("files_judged"), "Files failed": count("files_failed")}


def html(name: str, summary: pl.DataFrame, covered: Coverage, options: Options) -> bytes:
    verdicts = file_verdicts(summary)
    word = worst(verdicts["verdict"])
    said = headline(word, int(covered.deviations["findings"].sum()))
    tally = f"{counted(verdicts.height, 'file')}, of which {verdict_counts(Counter(verdicts['verdict']))}."
    icd = "; ".join(covered.files["icd"].unique().sort()) or "None was applied"
    parts = (
        markup.verdict_box(word, said, [tally]),
        *(paragraph(caveat, "caveat") for caveat in _caveats(summary, covered)),
        "<h2>What was judged</h2>",
        markup.fact_table(basis.method(icd, options.settings, options.criteria)),
        _files(summary, verdicts, covered),
        *_sums(covered),
    )
    return markup.document("Campaign report", name, said, parts)


def _caveats(summary: pl.DataFrame, covered: Coverage) -> Iterator[str]:
    if left_out := summary["file"].n_unique() - covered.files.height:
        yield f"The sums leave out {counted(left_out, 'file')} that could not be read or that another version judged."
    hashes = summary.unique("file")["sha256"].drop_nulls()
    if copies := len(hashes) - hashes.n_unique():
        yield f"The sums include {counted(copies, 'file')} with the same SHA-256 as another."
    if (muted := covered.matrix.filter(pl.col("files_muted") > 0)).height:
        rules = (f"{code} in {counted(files, 'file')}" for code, files in muted.select("code", "files_muted").rows())
        yield f"Muted: {', '.join(rules)}."
    yield from mixed_definitions(summary)
    yield from unused_waivers(summary)


def _files(summary: pl.DataFrame, verdicts: pl.DataFrame, covered: Coverage) -> str:
    """From the worst verdict down, each with its review and what limits its verdict."""
    folder = _shared_folder(verdicts["file"].to_list())
    counts = pl.col("messages", "errors", "deviations")
    rows = summary.group_by("file").agg(
        pl.when(counts.count() > 0).then(counts.sum()),  # an unreadable file has no count, which is not 0
        pl.col("sha256", "review", "review_sha256", "definitions", "definitions_sha256", "text", "version").first(),
    )
    rows = rows.join(verdicts, on="file").join(covered.files, on="file", how="left")
    is_summed = pl.col("icd").is_not_null()
    lines = (
        pl.col("file").str.strip_prefix(folder),
        pl.when(is_summed).then(pl.col("sha256").fill_null(f"SHA-256 {basis.NO_HASH}")),
        pl.when(~is_summed).then(pl.format("Not in the sums; read by version {}", "version")),
        "Review: " + pl.col("review").str.strip_prefix(folder),
        pl.col("review_sha256"),
        "Definitions: " + pl.col("definitions"),
        pl.col("definitions_sha256"),
        pl.col("text"),
    )
    rows = rows.with_columns(described=pl.concat_str(lines, separator="\n", ignore_nulls=True))
    rows = rows.sort(pl.col("verdict").cast(pl.Enum(WORDS[::-1])), "file")
    return paragraph(f"The files are in {folder}" * bool(folder), "lead") + markup.table(rows, _FILES, "summary.csv")


def _shared_folder(files: list[str]) -> str:
    """The folder that holds all the files, with its separator; empty if there is none."""
    try:
        return os.path.commonpath([os.path.dirname(file) for file in files]).rstrip(os.sep) + os.sep  # noqa: PTH120
    except ValueError:
        return ""


def _sums(covered: Coverage) -> Iterator[str]:
    if covered.files.is_empty():
        return
    if covered.deviations.height:
        deviations = covered.deviations.with_columns(pl.col("by").fill_null("(not named)"))
        yield "<h2>Deviations</h2>" + markup.table(deviations, _DEVIATIONS, most=None)
    yield never_occurred_html(covered.occurrences)
    yield "<h2>Matrix by clause</h2>"
    yield paragraph("The cases are summed over the files. The outcome is the gravest in any file.", "lead")
    matrix = covered.matrix.with_columns(files_judged=covered.files.height - pl.col("files_not_judged"))
    yield matrix_html(matrix, covered.when, _FILE_COUNTS)

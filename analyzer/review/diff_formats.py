"""The difference between two runs as sentences, as tables for people, and as JSON."""

import json
from collections import Counter
from dataclasses import asdict
from typing import Any

import polars as pl

from analyzer.findings.collect import DEVIATION
from analyzer.findings.rule import NOTE
from analyzer.review.diff import STATUSES, Diff, Tally
from analyzer.review.runs import Run
from analyzer.wording import counted, percent

JSON_VERSION = 1  # it rises only if a key goes or changes its meaning
RELATIVE = "* The capture's clock is not on GNSS time, so this delay is counted from the quickest delivery."


def headline(diff: Diff) -> str:
    return f"WORSE: {', and '.join(diff.reasons)}" if diff.is_worse else "NOT WORSE: no new error, and no lower verdict"


def described(run: Run) -> str:
    """As in "lab.pcapng: PASS with 1 deviation"."""
    waived = int(run.findings["waived"].sum())
    return f"{run.name}: {run.verdict}" + f" with {counted(waived, DEVIATION)}" * bool(waived)


def status_counts(diff: Diff) -> dict[str, int]:
    counts = Counter(change.status for change in diff.changes)
    return {status: counts[status] for status in STATUSES}


def findings_summary(diff: Diff) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in status_counts(diff).items())


def in_counts(tally: Tally | None) -> str:
    """As in "2 errors, 1 warning"."""
    return ", ".join(counted(count, kind) for kind, count in tally.counts.items()) if tally else "none"


def findings_table(diff: Diff) -> pl.DataFrame:
    """A row for each change. `_change` is its place among them, and `_severity` marks what the new run has."""
    rows = [
        (
            *(change.status, change.key, in_counts(change.old), in_counts(change.new)),
            f"{change.why} {change.latest.text}".strip(),
            change.new and change.new.kind.replace(DEVIATION, NOTE),
        )
        for change in diff.changes
    ]
    columns = dict.fromkeys(("Status", "Finding", "Old", "New", "Details", "_severity"), pl.String)
    return pl.DataFrame(rows, columns, orient="row").with_row_index("_change")


def rules_table(diff: Diff) -> pl.DataFrame:
    columns = dict.fromkeys(("Rule", "No longer judged, as"), pl.String)
    return pl.DataFrame(list(diff.no_longer_judged.items()), columns, orient="row")


def streams_table(diff: Diff) -> pl.DataFrame:
    """Each cell has the old value and then the new. The streams that lost most availability come first."""
    measures = {
        "Usable": "availability",
        "Duration": "seconds",
        "Outages": "outages",
        "Median delay": "latency_p50",
        "95 % delay": "latency_p95",
        "Longest delay": "latency_max",
    }
    old, new = (pl.col(side).struct["availability"].fill_null(0) for side in ("old", "new"))
    rows = [
        (_stream_name(row), *(f"{_cell(row['old'], name)} → {_cell(row['new'], name)}" for name in measures.values()))
        for row in diff.streams.sort(new - old, maintain_order=True).iter_rows(named=True)
    ]
    return pl.DataFrame(rows, dict.fromkeys(("Stream", *measures), pl.String), orient="row")


def has_relative_delay(streams: pl.DataFrame) -> bool:
    """Whether a `streams_table` needs the footnote RELATIVE."""
    return streams["Median delay"].str.contains("*", literal=True).any()


def _stream_name(row: dict[str, Any]) -> str:
    who = "Stream" if row["train"] is None else f"Train {row['train']}, stream"
    return " ".join(str(part) for part in (who, row["NID_GAMS"], row["band"]) if part is not None)


def _cell(stream: dict[str, Any] | None, measure: str) -> str:
    if stream is None:
        return "absent"
    if (value := stream[measure]) is None:
        return "unknown"
    if measure.startswith("latency"):
        return f"{value:.2f} s" + "*" * bool(stream["latency_relative"])
    return percent(value) if measure == "availability" else f"{value:,.0f}" + " s" * (measure == "seconds")


def as_json(diff: Diff) -> str:
    def side(tally: Tally | None) -> dict[str, Any] | None:
        if tally is None:
            return None
        return {"count": sum(tally.counts.values()), "counts": tally.counts, "number": tally.number, "text": tally.text}

    document = {
        "version": JSON_VERSION,
        "worse": diff.is_worse,
        "reasons": diff.reasons,
        **{
            age: {"file": run.name, "verdict": run.verdict.lower(), "criteria": asdict(run.criteria)}
            | {"definitions": asdict(run.definitions) if run.definitions else None}
            for age, run in (("old", diff.old), ("new", diff.new))
        },
        "remarks": diff.remarks,
        "counts": status_counts(diff),
        "findings": [
            {"key": change.key, "code": change.latest.code, "train": change.latest.train, "status": change.status}
            | {"why": change.why or None, "old": side(change.old), "new": side(change.new)}
            for change in diff.changes
        ],
        "no_longer_judged": [{"code": code, "why": why} for code, why in diff.no_longer_judged.items()],
        "streams": diff.streams.to_dicts(),
    }
    return json.dumps(document, indent=1)

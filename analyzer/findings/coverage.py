"""What a verdict covers: how each rule came out, or why it was not judged."""

import polars as pl

from analyzer.criteria import Criteria
from analyzer.dissection.core import Dissection
from analyzer.findings.codes import CODES, muted
from analyzer.findings.collect import findings
from analyzer.findings.needs import unmet
from analyzer.layout.columns import schema

PASSED, FAILED, WARNED, NOT_JUDGED = OUTCOMES = ("passed", "failed", "warned", "not judged")
MUTED = "muted"

SCHEMA = schema(code=pl.String, severity=pl.String, outcome=pl.String, findings=pl.Int64, why=pl.String)


def coverage(d: Dissection, criteria: Criteria) -> pl.DataFrame:
    """A row for each code. `why` is empty unless it is not judged."""
    is_failing, is_sure = pl.col("severity").is_in(criteria.failing), ~pl.col("doubt")
    is_warning = (pl.col("severity") == "warning") & (
        is_sure | pl.col("code").cast(pl.String).str.starts_with("capture.")
    )
    outcome = pl.when(is_failing.any()).then(pl.lit(FAILED)).when(is_warning.any()).then(pl.lit(WARNED))
    raised = findings(d).group_by("code").agg(pl.len(), outcome=outcome, doubted=pl.col("doubt").any())
    by_code, left_out = raised.rows_by_key("code", unique=True), muted(d.settings.mute)
    rows = []
    for code, rule in CODES.items():
        count, outcome_found, is_doubted = by_code.get(code, (0, None, False))
        why = MUTED if code in left_out else "" if outcome_found else unmet(d, code)
        if is_doubted and not outcome_found:
            why = why or "the capture leaves it in doubt"
        elif count:  # a note shows that its rule was applied
            why = ""
        rows.append((code, rule.severity, outcome_found or (NOT_JUDGED if why else PASSED), count, why or None))
    return pl.DataFrame(rows, SCHEMA, orient="row")

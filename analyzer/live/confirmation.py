"""Which findings of a growing capture can be reported now. The rules are those of `check`; each declares its wait."""

import polars as pl

from analyzer.dissection.core import of_message
from analyzer.findings.catalogue import RULES
from analyzer.findings.collect import findings
from analyzer.findings.rule import AFTER_REPLIES, AT_THE_END
from analyzer.findings.rules.format.mac import unproven_key
from analyzer.live.window import SLACK_SECONDS, View, longest_wait


def sure_findings(view: View, known: int) -> pl.DataFrame:
    """The findings whose wait is over, with the numbers of the whole capture. The last step had `known` messages.

    A finding is not `fresh` if an earlier step would have seen it. It then appears only because old messages were
    dropped.
    """
    waits = {
        code: float(longest_wait(view.d) if rule.live == AFTER_REPLIES else rule.live)
        for code, rule in RULES.items()
        if rule.live != AT_THE_END
    }
    # Later messages may settle an inconclusive finding, but they never make a key fit.
    is_settled = ~pl.col("inconclusive") | (pl.col("code") == unproven_key.code)
    rows = findings(view.d).filter(is_settled, pl.col("code").is_in(list(waits))).drop_nulls("sure_at")
    arrival, start = view.rows["arrival"], rows["sure_at"] - 1
    rows = of_message(view.rows, rows, "whole").with_columns(judged=view.rows["judged"][start], arrival=arrival[start])
    wait = pl.col("code").cast(pl.String).replace_strict(waits, return_dtype=pl.Float64)
    due = pl.col("arrival") + wait
    rows = rows.filter("judged", (due <= pl.lit(arrival.max())).fill_null(wait == 0))
    last_step = None if view.is_whole else arrival.filter(view.rows["whole"] <= known).last()
    fresh = (due + SLACK_SECONDS >= pl.lit(last_step, pl.Float64)).fill_null(True)
    return rows.with_columns(number="whole", fresh=fresh).drop_nulls("number")

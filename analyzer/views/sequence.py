"""One train's conversation as the steps of a sequence diagram."""

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.findings.collect import worst_severities
from analyzer.layout.columns import plural
from analyzer.link.exchanges import acknowledgements
from analyzer.protocols.airgap import nid
from analyzer.views.listing import info


def steps(d: Dissection, train_key: int) -> pl.DataFrame:
    """A run of message 62 and its acknowledgements is one step, from `number` to `last`. A finding breaks it."""
    table = headers(d).select("number", "train_key", "NID_MESSAGE", "direction", "arrival", "NID_GAMS")
    table = table.with_columns(worst_severities(d), title=info.titles(d), info=info.summaries(d)).filter(
        train_key=train_key
    )
    in_stream = table.filter(NID_MESSAGE=nid.GA_MESSAGE)["number"].implode()
    of_stream = acknowledgements(d).filter(pl.col("acknowledges").is_in(in_stream))["number"].implode()
    is_ga = (pl.col("NID_MESSAGE") == nid.GA_MESSAGE) | (
        pl.col("NID_MESSAGE").is_null() & pl.col("NID_GAMS").is_not_null()
    )
    folds = ((is_ga | pl.col("number").is_in(of_stream)) & pl.col("severity").is_null()).fill_null(False)
    table = table.with_columns(step=(~(folds & folds.shift(fill_value=False))).cum_sum(), is_ga=is_ga)
    folded = table.group_by("step", maintain_order=True).agg(
        pl.col("number", "arrival", "severity", "direction", "title", "info").first(),
        last=pl.col("number").last(),
        lasts=pl.col("arrival").last() - pl.col("arrival").first(),
        carried=pl.col("is_ga").sum(),
        count=pl.len(),
    )
    is_run = (pl.col("count") > 1) & (pl.col("carried") > 0)
    acknowledged = pl.when(pl.col("count") > pl.col("carried")).then(
        plural(pl.col("count") - pl.col("carried"), "acknowledgement")
    )
    lasts = pl.format("over {} s", pl.col("lasts").round().cast(pl.Int64))
    return folded.select(
        *("number", "last", "arrival", "severity"),
        is_run=is_run,
        from_train=pl.col("direction").eq_missing("train_to_track") & ~is_run,
        title=pl.when(is_run).then(pl.format("{} × GA Message", "carried")).otherwise(pl.col("title").cast(pl.String)),
        info=pl.when(is_run)
        .then(pl.concat_str(lasts, acknowledged, separator=", ", ignore_nulls=True))
        .otherwise("info"),
    )

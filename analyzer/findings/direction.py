"""capture.direction and session.direction: a side that is not heard, and one that sends the other's messages."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.runs import runs
from analyzer.dissection.ticks import FROM_TRAIN
from analyzer.findings.codes import found
from analyzer.findings.runs import MOST_APART, lasting
from analyzer.link.directions import from_the_wrong_side, missing_directions

_SENDER = pl.when(FROM_TRAIN).then(pl.lit("the train")).otherwise(pl.lit("trackside"))


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield found(
        missing_directions(d).filter("is_ga"),
        "capture.direction",
        "The capture holds nothing from {} on this connection. It may be of one direction only, "
        "so answers and acknowledgements are not judged.",
        _SENDER,
        doubt=True,
    )
    yield found(
        runs(d, from_the_wrong_side(d), "dialogue", "NID_MESSAGE", apart=inf),
        "session.direction",
        "Message {} must come from {}, but {} sent it, which is the other side (clause 5.2).{}",
        *("NID_MESSAGE", _SENDER, "source", lasting()),
        bit=0,
    )


def with_many_as_one(findings: pl.DataFrame) -> pl.DataFrame:
    """Where many connections lack the same direction, the first speaks for all. They may lie in several groups."""
    is_missing = pl.col("code") == "capture.direction"
    if (missing := findings.filter(is_missing)).height <= MOST_APART:
        return findings
    count, text = pl.col("count"), pl.col("text")
    missing = missing.with_columns(count=pl.when(pl.len() > MOST_APART).then(count.sum()).otherwise(1).over(text))
    all_of_them = pl.format("{} This holds for {} connections.", text, count)
    firsts = missing.filter((count == 1) | text.is_first_distinct())
    return pl.concat(
        [findings.filter(~is_missing), firsts.with_columns(text=pl.when(count > 1).then(all_of_them).otherwise(text))]
    )

"""capture.direction and session.direction: a side that is not heard, and one that sends the other's messages."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.runs import runs
from analyzer.findings.codes import found
from analyzer.findings.runs import folded, lasting
from analyzer.link.directions import from_the_wrong_side, missing_directions

_FROM_TRAIN = pl.col("direction") == "train_to_track"
_SENDER = pl.when(_FROM_TRAIN).then(pl.lit("the train")).otherwise(pl.lit("trackside"))


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    missing = folded(d, missing_directions(d).filter("is_ga"), "direction")
    others = pl.when(pl.col("count") > 1).then(pl.format(" This holds for {} connections.", "count"))
    yield found(
        missing,
        "capture.direction",
        "The capture holds nothing from {} on this connection. It may be of one direction only, "
        "so answers and acknowledgements are not judged.{}",
        *(_SENDER, others.otherwise(pl.lit(""))),
        doubt=True,
    )
    yield found(
        runs(d, from_the_wrong_side(d), "dialogue", "NID_MESSAGE", apart=inf),
        "session.direction",
        "Message {} must come from {}, but {} sent it, which is the other side (clause 5.2).{}",
        *("NID_MESSAGE", _SENDER, "source", lasting()),
        bit=0,
    )

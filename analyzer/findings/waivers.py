"""Which waiver of the review accepts each fault. This is asked before like faults are folded into one finding."""

from collections.abc import Callable
from functools import cache

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.catalogue import codes_meant
from analyzer.findings.sentences import stable_number


def waiver_of(d: Dissection, code: str, rows: pl.DataFrame, keys: Callable[[], pl.Series]) -> pl.Expr:
    """For each row, the place in the review of the first waiver that accepts it. `keys` gives the rows' keys."""
    number, keys = stable_number(d, pl.col("number")), cache(keys)
    places = []
    for place, waiver in enumerate(d.review.waivers):
        if code not in codes_meant([waiver.code]):
            continue
        conditions = [pl.lit(True)]
        if waiver.message:
            conditions.append(number.is_between(waiver.message, waiver.last or waiver.message))
        if waiver.key:
            conditions.append(pl.lit(keys()) == waiver.key)
        if waiver.selection:
            conditions.append(pl.lit(pl.Series(waiver.selection.covers(d, rows))))
        places.append(pl.when(pl.all_horizontal(conditions)).then(place))
    return pl.coalesce(*places, None).cast(pl.Int16)


def waiver_text(d: Dissection, name: str) -> pl.Expr:
    """The `reason` or `by` of each finding's `waiver`."""
    texts = {place: getattr(waiver, name) or None for place, waiver in enumerate(d.review.waivers)}
    return pl.col("waiver").replace_strict(texts, default=None, return_dtype=pl.String) if texts else pl.lit(None)

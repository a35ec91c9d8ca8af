"""Narrowing to one train. It is named by its `party`, so that a connection that names no train can be chosen too."""

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.views.plots.series import Narrowing


def of_train(d: Dissection, party: int | None, narrowed: Narrowing) -> Narrowing:
    """What `narrowed` leaves, of one train; of all for None."""
    if party is None:
        return narrowed

    def own(rows: pl.DataFrame) -> pl.DataFrame:
        left = narrowed(rows)
        return left.filter(headers(d)["party"].gather(left["number"] - 1) == party)

    return own

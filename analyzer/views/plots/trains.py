"""Narrowing to one train. It goes by `train_key`, so that a connection that names no train can be chosen too."""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import headers
from analyzer.layout.buffer import Ints
from analyzer.views.plots.series import Narrowing


def of_train(d: Dissection, train_key: int | None, narrowed: Narrowing) -> Narrowing:
    """What `narrowed` leaves, of one train; of all for None."""
    if train_key is None:
        return narrowed

    def own(rows: pl.DataFrame) -> pl.DataFrame:
        left = narrowed(rows)
        return left.filter(headers(d)["train_key"].gather(left["number"] - 1) == train_key)

    return own


def latest_message(d: Dissection, train_key: int, number: int) -> int:
    """The train's last message up to this one; its first if there is none."""
    own = _numbers(d, train_key)
    return int(own[max(own.search_sorted(number, "right") - 1, 0)]) if len(own) else number


@once
def _numbers(d: Dissection, train_key: int) -> pl.Series:
    return headers(d)["number"].filter(headers(d)["train_key"] == train_key)


def message_near(d: Dissection, stream: int, arrival: float) -> int:
    """The stream's message that came nearest to this time."""
    own = headers(d).select("number", "stream", "arrival").filter(stream=stream)
    return int(own.select(pl.col("number").get((pl.col("arrival") - arrival).abs().arg_min())).item())


def train_numbers(d: Dissection, train_key: int) -> Ints:
    """The numbers of the train's messages."""
    return _numbers(d, train_key).to_numpy()

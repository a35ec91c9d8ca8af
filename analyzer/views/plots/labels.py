"""Words on and above the plots that have rows."""

from typing import Any

import polars as pl

from analyzer.views.plots.arithmetic import Frame

_MOST_NAMES = 20


def some_of(names: list[str]) -> str:
    return " ".join(names[:_MOST_NAMES]) + f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)


def roomy(spans: pl.DataFrame, frame: Frame, least: int) -> list[dict[str, Any]]:
    """The spans that have `least` pixels before their end and the next of their row, with that `room` from `x` on."""
    spans = spans.sort("row", "start")
    ends = spans.select(pl.min_horizontal("end", pl.col("start").shift(-1).over("row"))).to_series()
    left, right = (frame.x(times.to_numpy()).clip(0, frame.width) for times in (spans["start"], ends))
    return spans.with_columns(x=left + 1, room=right - left - 1).filter(pl.col("room") >= least).to_dicts()

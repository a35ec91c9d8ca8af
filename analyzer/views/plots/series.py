"""What the plots draw. Times are `arrival`: seconds from the first message."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers, judged_since
from analyzer.findings.collect import DEVIATION, findings
from analyzer.findings.rule import SEVERITIES
from analyzer.gnss import satellites
from analyzer.layout.buffer import Ints
from analyzer.layout.columns import parts_by
from analyzer.protocols.airgap import nid

_MOST_CURVES = 8  # more streams than this cannot be told apart, and become one curve
_FEW_EARLY, _LONG_PAUSE = 0.05, 0.25  # shares of the records, and of the time that follows the pause
_LEAST_PAUSE = 300  # seconds
_OF_STREAMS = (nid.ALLOCATE_STREAM, nid.RESUME_STREAM, nid.STREAM_ALLOCATED, nid.GA_MESSAGE, nid.STREAM_SUSPENDED)
_ROW = ("satellite", "source")

Narrowing = Callable[[pl.DataFrame], pl.DataFrame]  # from rows that have a `number` to those that a filter shows


def everything(rows: pl.DataFrame) -> pl.DataFrame:
    return rows


@dataclass(frozen=True)
class Curve:
    """Points in the order of time, each from one message."""

    name: str
    time: Ints
    value: Ints
    number: Ints

    @classmethod
    def of(cls, name: str, points: pl.DataFrame) -> "Curve":
        points = points.select("arrival", pl.col("value").cast(pl.Float64), "number").drop_nulls()
        if not points["arrival"].is_sorted():
            points = points.sort("arrival", maintain_order=True)
        return cls(name, *(column.to_numpy() for column in points))


@once
def extent(d: Dissection) -> tuple[float, float]:
    arrival = headers(d)["arrival"].to_numpy()
    return judged_since(d) or float(arrival.min(initial=0)), float(arrival.max(initial=0))


def axis(d: Dissection) -> tuple[float, float]:
    """Without early ephemerides, and with the silence at the capture's end, as far as that leaves room for the rest."""
    first, last = extent(d)
    first = max(first, _after_early_ephemerides(d))
    return first, last + min(d.records.quiet, max(last - first, 60))


@once
def _after_early_ephemerides(d: Dissection) -> float:
    """Return the time from which a file is of interest, as data sets may come hours before.

    That is when the first stream is asked for or SBAS begins, if most messages follow. In a file with neither, it is
    the end of the last long pause that only a few records precede.
    """
    arrival, kind, (first, last) = headers(d)["arrival"], headers(d)["NID_MESSAGE"], extent(d)
    protocol = d.records.rows["protocol"].cast(pl.String)
    has_data_sets = (kind == nid.NAVIGATION_DATA).fill_null(False) | ~protocol.is_in(["airgap", "sbas", "none"])
    of_streams = kind.is_in(_OF_STREAMS).fill_null(False) | (protocol == "sbas")
    if of_streams.any():
        start = float(arrival.filter(of_streams).to_numpy().min())
        is_early = arrival < start
        if not has_data_sets.filter(is_early).any() or 2 * is_early.sum() > len(arrival):
            return first
        starts, pauses = np.array([start]), np.array([start - first])
    elif has_data_sets.any():
        early = arrival.sort().to_numpy()[: int(len(arrival) * _FEW_EARLY) + 1]
        starts, pauses = early[1:], np.diff(early)
    else:
        return first
    is_long = pauses > np.maximum(_LONG_PAUSE * (last - starts), _LEAST_PAUSE)
    return float(starts[is_long & (starts < last)].max(initial=first))


@once
def standing_reports(d: Dissection) -> pl.DataFrame:
    """Every report, by stream, satellite and source, with the times `start` and `end` for which it stands."""
    reports = satellites.reports(d)
    return pl.concat(
        _standing(d, part) for part in parts_by(reports, headers(d)["stream"].gather(reports["number"] - 1))
    )


def _standing(d: Dissection, reports: pl.DataFrame) -> pl.DataFrame:
    timed = of_message(headers(d), reports, "stream", "arrival").rename({"arrival": "start"})
    in_turn = timed.sort("stream", *_ROW, maintain_order=True)
    same = pl.all_horizontal(pl.col(key) == pl.col(key).shift(-1) for key in ("stream", *_ROW))
    holds = {name: source.holds_seconds for name, source in satellites.SOURCES.items()}
    expiry = pl.col("start") + pl.col("source").replace_strict(holds, return_dtype=pl.Float64)
    end = pl.min_horizontal(pl.when(same).then(pl.col("start").shift(-1)), expiry, extent(d)[1])
    return in_turn.with_columns(end=pl.max_horizontal(end, "start")).drop("stream")


def spans(reports: pl.DataFrame, *level: str) -> pl.DataFrame:
    """Join standing reports that touch and have the same level, within each stream and then across streams."""
    keys = (*_ROW, *level)
    changed = pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()) for key in keys)
    runs = _joined(reports, changed | (pl.col("start") != pl.col("end").shift()), keys).sort(*keys, "start")
    reaching = runs.with_columns(pl.col("end").cum_max().over(keys))
    return _joined(reaching, changed | (pl.col("start") > pl.col("end").shift()), keys).sort(*_ROW, "start")


def _joined(table: pl.DataFrame, begins: pl.Expr, keys: tuple[str, ...]) -> pl.DataFrame:
    first = table.select(begins.fill_null(True)).to_series().arg_true().to_numpy().astype(np.int64)
    last = np.append(first[1:], table.height)[: len(first)] - 1
    return table.select(*keys, "start", "number")[first].with_columns(table["end"].gather(last))


def report_at(reports: pl.DataFrame, span: dict[str, Any], time: float, level: str) -> tuple[int, int]:
    """Among the reports that make up a span, the message and bit of the one that stands nearest to this time."""
    own = reports.filter(**{key: span[key] for key in (*_ROW, level)})
    distance = pl.max_horizontal(pl.col("start") - time, time - pl.col("end"), 0)
    return own.select(pl.col("number", "bit").get(distance.arg_min())).row(0)


def by_stream(points: pl.DataFrame, names: dict[int, str]) -> list[Curve]:
    if (count := points["stream"].n_unique()) > _MOST_CURVES:
        return [Curve.of(f"All {count} streams", points)]
    return [
        Curve.of(names[stream], part) for (stream,), part in sorted(points.partition_by("stream", as_dict=True).items())
    ]


@once
def finding_marks(d: Dissection, train_key: int | None = None) -> dict[str, Curve]:
    """Of one train or of all, from mild to grave, with waived ones as DEVIATION. Values are rows of `findings`."""
    kind = pl.when("waived").then(pl.lit(DEVIATION)).otherwise(pl.col("severity").cast(pl.String))
    table = of_message(
        headers(d), findings(d).select("number", severity=kind).with_row_index("value"), "arrival", "train_key"
    )
    table = table if train_key is None else table.filter(train_key=train_key)
    return {name: Curve.of(name, table.filter(severity=name)) for name in (DEVIATION, *SEVERITIES)}

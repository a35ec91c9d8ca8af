"""The protection levels of one train over time, for the window and the report. A level holds for its second."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers, stream_names
from analyzer.layout.buffer import Ints
from analyzer.link import availability
from analyzer.receiver.model import streams_of_trains
from analyzer.receiver.protection import CAVEAT, assumptions, stream_levels
from analyzer.views.plots.arithmetic import Frame, compressed, round_above
from analyzer.views.summary.outage_costs import costs

_ROUND = np.array([0, *(digit * 10.0**power for power in range(6) for digit in (1, 2, 5))])
_NEXT_SECOND = 1.5  # rows that are further apart have seconds between them


@dataclass(frozen=True)
class Trace:
    """The seconds of one stream that have a level."""

    name: str
    stream: int  # its place among the train's
    measure: str  # hpl or vpl
    is_broadcast: bool
    time: Ints
    metres: Ints

    def strokes(self, frame: Frame) -> Ints:
        """Steps, as rows of x0, y0, x1, y1, thinned to the pixels. None enters a second that has no level."""
        first, end = np.searchsorted(self.time, (frame.start - 1, frame.end))
        time, y = self.time[first:end], frame.y(compressed(self.metres[first:end]))
        if not len(time):
            return np.empty((0, 4))
        left, right = (frame.x(edge).clip(-3, frame.width + 3) for edge in (time, time + 1))
        follows = np.diff(time, prepend=-np.inf) < _NEXT_SECOND
        before = np.where(follows, np.roll(y, 1), y)
        starts = np.flatnonzero(~follows | (np.diff(np.floor(left), prepend=0) != 0))
        lasts = np.append(starts[1:], len(time)) - 1
        top, bottom = (extreme.reduceat(extreme(y, before), starts) for extreme in (np.minimum, np.maximum))
        rises, runs = (left[starts], top, left[starts], bottom), (left[starts], y[lasts], right[lasts], y[lasts])
        return np.vstack((np.column_stack(rises), np.column_stack(runs)))


@dataclass(frozen=True)
class Levels:
    names: list[str] = field(default_factory=list)  # of the streams
    seconds: pl.DataFrame = field(default_factory=pl.DataFrame)  # of all, with the `place` of the stream's name
    traces: list[Trace] = field(default_factory=list)
    lacks: list[pl.DataFrame] = field(default_factory=list)  # for each stream: start and end of times with no level
    unprotected: pl.DataFrame = field(default_factory=pl.DataFrame)  # the same, where no stream has one
    limit: float = 0
    remark: str = ""
    outages: pl.DataFrame = field(default_factory=pl.DataFrame)  # the longest: start, end, cause, cost and `place`

    def shown(self, *, vertical: bool) -> list[Trace]:
        """The broadcast first, so that what the train had is drawn over it."""
        chosen = (trace for trace in self.traces if len(trace.time) and (vertical or trace.measure == "hpl"))
        return sorted(chosen, key=lambda trace: not trace.is_broadcast)

    def extent(self, *, vertical: bool) -> tuple[float, float]:
        """Round places on the compressed axis that hold the traces and the limit."""
        values = [edge for trace in self.shown(vertical=vertical) for edge in (trace.metres.min(), trace.metres.max())]
        metres = np.array([*values, *[self.limit] * bool(self.limit)] or [10.0])
        low = _ROUND[metres.min() > _ROUND].max(initial=0)
        return float(compressed(low)), round_above(compressed(metres).max())

    def worst_within(self, start: float, end: float) -> pl.DataFrame:
        """The rows of the second at which most streams lack a level, or else it is highest."""
        near = self.seconds.filter(pl.col("arrival").is_between(start - 1, end, closed="right"))
        ranked = near.group_by("second").agg(lacking=pl.col("hpl").null_count(), hpl=pl.col("hpl").max())
        worst = ranked.sort("lacking", "hpl", "second", descending=[True, True, False]).head(1)
        return near.join(worst, on="second", how="semi").sort("place")

    def lacking(self) -> list[str]:
        """A sentence for each stream that has seconds with no level."""
        lines = []
        for place, name in enumerate(self.names):
            own = self.seconds.filter(place=place)
            if count := own["hpl"].null_count():
                reason = own["reason"].drop_nulls().mode().sort()[0]
                lines.append(f"{name} has no level in {count:,} of {own.height:,} seconds. Most often: {reason}")
        return lines

    def read_out(self, rows: pl.DataFrame) -> list[str]:
        lines = []
        for row in rows.iter_rows(named=True):
            over = " Over the alert limit." * (0 < self.limit < (row["hpl"] or 0))
            broadcast = f" As broadcast: HPL {row['broadcast']:.2f} m." if row.get("broadcast") else ""
            lines.append(f"{self.names[row['place']]}: {in_words(row)}{over}{broadcast}")
        return lines


def in_words(level: dict[str, object]) -> str:
    if level["hpl"] is None:
        return f"no level. {level['reason']}"
    return f"HPL {level['hpl']:.2f} m, VPL {level['vpl']:.2f} m, from {level['count']} satellites."


def train_key_of(d: Dissection, number: int) -> int:
    return int(headers(d)["train_key"][number - 1])


def worst_first(d: Dissection) -> list[int]:
    """The trains that have a stream, by the availability of their worst. That needs no level to be computed."""
    shares = of_message(headers(d), availability.streams(d).select("number", "availability"), "train_key")
    worst = shares.group_by("train_key").agg(pl.col("availability").min())
    trains = streams_of_trains(d).select("train_key").unique().join(worst, on="train_key", how="left")
    return trains.sort("availability", "train_key", nulls_last=True)["train_key"].to_list()


def of_train(d: Dissection, train_key: int, broadcast: pl.DataFrame | None = None) -> Levels:
    """`broadcast` is a comparison's `broadcast_levels`."""
    names, parts, traces, lost = list[str](), [], list[Trace](), []
    for stream in streams_of_trains(d).filter(train_key=train_key)["stream"]:
        rows = stream_levels(d, train_key, stream)
        if rows.is_empty():
            continue
        place, name = len(names), stream_names(d)[stream]
        traces += _traces(name, place, rows, is_broadcast=False)
        if broadcast is not None and broadcast.height:
            sent = broadcast.filter(stream=stream).sort("second")
            traces += _traces(name, place, sent, is_broadcast=True)
            rows = rows.join(sent.select("second", broadcast="hpl"), on="second", how="left", maintain_order="left")
        names.append(name)
        lost.append(costs(d, stream, rows).select("cause", "cost", start="since", end="until", place=place))
        parts.append(rows.with_columns(place=place))
    if not parts:
        return Levels()
    seconds = pl.concat(parts)
    best = seconds.group_by("second").agg(pl.col("arrival").first(), pl.col("hpl").min()).sort("second")
    lacks, remark = [_lacking(rows) for rows in parts], f"{assumptions(d, train_key)} {CAVEAT}"
    return Levels(names, seconds, traces, lacks, _lacking(best), d.settings.alert_limit, remark, pl.concat(lost))


def _traces(name: str, place: int, rows: pl.DataFrame, *, is_broadcast: bool) -> list[Trace]:
    return [
        Trace(name, place, measure, is_broadcast, *(c.to_numpy() for c in rows.select("arrival", measure).drop_nulls()))
        for measure in ("hpl", "vpl")
    ]


def _lacking(rows: pl.DataFrame) -> pl.DataFrame:
    run = (pl.col("second").diff() != 1).fill_null(True).cum_sum()
    runs = rows.filter(pl.col("hpl").is_null()).group_by(run, maintain_order=True)
    return runs.agg(start=pl.col("arrival").min(), end=pl.col("arrival").max() + 1).select("start", "end")

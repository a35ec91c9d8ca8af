"""What Timing Gaps draws: the beat of each stream, its limits and its outages."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.layout.buffer import Ints
from analyzer.layout.columns import divided
from analyzer.link import timing
from analyzer.link.availability import NO_SESSION, outages
from analyzer.link.latency import latencies
from analyzer.link.timeline import timeline
from analyzer.views.plots.arithmetic import Frame, compressed, distinct, extremes, in_proportion, round_above
from analyzer.views.plots.lanes import FEW_STREAMS, ranked, worst_trains
from analyzer.views.plots.series import Curve, Narrowing
from analyzer.views.plots.states import LOOKS

MEASURES: dict[str, tuple[Callable[[Dissection], pl.DataFrame], pl.Expr]] = {
    "Arrival interval": (timing.intervals, pl.col("interval")),
    "T_GAM step": (timing.intervals, pl.when(~pl.col("by_arrival")).then(divided(pl.col("step"), 1000))),
    "Latency": (lambda d: latencies(d).table, pl.col("latency")),
}

Placing = Callable[[Ints], Ints]  # from values to places on the axis; it must keep their order

_FOOT = 6  # pixels
_LEAST_SHADE = 3
_PIXELS_PER_DOT = 5


@dataclass(frozen=True)
class BrokenCurve(Curve):
    breaks: Ints  # the times, in order, across which no line is drawn

    @classmethod
    def at(cls, curve: Curve, breaks: Ints | None = None) -> "BrokenCurve":
        return cls(curve.name, curve.time, curve.value, curve.number, np.sort([] if breaks is None else breaks))

    def strokes(self, frame: Frame, placing: Placing = compressed) -> Ints:
        """Each row is x0, y0, x1, y1."""
        time, value = extremes(self.time, self.value, frame)
        x, y = frame.x(time), frame.y(placing(value))
        return np.column_stack((x[:-1], y[:-1], x[1:], y[1:]))[np.diff(np.searchsorted(self.breaks, time)) == 0]

    def dots(self, frame: Frame, placing: Placing = compressed) -> Ints:
        """Each row is x, y: every point if there is room, and else the first of each piece, which may be alone."""
        first, end = np.searchsorted(self.time, (frame.start, frame.end))
        chosen = np.arange(first, end)
        if len(chosen) * _PIXELS_PER_DOT >= frame.width:
            chosen = np.append(np.searchsorted(self.time, self.breaks, "right"), 0)
            chosen = chosen[(chosen >= first) & (chosen < end)]
        return distinct(frame.x(self.time[chosen]), frame.y(placing(self.value[chosen])))


@dataclass(frozen=True)
class Beat:
    """`limits` holds, by name, every value in seconds that was in force."""

    measures: dict[str, list[BrokenCurve]]
    outages: pl.DataFrame  # start, end, number, cause, seconds, reason, name
    limits: dict[str, pl.DataFrame]  # start, end, value
    remark: str  # before the legend, if other trains were left out

    @property
    def causes(self) -> list[str]:
        found = set(self.outages["cause"].unique())
        return [cause for cause in LOOKS if cause in found]

    def extent(self, measure: str) -> tuple[float, float]:
        """On the compressed axis."""
        values = [curve.value for curve in self.measures[measure]]
        values += [table["value"].to_numpy() for table in self.limits.values()]
        ends = [min(v.min(initial=0) for v in values), max(v.max(initial=1) for v in values)]
        low, high = compressed(np.array(ends))
        return low, round_above(high)

    def shades(self, frame: Frame) -> Iterator[tuple[str, Ints]]:
        """For each cause, rows of left, top, width and height."""
        for cause in self.causes:
            spans, top = self.outages.filter(cause=cause).sort("start"), shade_top(cause, frame)
            left, right = in_proportion(frame, spans["start"].to_numpy(), spans["end"].to_numpy(), _LEAST_SHADE).T
            yield cause, distinct(left, left * 0 + top, right - left, left * 0 + frame.height - top)


def shade_top(cause: str, frame: Frame) -> float:
    """A "do not use" keeps the beat and may last for ever, so it lies at the foot and hides no other outage."""
    return frame.height - _FOOT if cause == "do_not_use" else 0


def beat(d: Dissection, narrowed: Narrowing) -> Beat:
    """Of many streams, only those of the worst train that `narrowed` leaves."""
    intervals, lost = narrowed(_listed(d, timing.intervals(d))), narrowed(outages(d))
    left = pl.concat([intervals["stream"].unique(), lost["stream"].unique()])
    shown, remark = ranked(d).filter(pl.col("stream").is_in(left.implode())).sort("stream"), ""
    if shown.height > FEW_STREAMS and (trains := shown["train_key"].n_unique()) > 1:
        worst = worst_trains(d).filter(pl.col("train_key").is_in(shown["train_key"].implode())).row(0, named=True)
        shown, remark = shown.filter(train_key=worst["train_key"]), f"Worst of {trains:,} trains:"
    names = dict(shown.select("stream", "name").rows())
    is_shown = pl.col("stream").is_in(list(names))
    intervals = intervals.filter(is_shown)
    limits = {name: _in_force(intervals, name) for name in ("T_NVGAMBUR", "T_GATIMEOUT")}
    pauses = outages(d).filter(pl.col("cause").is_in(["suspension", NO_SESSION]))
    measures = {}
    for title, (source, value) in MEASURES.items():
        points = narrowed(_listed(d, source(d))).filter(is_shown).select("stream", "arrival", "number", value=value)
        measures[title] = [
            _broken(Curve.of(name, points.filter(stream=stream)), stream, limits["T_NVGAMBUR"], pauses)
            for stream, name in names.items()
        ]
    spans = lost.join(shown.select("stream", "name"), on="stream", maintain_order="left")
    spans = spans.select("number", "cause", "seconds", "reason", "name", start="since", end="until")
    return Beat(measures, spans, limits, remark)


def _listed(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(pl.col("number") >= d.records.excerpt.first) if d.records.excerpt else rows


def _broken(curve: Curve, stream: int, beats: pl.DataFrame, pauses: pl.DataFrame) -> BrokenCurve:
    """It breaks at a pause, and wherever its next point is overdue."""
    own, before = beats.filter(stream=stream).sort("start"), curve.time[:-1]
    in_force = np.append(0, own["value"].to_numpy())[np.searchsorted(own["start"].to_numpy(), before, "right")]
    overdue = before[np.diff(curve.time) > timing.GAP_FACTOR * in_force]
    return BrokenCurve.at(curve, np.append(overdue, pauses.filter(stream=stream)["since"].to_numpy()))


def broken_at_outages(d: Dissection, curve: Curve) -> BrokenCurve:
    """Break a field's curve wherever a stream that it comes from delivered nothing, or the capture has a gap."""
    own = pl.col("stream").is_in(headers(d)["stream"].gather(curve.number - 1).unique().implode())
    lost = outages(d).filter(own, pl.col("cause") != "do_not_use"), timeline(d).filter(own, state="unknown")
    middles = (spans.select((pl.col("since") + pl.col("until")) / 2).to_series().to_numpy() for spans in lost)
    return BrokenCurve.at(curve, np.concatenate(list(middles)))


def _in_force(table: pl.DataFrame, name: str) -> pl.DataFrame:
    run = ((pl.col(name).diff() != 0) | (pl.col("stream").diff() != 0)).fill_null(True).cum_sum()
    since = pl.col("arrival") - pl.col("interval").fill_null(0)
    return table.group_by(run.alias("run")).agg(
        pl.col("stream").first(),
        start=since.min(),
        end=pl.col("arrival").max(),
        value=divided(pl.col(name).first(), 1000),
    )

"""What the plot of accuracy draws: for one source at a time, a row or a step curve for each satellite."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.gnss.satellites import SOURCES
from analyzer.layout.buffer import Ints
from analyzer.views.plots import series
from analyzer.views.plots.arithmetic import Frame, compressed, distinct, round_above
from analyzer.views.plots.colours import NO_PREDICTION, Look, scale_colour
from analyzer.views.plots.labels import roomy, some_of

_FIRST = ("lnav", "inav")
_MOST_MARKS, _MOST_PEAKS = 4, 3
_LEAST_RANGE = 0.7  # on the compressed axis: about a factor of two, so that a small change does not look grave
_JOINING_SECONDS = 2  # trains get the same change at slightly different times
_APART, _MOST_APART = 3, 12  # pixels between curves of one value, and between the outermost two


@dataclass(frozen=True)
class Sheet:
    """The accuracy that one source reports."""

    title: str
    satellites: list[str]  # those that changed or are worse than most come first
    spans: pl.DataFrame  # with `row`; `place` is on the compressed axis, NaN for no prediction; risers are `before`
    levels: list[float]  # every value in metres, rising
    headline: str

    def look(self, metres: float | None, dark: bool = False) -> Look:
        if metres is None:
            return NO_PREDICTION
        low, place, high = compressed(np.array([self.levels[0], metres, self.levels[-1]]))
        return Look(NO_PREDICTION.share, scale_colour((place - low) / max(high - low, _LEAST_RANGE), dark))

    def marks(self) -> list[float | None]:
        """The values that label the scale: the least, the greatest, some evenly between, and None if it occurs."""
        levels = self.levels
        if len(levels) > _MOST_MARKS:
            places = compressed(np.array(levels))
            even = np.linspace(places[0], places[-1], _MOST_MARKS)
            levels = [levels[index] for index in dict.fromkeys(int(np.abs(places - place).argmin()) for place in even)]
        return [*levels, *[None] * self.spans["metres"].has_nulls()]

    def extent(self, satellites: Sequence[str]) -> tuple[float, float, bool]:
        """The places between which their curves lie, and whether one of them ever lacks a prediction."""
        places = self.of(satellites)["place"].to_numpy()
        high = round_above(np.nanmax(places, initial=1))
        return max(np.nanmin(places, initial=high) - _LEAST_RANGE / 2, 0), high, bool(np.isnan(places).any())

    def of(self, satellites: Sequence[str]) -> pl.DataFrame:
        return self.spans.filter(pl.col("satellite").cast(pl.String).is_in(satellites))


@dataclass(frozen=True)
class Accuracy:
    reports: pl.DataFrame
    sheets: dict[str, Sheet]  # by title, GPS URA and Galileo SISA first

    @classmethod
    def of(cls, d: Dissection, narrowed: series.Narrowing) -> "Accuracy":
        reports = narrowed(series.standing_reports(d))
        parts = series.spans(reports, "index", "metres").drop_nulls("index").partition_by("source", as_dict=True)
        sheets = (_sheet(name, parts[name,]) for name in dict.fromkeys((*_FIRST, *SOURCES)) if (name,) in parts)
        return cls(reports, {sheet.title: sheet for sheet in sheets})


@dataclass(frozen=True)
class Steps:
    """A satellite's curve in pixels."""

    satellite: str
    lines: Ints  # each row is x0, y0, x1, y1
    label: tuple[float, float]  # a point on it


def steps(sheet: Sheet, chosen: Sequence[str], frame: Frame, no_prediction: float) -> Iterator[Steps]:
    """Each is moved by a few pixels of its own, so that equal values lie side by side, as do the labels."""
    apart = min(_APART, _MOST_APART / max(len(chosen) - 1, 1))
    for turn, satellite in enumerate(chosen):
        spans = sheet.of([satellite]).filter(pl.col("end") >= frame.start, pl.col("start") <= frame.end)
        if spans.is_empty():
            continue
        shift = (turn - (len(chosen) - 1) / 2) * apart
        left, right = frame.columns(spans["start"].to_numpy(), spans["end"].to_numpy())
        y, before = (frame.y(spans[name].fill_nan(no_prediction).to_numpy()) + shift for name in ("place", "before"))
        wanted = (turn + 0.5) / len(chosen) * frame.width
        nearest = int(np.maximum(left - wanted, wanted - right).argmin())
        label = float(np.clip(wanted, left[nearest], right[nearest])), float(y[nearest])
        risers = distinct(left, before, left, y)
        yield Steps(satellite, np.vstack((risers[risers[:, 1] != risers[:, 3]], distinct(left, y, right, y))), label)


def figures(spans: pl.DataFrame, frame: Frame) -> Iterator[tuple[int, float, float, float | None, str]]:
    """For each span that is wide enough to bear its value: row, x, room, metres and text."""
    for span in roomy(spans, frame, 20):
        text = in_metres(None) if span["metres"] is None else f"{span['metres']:g}"
        yield span["row"], span["x"], span["room"], span["metres"], text


def in_metres(metres: float | None) -> str:
    return "no prediction" if metres is None or metres == np.inf else f"{metres:g} m"


def described(span: dict[str, Any]) -> str:
    return f"{span['satellite']} {_title(span['source'])}: {in_metres(span['metres'])} (index {span['index']})"


def _title(source: str) -> str:
    return f"{SOURCES[source].title} {SOURCES[source].measure}"


def _sheet(source: str, spans: pl.DataFrame) -> Sheet:
    # A stream has no figure for any satellite out of its sight, which is no sign of a bad one.
    value = pl.col("metres") if SOURCES[source].of_stream else pl.col("metres").fill_null(np.inf)
    known = value.drop_nulls()
    rows = spans.group_by("satellite").agg(
        worst=value.max(), changed=pl.col("metres").n_unique() > 1, rose_to=known.filter(known > known.shift()).max()
    )
    stands_out = pl.col("changed") | (pl.col("worst") > pl.col("worst").quantile(0.5, "lower")).fill_null(False)
    rows = rows.sort("satellite").sort(
        stands_out, "worst", "changed", descending=True, nulls_last=True, maintain_order=True
    )
    follows = (pl.col("start") - pl.col("end").shift()).abs() <= _JOINING_SECONDS
    placed = spans.with_columns(place=compressed(spans["metres"].to_numpy())).with_columns(
        before=pl.when(follows).then(pl.col("place").shift()).otherwise("place").over("satellite")
    )
    return Sheet(
        _title(source),
        rows["satellite"].to_list(),
        placed.join(rows.select("satellite").with_row_index("row"), on="satellite", maintain_order="left"),
        spans["metres"].drop_nulls().unique().sort().to_list(),
        _headline(SOURCES[source].measure, rows),
    )


def _headline(measure: str, rows: pl.DataFrame) -> str:
    return " ".join(filter(None, (_worst(measure, rows), _rises(measure, rows))))


def _worst(measure: str, rows: pl.DataFrame) -> str:
    """Name the satellites with the highest value, whether or not it rose."""
    if (worst := rows.filter(pl.col("worst") == pl.col("worst").max())).is_empty():
        return ""
    is_all = worst.height == rows.height > 1
    who = "every satellite" if is_all else some_of(worst["satellite"].sort().to_list())
    return f"Worst {measure}: {in_metres(worst['worst'][0])} ({who})."


def _rises(measure: str, rows: pl.DataFrame) -> str:
    risen = rows.drop_nulls("rose_to").sort("rose_to", descending=True, maintain_order=True)
    peaks = risen.group_by("rose_to", maintain_order=True).agg("satellite").rows()
    parts = [f"to {in_metres(peak)}: {some_of(names)}" for peak, names in peaks[:_MOST_PEAKS]]
    if others := sum(len(names) for _, names in peaks[_MOST_PEAKS:]):
        parts.append(f"to less: {others} more")
    return f"Rose {'; '.join(parts)}." if parts else f"No satellite's {measure} rose."

"""What the train holds at one message, as the rows of a table and as points in the sky."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.gnss.satellites import SOURCES
from analyzer.receiver.on_board import holdings
from analyzer.receiver.protection import assumptions

_TARGET = pl.concat_list(
    pl.coalesce(f"status_{part}", f"data_set_{part}", 0) for part in ("message", "bit")
)  # the message that a row rests on, and a bit in it


@dataclass(frozen=True)
class SkyPoint:
    satellite: str
    azimuth: float  # degrees
    elevation: float
    problem: str  # empty if the satellite is usable
    target: tuple[int, int]  # the message that it rests on, and a bit in it

    @property
    def text(self) -> str:
        angles = f"azimuth {self.azimuth:.0f}°, elevation {self.elevation:.0f}°"
        return f"{self.satellite}: {angles}\n{self.problem or 'usable'}"


@dataclass(frozen=True)
class Moment:
    _holdings: pl.DataFrame = field(default_factory=pl.DataFrame)
    assumptions: str = ""

    def summary(self) -> str:
        """Empty if the train holds nothing."""
        if self._holdings.is_empty():
            return ""
        held, usable = (rows["satellite"].n_unique() for rows in (self._holdings, self._holdings.filter("used")))
        return f"{usable} of {held} satellites are usable"

    def table(self) -> pl.DataFrame:
        if self._holdings.is_empty():
            return pl.DataFrame()
        titles = {name: source.title for name, source in SOURCES.items()}
        cells = {
            "Satellite": pl.col("satellite"),
            "SBAS": pl.col("band"),
            "Usable": pl.coalesce(pl.format("No: {}", "reason"), pl.lit("Yes")),
            "Accuracy": pl.col("sigma").round(2),
            "Data set": pl.col("source").replace_strict(titles, default=None),
            "Status": pl.col("status"),
            "Issue": pl.col("issue"),
            "Age": pl.col("second") - pl.col("epoch"),
            "Corrected issue": pl.col("iod"),
            "_severity": pl.when(~pl.col("used")).then(pl.lit("warning")),
            "_target": _TARGET,
        }
        return self._holdings.select(**cells)

    def sky(self) -> list[SkyPoint]:
        """Each satellite whose orbit is held, also below the horizon. It is usable if it is so by any band."""
        if self._holdings.is_empty():
            return []
        placed = self._holdings.drop_nulls("elevation").sort("used").unique("satellite", keep="last").sort("satellite")
        rows = placed.select("satellite", "azimuth", "elevation", pl.col("reason").fill_null(""), target=_TARGET)
        return [
            SkyPoint(name, azimuth, elevation, problem, (target[0], target[1]))
            for name, azimuth, elevation, problem, target in rows.iter_rows()
        ]


Moments = Callable[[int], Moment]  # from a message's number


def moments(d: Dissection) -> Moments:
    """A train's receiver is built when one of its messages is first asked for."""
    return partial(_moment, d)


def _moment(d: Dissection, number: int) -> Moment:
    return Moment(holdings(d, number), assumptions(d, headers(d)["party"][number - 1]))

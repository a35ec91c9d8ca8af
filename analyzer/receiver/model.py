"""Model a train's receiver: what it may use of each stream at each second, and its protection level then.

Two kinds of table pass through this package. `moments` has a row for each whole GPS `second`, from `Reception.at`.
`rays` has a row for each second and satellite, and gains columns as each step looks something up.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from analyzer import progress
from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers, stream_names
from analyzer.errors import AnalyzerError
from analyzer.gnss.datasets import SATELLITE
from analyzer.gnss.epochs import gps_seconds
from analyzer.gnss.orbits import CNAV_ELEMENTS, lines_of_sight, look_angles, positions
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.link.packets import periods
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import DAY_SECONDS, WEEK_SECONDS
from analyzer.receiver.levels import levels
from analyzer.receiver.place import Place, place_of
from analyzer.receiver.state import data_sets
from analyzer.receiver.state.holdings import SECOND, Held, first_that_holds
from analyzer.receiver.state.reception import Reception, reception
from analyzer.receiver.variance.l1 import L1
from analyzer.receiver.variance.l5 import L5

LONGEST_DAYS = 31  # the longest stream for which levels are computed

_ORBIT = ("epoch", "source", *CNAV_ELEMENTS)
_BATCH_SECONDS = 1800
_SAMPLE_SECONDS, _SAMPLE_DEGREES = 120, 2.0  # no satellite rises by more degrees in so many seconds


@dataclass(frozen=True)
class Train:
    """What all the streams of one train share.

    - `zero`: the GPS time, in seconds, at which `arrival` is 0. Its week is 0 if nothing gives the week.
    - `sets`: its ephemeris and clock data sets, from `data_sets.train_sets`.
    - `place`: where it is taken to be.
    - `streams`: the numbers of its streams.
    - `klobuchar`: the broadcast ionosphere models that it holds.
    """

    zero: float
    sets: pl.DataFrame
    place: Place
    streams: tuple[int, ...]
    klobuchar: pl.DataFrame


@once
def streams_of_trains(d: Dissection) -> pl.DataFrame:
    """Return a row for each `stream` that was allocated or carried SBAS messages.

    It has the `number` of the stream's first message, and its `train_key`, `train`, `connection` and NID_GAMS.
    """
    appearances = pl.concat(
        rows.select("stream", "number") for rows in (periods(d).drop_nulls("state"), sbas_packets(d))
    )
    firsts = appearances.group_by("stream").agg(pl.col("number").min()).sort("stream")
    return of_message(headers(d), firsts, "train_key", "train", "connection", "NID_GAMS")


@once
def train_of(d: Dissection, train_key: int) -> Train:
    first = int((headers(d)["train_key"] == train_key).arg_true()[0])
    streams, arrival = streams_of_trains(d).filter(train_key=train_key)["stream"], headers(d)["arrival"][first]
    zero = _zero_by_t_gam(d, streams) if (now := gps_seconds(d)[first]) is None else now - arrival
    sets = data_sets.train_sets(d, train_key, zero)
    return Train(
        zero, sets, place_of(d, train_key, sets, zero + arrival), tuple(streams), data_sets.klobuchar_models(d, zero)
    )


def _zero_by_t_gam(d: Dissection, streams: pl.Series) -> float:
    """Estimate the GPS time of arrival 0 from the first T_GAM. The week is that of the --nav files, if any."""
    stamped = sbas_packets(d).filter("streamed", pl.col("T_GAM") < WEEK_MS, pl.col("stream").is_in(streams.implode()))
    if stamped.is_empty():
        return 0.0
    zero: float = stamped["T_GAM"][0] / 1000 - headers(d)["arrival"][stamped["number"][0] - 1]
    near: float = data_sets.from_nav_files(d).select(pl.col("epoch").median()).item() or zero
    return zero + round((near - zero) / WEEK_SECONDS) * WEEK_SECONDS


@dataclass(frozen=True)
class Receiver:
    """The receiver as one stream feeds it. It has a model for each band, as a stream may change its band."""

    train: Train
    reception: Reception
    # By band: its variance model, and the newest data sets of the kinds that it corrects.
    bands: dict[str, tuple[L1 | L5, Held]]
    operation: str
    elevation_mask: float

    @classmethod
    def of(cls, d: Dissection, train_key: int, stream: int) -> "Receiver":
        """Build the receiver of one of a train's streams. Raises AnalyzerError if the stream is too long."""
        train = train_of(d, train_key)
        received = reception(d, stream, train.zero)
        if len(received.span) > LONGEST_DAYS * DAY_SECONDS:
            raise AnalyzerError(
                f"{stream_names(d)[stream]} lasts over {LONGEST_DAYS} days, too long for a level each second"
            )
        return cls.fed(d, train, received)

    @classmethod
    def fed(cls, d: Dissection, train: Train, received: Reception) -> "Receiver":
        """Build a receiver from the `received` messages of `d`, which may be another file than the train's capture."""
        bands: dict[str, tuple[L1 | L5, Held]] = {}
        for (band,), packets in received.packets.partition_by("band", as_dict=True).items():
            sets = train.sets.filter(pl.col("source").is_in(data_sets.CORRECTED[band]))
            model = L1.of(d, packets, sets, train.place, train.klobuchar) if band == "L1" else L5.of(d, packets, sets)
            bands[band] = model, data_sets.newest(sets)
        return cls(train, received, bands, d.settings.operation, d.settings.elevation_mask)

    def batches(self) -> Iterator[pl.DataFrame]:
        """Yield the moments of the whole stream, in batches that bound the memory."""
        span = self.reception.span
        for part in progress.batches("Computing protection levels", len(span), _BATCH_SECONDS):
            yield self.reception.at(pl.Series(np.arange(span.start + part.start, span.start + part.stop)))

    def satellites(self, moments: pl.DataFrame, *, in_view: bool = True) -> pl.DataFrame:
        """Return a row for each second and satellite, with its variances, and if it is `used` or the `reason` why not.

        It lists the satellites above the horizon, or all the known ones if `in_view` is false.
        """
        parts = [pl.DataFrame(schema=_COMMON_COLUMNS)]
        for band, (model, newest) in self.bands.items():
            own = moments.filter(band=band)
            rays = self._in_view(own, newest) if in_view else _all_known(own, model.members, newest)
            rows, conditions = model.at(with_geometry(newest.at(rays), self.train, in_view=in_view))
            low = {"it is below the elevation mask": pl.col("elevation") < self.elevation_mask}
            reason = pl.coalesce("stopped", first_that_holds(conditions | low))
            parts.append(rows.with_columns(reason=reason, used=reason.is_null()))
        return pl.concat(parts, how="diagonal_relaxed").sort("second", "satellite")

    def _in_view(self, moments: pl.DataFrame, newest: Held) -> pl.DataFrame:
        """Pair each moment with the satellites that are near or above the horizon.

        Elevations are sampled every two minutes, which saves computing the other satellites' orbits for every second.
        """
        sampled = moments.with_columns(sample=SECOND // _SAMPLE_SECONDS)
        samples = sampled.group_by("sample").agg(SECOND.max()).sort("second")
        rays = with_geometry(newest.at(_crossed(samples, newest.rows["satellite"].unique())), self.train, in_view=False)
        near = rays.filter(pl.col("elevation") > -_SAMPLE_DEGREES).select("sample", "satellite")
        return sampled.join(near, on="sample", maintain_order="left")

    def levels(self, moments: pl.DataFrame) -> pl.DataFrame:
        """Add the columns of `levels.levels` to the moments, and the `reason` wherever there is no level."""
        satellites = self.satellites(moments)
        high = satellites.filter(~pl.col("used"), pl.col("elevation") >= self.elevation_mask)
        commonest = high.group_by("second", why="reason").len().sort("len", "why").unique("second", keep="last")
        table = moments.join(levels(satellites.filter("used"), self.operation), on="second", how="left")
        table = table.join(commonest.drop("len"), on="second", how="left").with_columns(pl.col("count").fill_null(0))
        few = (
            pl.when(count=0)
            .then(pl.lit("No satellite is usable"))
            .otherwise(pl.format("Only {} of the satellites in view can be used", "count"))
        )
        reason = (
            pl.when(pl.col("stopped").is_not_null())
            .then(pl.format("T{}.", pl.col("stopped").str.slice(1)))
            .when(pl.col("band").is_null())
            .then(pl.lit("No SBAS message has come."))
            .when(pl.col("why").is_not_null())
            .then(pl.format("{}. The commonest reason: {}.", few, "why"))
            .when(count=0)
            .then(pl.lit("No data set of a satellite in view is held; --nav can supply them."))
            .otherwise(pl.format("{}; no other has a data set.", few))
        )
        return table.with_columns(reason=pl.when(pl.col("hpl").is_null()).then(reason)).sort("second")


_COMMON_COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("azimuth", "elevation", "sigma"), pl.Float64),
    **dict.fromkeys(("source", "reason"), pl.String),
    **{"second": pl.Int64, "satellite": SATELLITE, "used": pl.Boolean},
}


def _crossed(moments: pl.DataFrame, satellites: pl.Series) -> pl.DataFrame:
    """Pair every moment with every one of these satellites."""
    return moments.join(satellites.drop_nulls().to_frame(), how="cross", maintain_order="left")


def _all_known(moments: pl.DataFrame, members: pl.Series, newest: Held) -> pl.DataFrame:
    """Pair every moment with every satellite that is in a mask or has a data set."""
    return _crossed(moments, pl.concat([members, newest.rows["satellite"]]).unique())


def with_geometry(rays: pl.DataFrame, train: Train, *, in_view: bool) -> pl.DataFrame:
    """Add `azimuth`, `elevation` and the unit vector `x`, `y`, `z` to the satellite, by each row's data `set`.

    If `in_view`, drop the rows below the horizon.
    """
    where = train.place.latitude, train.place.longitude, train.place.height
    places = positions(train.sets.select(_ORBIT)[rays["set"]], rays["second"].to_numpy())
    columns = (*look_angles(places, *where), *lines_of_sight(places, *where).T)
    names = ("azimuth", "elevation", "x", "y", "z")
    rays = rays.with_columns(
        pl.Series(name, values).fill_nan(None) for name, values in zip(names, columns, strict=True)
    )
    return rays.filter(pl.col("elevation") >= 0) if in_view else rays

"""Build the tables of a capture's protection levels, and of the satellites behind them."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import time_at
from analyzer.dissection.sent import UTC_TIME
from analyzer.protocols.gnss_time import WEEK_SECONDS
from analyzer.receiver.model import Receiver, streams_of_trains, train_of

CAVEAT = "These are aviation's error models. They do not bound a train's multipath, and this is no certified receiver."

# A satellite's σ, its components, and the terms that make up those. Lengths are in metres.
PARTS = (
    *("sigma", "sigma_flt", "sigma_uire", "sigma_dfc", "sigma_iono", "sigma_tropo", "sigma_air"),
    *("sigma_udre", "delta_udre", "eps_fc", "eps_rrc", "eps_ltc", "sigma_dfre", "delta_dfre", "eps_corr", "eps_er"),
)
INDICATORS = ("iod", "udrei", "dfrei")
# The kinds of data behind them. Each has the columns NAME_message and NAME_bit, which locate it in the capture.
SOURCES = ("data_set", "status", "fast", "correction", "covariance", "degradation", "ionosphere")

_SATELLITE = {
    **{"number": pl.Int32, "second": pl.Int64, "band": pl.String, "satellite": pl.String, "used": pl.Boolean},
    **dict.fromkeys(("reason", "fallback"), pl.String),
    **dict.fromkeys(("elevation", "azimuth", *PARTS), pl.Float64),
    **dict.fromkeys(INDICATORS, pl.Int16),
    **{f"{source}_{part}": pl.Int32 for source in SOURCES for part in ("message", "bit")},
}
_LEVEL = {
    **{"number": pl.Int32, "second": pl.Int64, "band": pl.String, "hpl": pl.Float64, "vpl": pl.Float64},
    **{"count": pl.Int32, "satellites": pl.String, "reason": pl.String},
}


def assumptions(d: Dissection, train_key: int) -> str:
    """Return a sentence with the operation and position that this train's results assume."""
    settings = d.settings
    testing = " Type 0 is ignored, as for a service under test." * settings.test_service
    return f"For {settings.operation.upper()} at {train_of(d, train_key).place}.{testing}"


def within_limit(metres: float) -> pl.Expr:
    """Test whether HPL is within the limit. A second with no level is not."""
    return (pl.col("hpl") <= metres).fill_null(False)


def in_full(satellites: pl.DataFrame) -> pl.DataFrame:
    """Give rows of `Receiver.satellites` the columns of both bands. A satellite that is not used gets no σ."""
    if "set_message" in satellites.columns:  # cite the set that the correction names, which may not be the newest
        named = (pl.col("set_from") <= pl.col("second")).fill_null(False)
        satellites = satellites.with_columns(
            pl.when(named).then(f"set_{part}").otherwise(f"data_set_{part}").alias(f"data_set_{part}")
            for part in ("message", "bit")
        )
    return conformed(satellites, _SATELLITE).with_columns(pl.when("used").then(pl.col(*PARTS, "fallback")))


def conformed(rows: pl.DataFrame, types: dict[str, type[pl.DataType]]) -> pl.DataFrame:
    """Select these columns with these types, and fill any that is missing with nulls."""
    return rows.select(
        (pl.col(name) if name in rows.columns else pl.repeat(None, pl.len())).cast(kind).alias(name)
        for name, kind in types.items()
    )


@once
def stream_levels(d: Dissection, train_key: int, stream: int) -> pl.DataFrame:
    """Return a row for each whole GPS `second` of a stream.

    It has the `number` of the latest message, the `band`, `hpl` and `vpl` in metres, the `count` and names of the
    `satellites` used, the `reason` if there is no level, and the columns of `_with_context`.
    """
    receiver = Receiver.of(d, train_key, stream)
    parts = (conformed(receiver.levels(moments), _LEVEL) for moments in receiver.batches())
    return _with_context(d, train_key, stream, pl.concat([pl.DataFrame(schema=_LEVEL), *parts]))


def _with_context(d: Dissection, train_key: int, stream: int, rows: pl.DataFrame) -> pl.DataFrame:
    """Add whose stream it is, each second as `arrival`, UTC `time` and `tow`, and the assumptions that were made."""
    train, owner = train_of(d, train_key), streams_of_trains(d).filter(stream=stream).row(0, named=True)
    arrival = (pl.col("second") - train.zero).round(6)
    return rows.with_columns(
        *(pl.lit(owner[name], pl.Int32).alias(name) for name in ("stream", "train", "connection", "NID_GAMS")),
        arrival=arrival,
        time=time_at(d, arrival),
        tow=pl.col("second") % WEEK_SECONDS,
        latitude=pl.lit(train.place.latitude, pl.Float64),
        longitude=pl.lit(train.place.longitude, pl.Float64),
        position_assumed=not d.settings.position,
        operation=pl.lit(d.settings.operation),
        test_service=d.settings.test_service,
    )


def all_levels(d: Dissection) -> Iterator[pl.DataFrame]:
    """Yield the levels of each stream."""
    for train_key, stream in streams_of_trains(d).select("train_key", "stream").iter_rows():
        yield stream_levels(d, train_key, stream)


def all_satellites(d: Dissection) -> Iterator[pl.DataFrame]:
    """Yield, in batches, a row for each stream, second and satellite in view."""
    for train_key, stream in streams_of_trains(d).select("train_key", "stream").iter_rows():
        receiver = Receiver.of(d, train_key, stream)
        for moments in receiver.batches():
            yield _with_context(d, train_key, stream, in_full(receiver.satellites(moments)))


def empty(satellites: bool) -> pl.DataFrame:
    """Return the table of satellites or of levels with no rows, for a capture that has no stream."""
    context: dict[str, Any] = {
        **dict.fromkeys(("train", "connection", "NID_GAMS", "tow"), pl.Int32),
        **dict.fromkeys(("latitude", "longitude"), pl.Float64),
        **{"time": UTC_TIME, "position_assumed": pl.Boolean, "operation": pl.String, "test_service": pl.Boolean},
    }
    return pl.DataFrame(schema={**(_SATELLITE if satellites else _LEVEL), **context})

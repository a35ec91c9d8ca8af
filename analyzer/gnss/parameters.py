"""The broadcast ionosphere models and time offsets, from frames, RINEX and any carrier that relays them."""

from collections.abc import Iterator, Mapping

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import headers
from analyzer.gnss.broadcast import full_week, gathered, in_frames, without_repeats
from analyzer.gnss.carriers.carrier import Tables
from analyzer.gnss.datasets import SATELLITE
from analyzer.layout.columns import schema
from analyzer.protocols.navigation.parameters import KLOBUCHAR_TERMS, LEAP_TERMS, NEQUICK_TERMS

_ORIGIN = schema(number=pl.Int32, time=pl.Int64, sent=pl.Float64, satellite=SATELLITE, source=pl.String)
_MODELS = schema(
    **_ORIGIN, model=pl.String, **dict.fromkeys((*KLOBUCHAR_TERMS, *NEQUICK_TERMS), pl.Float64), storm_flags=pl.Int16
)
_OFFSETS = schema(
    **_ORIGIN,
    scales=pl.String,  # "GPS-UTC" is GPS time less UTC
    **dict.fromkeys(("a0", "a1", "a2"), pl.Float64),
    **dict.fromkeys(("t_ref", "WN", "weeks", *LEAP_TERMS), pl.Int64),
)

_GPS_LESS = {1: "GPS-GST", 2: "GPS-GLONASS"}  # by CNAV's GNSS ID


def _of_frames(prefix: str) -> dict[str, str]:
    return {f"{prefix}_a{n}": f"a{n}" for n in range(3)} | {f"{prefix}_time": "t_ref", f"{prefix}_week": "WN"}


# Galileo sends all ones when it has no offset to give.
_IS_GIVEN = pl.col("t_ref").is_not_null() | (pl.col("a0") != -(2**-35)) | (pl.col("a1") != -(2**-51))
_GST_GPS = pl.when(_IS_GIVEN | (pl.col("WN") != 63)).then(pl.lit("GST-GPS"))

# Source, group, the names of its fields here, the weeks after which its week comes round, and its scales if it is used.
_TIME_GROUPS: tuple[tuple[str, str, Mapping[str, str], int, pl.Expr], ...] = (
    ("lnav", "utc", _of_frames("utc"), 256, pl.lit("GPS-UTC")),
    ("cnav", "utc", _of_frames("utc"), 8192, pl.lit("GPS-UTC")),
    ("cnav", "ggto", _of_frames("ggto"), 8192, pl.col("ggto_system").replace_strict(_GPS_LESS, default=None)),
    *((source, "utc", _of_frames("utc"), 256, pl.lit("GST-UTC")) for source in ("inav", "fnav")),
    *((source, "ggto", _of_frames("ggto"), 64, _GST_GPS) for source in ("inav", "fnav")),
)


def _from_rinex(d: Dissection, kind: str) -> Iterator[pl.DataFrame]:
    if kind in (rows := d.records.parameters).columns:
        yield rows.drop_nulls(kind).with_columns(
            pl.col("satellite").cast(SATELLITE, strict=False), source=pl.lit("rinex")
        )


def _sent_by(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(satellite=pl.col("sender").cast(SATELLITE, strict=False))


def _timed(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.cast({"time": headers(d).schema["time"]})


def storm_flags(prefix: str) -> pl.Expr:
    """Region 1 is the highest bit, as it is sent first."""
    return pl.sum_horizontal(pl.col(f"{prefix}{n}").cast(pl.Int16) * 2 ** (5 - n) for n in range(1, 6))


def _models(d: Dissection) -> Iterator[pl.DataFrame]:
    for source in ("lnav", "cnav"):
        if (rows := in_frames(d, source, "klobuchar")) is not None:
            yield rows.with_columns(model=pl.lit("klobuchar"))
    for source in ("inav", "fnav"):
        if (rows := in_frames(d, source, "nequick")) is not None:
            yield rows.with_columns(model=pl.lit("nequick"), storm_flags=storm_flags("storm"))


@once
def ionosphere_models(d: Dissection, relayed: tuple[Tables, ...] = ()) -> pl.DataFrame:
    """Return the models in frames and RINEX, and those that the functions in `relayed` yield.

    `sent` is in seconds of GPS time. RINEX's models have no message, and those of its header have no `time`.
    """
    sent = (part for find in (_models, *relayed) for part in find(d))
    rows = gathered([*map(_sent_by, sent), *_from_rinex(d, "model")], _MODELS)
    return _timed(d, without_repeats(rows, "satellite"))


def _offsets(d: Dissection) -> Iterator[pl.DataFrame]:
    for source, group, names, weeks, scales in _TIME_GROUPS:
        if (rows := in_frames(d, source, group)) is not None:
            yield rows.rename(names, strict=False).with_columns(scales=scales, weeks=weeks)


@once
def time_offsets(d: Dissection, relayed: tuple[Tables, ...]) -> pl.DataFrame:
    """Return the offsets in frames and RINEX, and those that the functions in `relayed` yield.

    Each has the GPS `week` of its reference time, if the time of sending is known.
    """
    sent = (part for find in (_offsets, *relayed) for part in find(d))
    rows = gathered([*map(_sent_by, sent), *_from_rinex(d, "scales")], _OFFSETS).drop_nulls("scales")
    week = full_week(pl.col("WN"), pl.col("weeks"), pl.col("t_ref"))
    return _timed(d, without_repeats(rows, "satellite", "scales")).with_columns(week=week)

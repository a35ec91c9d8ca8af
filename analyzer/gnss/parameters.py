"""The broadcast ionosphere models and time offsets, from frames, RINEX and RRLP."""

from collections.abc import Iterator, Mapping

import polars as pl

from analyzer.dissection.core import Dissection, carried, once
from analyzer.dissection.headers import headers
from analyzer.gnss.broadcast import full_week, gathered, in_frames, without_repeats
from analyzer.gnss.datasets import SATELLITE
from analyzer.layout.columns import schema
from analyzer.protocols.navigation.parameters import KLOBUCHAR_TERMS, LEAP_TERMS, NEQUICK_TERMS
from analyzer.protocols.rrlp.assistance import IONOSPHERE_TERMS
from analyzer.protocols.rrlp.common import GPS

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
_RRLP_SCALES = {0: "GPS", 1: "GST", 2: "QZSS", 3: "GLONASS"}  # by gnssTOID
_OWN_SCALE = pl.when(pl.col("ganssID").is_null()).then(pl.lit("GST")).when(ganssID=GPS).then(pl.lit("GPS"))


def _of_rrlp(prefix: str, week: str) -> dict[str, str]:
    ours = ("a0", "a1", "a2", "t_ref", "WN", *LEAP_TERMS)
    theirs = ("A0", "A1", "A2", "Tot", week, "DeltaTls", "WNlsf", "DN", "DeltaTlsf")
    return {prefix + ending: name for ending, name in zip(theirs, ours, strict=True)}


def _of_frames(prefix: str) -> dict[str, str]:
    return {f"{prefix}_a{n}": f"a{n}" for n in range(3)} | {f"{prefix}_time": "t_ref", f"{prefix}_week": "WN"}


_TIME_MODEL = {"tA0": "a0", "tA1": "a1", "tA2": "a2", "ganssTimeModelRefTime": "t_ref", "weekNumber": "WN"}
_TO_OTHER = _OWN_SCALE + "-" + pl.col("gnssTOID").replace_strict(_RRLP_SCALES, default=None)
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
    ("rrlp", "utcModel", _of_rrlp("utc", "WNt"), 256, pl.lit("GPS-UTC")),
    ("rrlp", "ganssUTCModel", _of_rrlp("ganssUtc", "WNt"), 256, _OWN_SCALE + "-UTC"),
    ("rrlp", "utcModel2", _of_rrlp("utc", "WNot"), 1024, _OWN_SCALE + "-UTC"),
    ("rrlp", "GANSSTimeModelElement", _TIME_MODEL, 1024, _TO_OTHER),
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


def _flags(prefix: str) -> pl.Expr:
    """Region 1 is the highest bit, as it is sent first."""
    return pl.sum_horizontal(pl.col(f"{prefix}{n}").cast(pl.Int16) * 2 ** (5 - n) for n in range(1, 6))


def _models(d: Dissection) -> Iterator[pl.DataFrame]:
    groups = (("lnav", "klobuchar"), ("cnav", "klobuchar"), ("rrlp", "ionosphericModel"), ("rrlp", "ionoModel"))
    for source, group in groups:
        if (rows := in_frames(d, source, group)) is not None:
            yield rows.rename(lambda name: name.replace("alfa", "alpha")).with_columns(model=pl.lit("klobuchar"))
    for source in ("inav", "fnav"):
        if (rows := in_frames(d, source, "nequick")) is not None:
            yield rows.with_columns(model=pl.lit("nequick"), storm_flags=_flags("storm"))
    if (rows := in_frames(d, "rrlp", "ganssIonoModel")) is not None:
        if (flags := in_frames(d, "rrlp", "ganssIonoStormFlags")) is not None:
            rows = rows.join(flags.select("number", storm_flags=_flags("ionoStormFlag")), on="number", how="left")
        # The integers of Release 10 have no known scale, so they are no values of these columns.
        yield rows.with_columns(pl.when(pl.col("number").is_in(_scaled(d))).then(pl.col(NEQUICK_TERMS))).with_columns(
            model=pl.lit("nequick")
        )


def _scaled(d: Dissection) -> list[int]:
    """The PDUs whose NeQuick terms have the broadcast's steps."""
    batch = carried(d, "rrlp")
    read = ((scope, reading) for scope in batch.decoded.scopes for reading in scope.readings)
    records = (scope.record[reading.rows] for scope, reading in read if reading.node in IONOSPHERE_TERMS[13].body)
    return [number for some in records for number in batch.numbered(pl.DataFrame({"record": some}))["number"]]


@once
def ionosphere_models(d: Dissection) -> pl.DataFrame:
    """`sent` is in seconds of GPS time. RINEX's have no message, and those of its header no `time`."""
    rows = gathered([*map(_sent_by, _models(d)), *_from_rinex(d, "model")], _MODELS)
    return _timed(d, without_repeats(rows, "satellite"))


def _offsets(d: Dissection) -> Iterator[pl.DataFrame]:
    for source, group, names, weeks, scales in _TIME_GROUPS:
        if (rows := in_frames(d, source, group, *["ganssID"] * (source == "rrlp"))) is not None:
            yield _sent_by(rows.rename(names, strict=False)).with_columns(scales=scales, weeks=weeks)


@once
def time_offsets(d: Dissection) -> pl.DataFrame:
    """With the GPS `week` of the reference time, if the time of sending is known."""
    rows = gathered([*_offsets(d), *_from_rinex(d, "scales")], _OFFSETS).drop_nulls("scales")
    week = full_week(pl.col("WN"), pl.col("weeks"), pl.col("t_ref"))
    return _timed(d, without_repeats(rows, "satellite", "scales")).with_columns(week=week)

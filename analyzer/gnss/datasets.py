"""The clock, ephemeris and integrity data sets, and the status and accuracy that each reports."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, airgap, carried, of_message, once, record_types_in
from analyzer.dissection.headers import headers
from analyzer.gnss.assembly import RECIPES, assembled
from analyzer.layout.listing import scaled_columns
from analyzer.layout.vocabulary import Field, fields_of
from analyzer.protocols.airgap import galileo, gps
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.airgap.variables import SATELLITES

_SYSTEM_SIZES = {"G": 37, "E": 36, "R": 32, "C": 37}
SATELLITE = pl.Enum(
    [f"{system}{n:02}" for system, size in _SYSTEM_SIZES.items() for n in range(1, size + 1)]
    + [f"S{prn}" for prn in range(120, 159)]
)


@dataclass(frozen=True)
class Kind:
    """A kind of data set. Its conditions are on raw values; `unhealthy` outranks `marginal`."""

    title: str
    system: str  # the letter of its constellation's satellites
    requested_as: int  # Q_GNSSNDT
    unhealthy: pl.Expr
    marginal: pl.Expr
    accuracy: Field
    metres: Mapping[int, float]


def _galileo(title: str, requested_as: int, health: str, validity: str, sisa: Field) -> Kind:
    """Table GAL-12 of the ICAO proposal. A spare SISA index predicts nothing, as NAPA does."""
    marginal = (pl.col(health) == 2) | (pl.col(validity) == 1) | (pl.col(sisa.name) > max(galileo.SISA_METRES))
    return Kind(title, "E", requested_as, pl.col(health).is_in([1, 3]), marginal, sisa, galileo.SISA_METRES)


_LNAV_HEALTH, _LNAV_URA = pl.col("M_LNAVSVHEALTH"), pl.col("M_LNAVURA")

KINDS = {
    "lnav": Kind(
        "GPS LNAV",
        "G",
        0,
        (_LNAV_HEALTH >= 0b100000) | _LNAV_HEALTH.is_in([0b00010, 0b11100]) | (_LNAV_URA == 15),
        (_LNAV_HEALTH != 0) | (pl.col("M_LNAVALERT") == 1) | (_LNAV_URA >= 8),
        gps.M_LNAVURA,
        gps.LNAV_URA_METRES,
    ),
    "cnav": Kind(
        "GPS CNAV",
        "G",
        3,
        pl.col("M_CNAVSIGHEALTH") % 2 == 1,  # L5 is the last bit, whichever the width
        pl.col("l1_bad")
        | (pl.col("M_CNAVALERT") == 1)
        | pl.any_horizontal(pl.col("M_CNAVURAED", "M_CNAVURANED0").is_in([15, -16])),
        gps.M_CNAVURAED,
        gps.CNAV_URA_METRES,
    ),
    "inav": _galileo("Galileo I/NAV", 2, "M_GALE1BHS", "M_GALE1BDVS", galileo.M_GALSISAE1E5B),
    "fnav": _galileo("Galileo F/NAV", 1, "M_GALE5AHS", "M_GALE5ADVS", galileo.M_GALSISAE1E5A),
}


@once
def data_sets(d: Dissection, kind: str, *, raw: bool) -> pl.DataFrame:
    """From packets 215 to 218, from RINEX records, or put together from a receiver's frames.

    A set is `foreign` if its satellite is of another constellation than its kind.
    """
    sets = _from_any_source(d, kind, raw)
    if kind == "cnav":
        narrow = airgap(d).table(kind, "L_PACKET")["L_PACKET"].is_in(list(gps.CNAV_NARROW_LENGTHS))
        sets = sets.with_columns(health_bits=3 - narrow.cast(pl.Int8) if len(narrow) else 3)
    satellite = pl.col("NID_GSV").replace_strict(SATELLITES, default=None, return_dtype=SATELLITE)
    foreign = pl.col("NID_GSV").is_in([slot for slot, name in SATELLITES.items() if name[0] != KINDS[kind].system])
    return of_message(headers(d), sets.with_columns(satellite=satellite, foreign=foreign.fill_null(False)), "damaged")


def _from_any_source(d: Dissection, kind: str, raw: bool) -> pl.DataFrame:
    if kind in record_types_in(d):
        return carried(d, kind).table(kind, raw=raw).drop("index")
    in_packets = airgap(d).table(kind, raw=raw).drop("index")
    if (from_frames := assembled(d, RECIPES[kind], in_packets.columns[3:])) is None:
        return in_packets
    slot = pl.col("sender").replace_strict({name: slot for slot, name in SATELLITES.items()}, default=None)
    named = from_frames.with_columns(NID_GSV=slot, offset=0).drop_nulls()
    values = named if raw else scaled_columns(named, fields_of(DATA_SETS[kind]))
    return values.select(in_packets.columns).cast(in_packets.schema)


def with_status(d: Dissection, kind: str) -> pl.DataFrame:
    return judged(data_sets(d, kind, raw=True), kind)


def judged(table: pl.DataFrame, kind: str) -> pl.DataFrame:
    """Raw data sets with their `status`, their accuracy `index` and its `metres`."""
    rules = KINDS[kind]
    index = pl.col(rules.accuracy.name)
    metres = _bound(index, rules)
    if kind == "cnav":
        table = table.with_columns(l1_bad=pl.col("M_CNAVSIGHEALTH") >= 2 ** (pl.col("health_bits") - 1))
        # IAURA at the horizon and at t_op (ICAO proposal, 3.1.1.2.2.4). Both parts have one table of bounds.
        metres = (metres**2 + _bound(pl.col("M_CNAVURANED0"), rules) ** 2).sqrt().round(3)
    status = pl.when(rules.unhealthy).then(pl.lit("unhealthy")).when(rules.marginal).then(pl.lit("marginal"))
    return table.with_columns(status=status.otherwise(pl.lit("healthy")), index=index, metres=metres)


def _bound(index: pl.Expr, rules: Kind) -> pl.Expr:
    return index.replace_strict(rules.metres, default=None, return_dtype=pl.Float64)

"""The clock, ephemeris and integrity data sets, and the status and accuracy that each reports."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, airgap, carried, of_message, once, record_types_in
from analyzer.dissection.groups import is_grouped, of_each_group
from analyzer.dissection.headers import headers
from analyzer.dissection.longer_packets import longer_packets
from analyzer.gnss.assembly import RECIPES, assembled
from analyzer.layout.decoded import own_columns
from analyzer.layout.listing import said, scaled_columns
from analyzer.layout.vocabulary import Field, consulted, fields_of
from analyzer.protocols.airgap import galileo, gps, nid
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.airgap.variables import SATELLITES

_SYSTEM_SIZES = {"G": 37, "E": 36, "R": 32, "C": 37}
SATELLITE = pl.Enum(
    [f"{system}{n:02}" for system, size in _SYSTEM_SIZES.items() for n in range(1, size + 1)]
    + [f"S{prn}" for prn in range(120, 159)]
)


L5_BIT = "L5 health bit set"


@dataclass(frozen=True)
class Fault:
    """A condition on raw values, and the same in words."""

    status: str
    holds: pl.Expr
    words: pl.Expr


@dataclass(frozen=True)
class Kind:
    """A kind of data set. Among its faults, `unhealthy` outranks `marginal`."""

    title: str
    system: str  # the letter of its constellation's satellites
    requested_as: int  # Q_GNSSNDT
    faults: tuple[Fault, ...]
    accuracy: Field
    metres: Mapping[int, float]

    @property
    def unhealthy(self) -> pl.Expr:
        return pl.any_horizontal(fault.holds for fault in self.faults if fault.status == "unhealthy")

    @property
    def marginal(self) -> pl.Expr:
        return pl.any_horizontal(fault.holds for fault in self.faults if fault.status == "marginal")

    @property
    def reason(self) -> pl.Expr:
        """Of `judged` data sets, every fault in words. Empty if there is none."""
        found = (pl.when(fault.holds).then(fault.words) for fault in self.faults)
        return pl.concat_str(found, separator="; ", ignore_nulls=True).replace("", None)


def _galileo(title: str, requested_as: int, signal: str, health: str, validity: str, sisa: Field) -> Kind:
    """Table GAL-12 of the ICAO proposal. A spare SISA index predicts nothing, as NAPA does."""
    faults = (
        Fault("unhealthy", pl.col(health) == 1, pl.lit(f"{signal} out of service")),
        Fault("unhealthy", pl.col(health) == 3, pl.lit(f"{signal} in test")),
        Fault("marginal", pl.col(health) == 2, pl.lit(f"{signal} will be out of service")),
        Fault("marginal", pl.col(validity) == 1, pl.lit(f"{signal} working without guarantee")),
        Fault("marginal", pl.col(sisa.name) > max(galileo.SISA_METRES), pl.format("SISA {}: no prediction", sisa.name)),
    )
    return Kind(title, "E", requested_as, faults, sisa, galileo.SISA_METRES)


_LNAV_HEALTH, _LNAV_URA = pl.col("M_LNAVSVHEALTH"), pl.col("M_LNAVURA")
_LNAV_IS_BAD = (_LNAV_HEALTH >= 0b100000) | _LNAV_HEALTH.is_in([0b00010, 0b11100])
_LNAV_WORDS = pl.format("SV health {}: {}", _LNAV_HEALTH, said(fields_of(gps.LNAV)["M_LNAVSVHEALTH"]))
_ALERT = pl.lit("alert flag set")

KINDS = {
    "lnav": Kind(
        "GPS LNAV",
        "G",
        0,
        (
            Fault("unhealthy", _LNAV_IS_BAD, _LNAV_WORDS),
            Fault("unhealthy", _LNAV_URA == 15, pl.lit("URA index 15: no prediction")),
            Fault("marginal", (_LNAV_HEALTH != 0) & ~_LNAV_IS_BAD, _LNAV_WORDS),
            Fault("marginal", pl.col("M_LNAVALERT") == 1, _ALERT),
            Fault("marginal", _LNAV_URA.is_between(8, 14), pl.format("URA index {}", _LNAV_URA)),
        ),
        gps.M_LNAVURA,
        gps.LNAV_URA_METRES,
    ),
    "cnav": Kind(
        "GPS CNAV",
        "G",
        3,
        (
            Fault("unhealthy", pl.col("M_CNAVSIGHEALTH") % 2 == 1, pl.lit(L5_BIT)),  # the last, whichever the width
            Fault("marginal", pl.col("l1_bad"), pl.lit("L1 health bit set")),
            Fault("marginal", pl.col("M_CNAVALERT") == 1, _ALERT),
            Fault("marginal", pl.col("M_CNAVURAED").is_in([15, -16]), pl.lit("URA_ED: no prediction")),
            Fault("marginal", pl.col("M_CNAVURANED0").is_in([15, -16]), pl.lit("URA_NED0: no prediction")),
        ),
        gps.M_CNAVURAED,
        gps.CNAV_URA_METRES,
    ),
    "inav": _galileo("Galileo I/NAV", 2, "E1-B", "M_GALE1BHS", "M_GALE1BDVS", galileo.M_GALSISAE1E5B),
    "fnav": _galileo("Galileo F/NAV", 1, "E5a", "M_GALE5AHS", "M_GALE5ADVS", galileo.M_GALSISAE1E5A),
}


@once
def data_sets(d: Dissection, kind: str, *, raw: bool) -> pl.DataFrame:
    """From packets 215 to 218, from RINEX records, or put together from a receiver's frames.

    A set is `foreign` if its satellite is of another constellation than its kind.
    """
    sets = _from_any_source(d, kind, raw)
    if kind == "cnav":
        sets = sets.with_columns(health_bits=_cnav_health_bits(d))
    satellite = pl.col("NID_GSV").replace_strict(SATELLITES, default=None, return_dtype=SATELLITE)
    foreign = pl.col("NID_GSV").is_in([slot for slot, name in SATELLITES.items() if name[0] != KINDS[kind].system])
    sets = of_message(headers(d), sets.with_columns(satellite=satellite, foreign=foreign.fill_null(False)), "damaged")
    misread = longer_packets(d).filter("ambiguous")["number"]
    return sets.with_columns(pl.col("damaged") | pl.col("number").is_in(misread.implode())) if len(misread) else sets


def satellites_with_data_sets(d: Dissection) -> list[str]:
    if is_grouped(d):
        return sorted(
            {name for part in of_each_group(d, "Listing satellites", satellites_with_data_sets) for name in part}
        )
    named = (
        data_sets(d, kind, raw=True).filter(~pl.col("damaged"))["satellite"].drop_nulls().unique() for kind in KINDS
    )
    return sorted({satellite for of_kind in named for satellite in of_kind})


def _cnav_health_bits(d: Dissection) -> pl.Series | int:
    """The width of each set's M_CNAVSIGHEALTH. In 0f the packet's length decides it."""
    usual = fields_of(gps.CNAV)["M_CNAVSIGHEALTH"]
    if (lengths := airgap(d).table("cnav", "L_PACKET")["L_PACKET"]).is_empty():
        return usual.bits
    bits = d.icd.in_force(usual).bits
    if "L_PACKET" not in consulted(d.icd.packets[nid.CNAV_PACKET].fields):
        return bits
    return bits - lengths.is_in(list(gps.CNAV_NARROW_LENGTHS)).cast(pl.Int8)


def _in_steps_of_0f(d: Dissection, kind: str) -> Iterator[pl.Expr]:
    """Raw values are compared with the broadcast and written as RINEX, so a draft's own scale is undone."""
    for name, usual in fields_of(DATA_SETS[kind]).items():
        field = d.icd.in_force(usual)
        if (field.scale, field.offset) != (usual.scale, usual.offset):
            value = pl.col(name).cast(pl.Float64) * field.scale + field.offset
            yield ((value - usual.offset) / usual.scale).round().cast(pl.Int64)


def _from_any_source(d: Dissection, kind: str, raw: bool) -> pl.DataFrame:
    if kind in record_types_in(d):
        return carried(d, kind).table(kind, raw=raw).drop("index")
    in_packets = airgap(d).table(kind, *own_columns(DATA_SETS[kind], kind), raw=raw).drop("index")
    if raw:
        in_packets = in_packets.with_columns(_in_steps_of_0f(d, kind))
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

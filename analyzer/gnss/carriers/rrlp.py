"""What RRLP says of the satellites: their navigation models under the airgap ICD's names, and their health."""

from collections.abc import Iterator, Mapping

import polars as pl

from analyzer.dissection.core import Batch, Dissection, as_of, carried, of_message, once, record_types_in
from analyzer.dissection.headers import headers
from analyzer.gnss.carriers import rrlp_system
from analyzer.gnss.carriers.carrier import FIT_SECONDS, Carrier, Source
from analyzer.gnss.datasets import KINDS, SATELLITE, Fault, judged
from analyzer.layout.listing import meanings
from analyzer.layout.vocabulary import fields_of
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.airgap.variables import SATELLITES as SLOTS
from analyzer.protocols.rrlp import navigation
from analyzer.protocols.rrlp.catalogue import COMPONENT, ELEMENTS
from analyzer.protocols.rrlp.common import GALILEO, GLONASS, GPS, SATELLITES, SBAS

_GPS_MODELS = ("newSatelliteAndModelUC", "newNaviModelUC")
_BAD_LISTS = ("realTimeIntegrity", "BadSignalElement")
_LISTED_SECONDS = 4 * 3600  # when no satellite is bad there is no list, so the last one must run out
_UNHEALTHY = pl.lit("unhealthy")
_ON_LIST = pl.lit("on the list of bad satellites")
_NAMES = {f"{system} {place}": name for system, names in SATELLITES.items() for place, name in names.items()}
_IDS = ("ganssID", "svID", "badSVID", "satelliteID", "SatelliteID")

# Table A.48.1, and the extension of Release 12.
_HEALTH = pl.col("svHealth")
_GALILEO_HEALTH = {
    "M_GALE5ADVS": _HEALTH // 16,
    "M_GALE5BDVS": _HEALTH // 8 % 2,
    "M_GALE1BDVS": _HEALTH // 4 % 2,
    "M_GALE5AHS": _HEALTH % 4,
    "M_GALE5BHS": pl.col("svHealthExt") // 4,
    "M_GALE1BHS": pl.col("svHealthExt") % 4,
}
# Table A.48.1, the gravest first. An SBAS satellite that still gives integrity is of use without its other services.
_HEALTH_BITS = {
    GLONASS: (Fault("unhealthy", _HEALTH // 16 == 1, pl.lit("Bn: malfunction")),),
    SBAS: (
        Fault("unhealthy", _HEALTH // 4 % 2 == 1, pl.lit("integrity off")),
        Fault("marginal", _HEALTH // 8 % 2 == 1, pl.lit("corrections off")),
        Fault("marginal", _HEALTH // 16 == 1, pl.lit("ranging off")),
    ),
}


def _batch(d: Dissection) -> Batch | None:
    return carried(d, "rrlp") if "rrlp" in record_types_in(d) else None


def _rows(d: Dissection, element: str, *columns: str, raw: bool = True) -> pl.DataFrame:
    """Each occurrence of an element, with the `satellite` that it is about. Columns may be of enclosing elements."""
    table = carried(d, "rrlp").table(element, *dict.fromkeys((*_IDS, *columns)), raw=raw)
    of_ganss = pl.format("{} {}", pl.col("ganssID").cast(pl.String).fill_null(str(GALILEO)), pl.coalesce(_IDS[1:3]))
    key = pl.coalesce(of_ganss, pl.format(f"{GPS} {{}}", pl.coalesce(_IDS[3:])))
    satellite = key.replace_strict(_NAMES, default=None, return_dtype=pl.String).cast(SATELLITE, strict=False)
    table = table.with_columns(satellite=satellite).drop_nulls("satellite")
    return of_message(headers(d), table, "damaged")


def _present(d: Dissection) -> list[str]:
    batch = _batch(d)
    return (
        [name for name in dict.fromkeys(s.group.name for s in batch.decoded.scopes) if name in ELEMENTS]
        if batch
        else []
    )


@once
def _mentions(d: Dissection) -> pl.DataFrame:
    empty = pl.DataFrame(schema={"number": pl.Int32, "bit": pl.Int16, "satellite": SATELLITE})
    parts = (_rows(d, name).select("number", pl.col("offset").alias("bit"), "satellite") for name in _present(d))
    return pl.concat([empty, *parts]).unique().sort("number", "bit")


def _remarks(d: Dissection) -> Iterator[pl.DataFrame]:
    """For the Info column: the component, and the satellites that it tells about."""
    if batch := _batch(d):
        table = batch.table("PDU", "component")
        yield table.select("number", text=meanings(COMPONENT, table["component"]))
        names = pl.col("satellite").cast(pl.String).unique(maintain_order=True).str.join(" ")
        yield _mentions(d).group_by("number", maintain_order=True).agg(text=names)


@once
def _data_sets(d: Dissection, kind: str) -> pl.DataFrame:
    """As `datasets.data_sets` has them raw, but empty where RRLP does not carry a field."""
    models = _gps(d) if kind == "lnav" else _modernized_gps(d) if kind == "cnav" else _galileo(d, kind)
    slot = (
        pl.col("satellite").cast(pl.String).replace_strict({name: slot for slot, name in SLOTS.items()}, default=None)
    )
    sets = models.with_columns(NID_GSV=slot, health_bits=3, broadcast=pl.col("nonBroadcastIndFlag").ne_missing(1))
    fields = {
        name: (pl.col(name) if name in sets.columns else pl.lit(None)).cast(pl.Int64)
        for name in fields_of(DATA_SETS[kind])
    }
    return sets.select("number", "offset", "satellite", "damaged", "broadcast", "health_bits", **fields).sort(
        "number", "offset"
    )


def _passed_on(d: Dissection, kind: str) -> Iterator[pl.DataFrame]:
    if _batch(d):
        yield _data_sets(d, kind).filter("broadcast")


def _coarser_steps(d: Dissection) -> Mapping[str, int]:
    """Release 10 has a bit less than Galileo for two of the clock's terms."""
    readings = (reading for scope in batch.decoded.scopes for reading in scope.readings) if (batch := _batch(d)) else ()
    if not any(reading.node in navigation.CLOCK_TERMS[10].body for reading in readings):
        return {}
    return {f"M_GAL{kind}AF{order}": 2 for kind in ("INAV", "FNAV") for order in (0, 1)}


def _gps(d: Dissection) -> pl.DataFrame:
    parts = (_rows(d, name, "nonBroadcastIndFlag", *navigation.EPHEMERIS) for name in _GPS_MODELS)
    return pl.concat(parts).rename(navigation.EPHEMERIS)


def _with_clocks(d: Dissection, orbit: str, names: Mapping[str, str], clocks: pl.DataFrame) -> pl.DataFrame:
    """A satellite's orbit model comes next after its clock models."""
    shared = ("nonBroadcastIndFlag", "svHealth", "svHealthExt", "iod", "iodMSB")
    orbits = _rows(d, orbit, *shared, *names).drop(*_IDS, "index", "damaged").rename(names)
    return clocks.join_asof(
        orbits, on="offset", by=["number", "satellite"], strategy="forward", check_sortedness=False
    ).drop_nulls("iod")


def _modernized_gps(d: Dissection) -> pl.DataFrame:
    clocks = _rows(d, "cnavClockModel", *navigation.CNAV_CLOCK).filter(ganssID=GPS).rename(navigation.CNAV_CLOCK)
    sets = _with_clocks(d, "cnavKeplerianSet", navigation.CNAV_ORBIT, clocks)
    # Table A.48.2a. Where the top bit is left out t_oc has it, as t_oe equals t_oc.
    top = pl.coalesce("iodMSB", pl.col("T_CNAVTOC") // 1024).cast(pl.Int16)
    return sets.with_columns(T_CNAVTOE=top * 1024 + pl.col("iod"), M_CNAVSIGHEALTH=_HEALTH // 2 % 8)


def _galileo(d: Dissection, kind: str) -> pl.DataFrame:
    """A clock model that does not say which message it is from counts as I/NAV's."""
    infix, delay = ("INAV", "M_GALBGDE1E5B") if kind == "inav" else ("FNAV", "M_GALBGDE1E5A")
    names = {f"stanClockAF{order}": f"M_GAL{infix}AF{order}" for order in range(3)}
    names |= {"stanClockToc": f"T_GAL{infix}T0C", "stanClockTgd": delay}
    clocks = _rows(d, "StandardClockModelElement", "stanModelID", *names, raw=False).filter(
        pl.col("ganssID").is_null(), pl.col("stanModelID").fill_null(0) == int(kind == "fnav")
    )
    clocks = clocks.with_columns(
        (pl.col(ours) / navigation.BROADCAST[theirs].scale).round().alias(theirs) for ours, theirs in names.items()
    )
    sets = _with_clocks(d, "keplerianSet", navigation.KEPLERIAN, clocks)
    return sets.with_columns(NID_GALIODNAV="iod", **_GALILEO_HEALTH)


def _reports(d: Dissection) -> Iterator[pl.DataFrame]:
    if not _batch(d):
        return
    models, lists = _reported(*_gps_status(d), _galileo_status(d), *_other_status(d)), []
    for name in _BAD_LISTS:  # each tells of other signals, so neither replaces the other (under table A.50)
        lists.append(
            _reported(_rows(d, name).with_columns(status=_UNHEALTHY, index=None, metres=None, reason=_ON_LIST))
        )
        models = _unless_listed(d, models, lists[-1])
    yield pl.concat([models, *lists], how="vertical_relaxed").sort("number", "bit")


def _reported(*parts: pl.DataFrame) -> pl.DataFrame:
    columns = ("number", "satellite", pl.col("offset").alias("bit"), pl.lit("rrlp").alias("source"))
    sound = (part.filter(~pl.col("damaged")).select(*columns, "status", "index", "metres", "reason") for part in parts)
    return pl.concat(sound, how="vertical_relaxed").sort("number", "bit")


def _gps_status(d: Dissection) -> Iterator[pl.DataFrame]:
    """LNAV's alert flag travels apart from the model, with the reference time."""
    flags = _rows(d, "GPSTOWAssistElement", "alert").filter(~pl.col("damaged")).select("number", "satellite", "alert")
    lnav = as_of(_data_sets(d, "lnav"), flags, "satellite").with_columns(M_LNAVALERT="alert")
    for kind, sets in (("lnav", lnav), ("cnav", _data_sets(d, "cnav"))):
        yield judged(sets, kind).with_columns(reason=KINDS[kind].reason)


def _galileo_status(d: Dissection) -> pl.DataFrame:
    """The worse of I/NAV's and F/NAV's. RRLP has no accuracy for Galileo."""
    table = _rows(d, "GANSSSatelliteElement", "svHealth", "svHealthExt").filter(pl.col("ganssID").is_null())
    rules = [KINDS["inav"], KINDS["fnav"]]
    status = pl.when(pl.any_horizontal(rule.unhealthy for rule in rules)).then(_UNHEALTHY)
    marginal = status.when(pl.any_horizontal(rule.marginal for rule in rules)).then(pl.lit("marginal"))
    table = table.with_columns(**_GALILEO_HEALTH, **{rule.accuracy.name: 0 for rule in rules})
    reason = pl.concat_str((rule.reason for rule in rules), separator="; ", ignore_nulls=True).replace("", None)
    return table.with_columns(status=marginal.otherwise(pl.lit("healthy")), index=None, metres=None, reason=reason)


def _other_status(d: Dissection) -> Iterator[pl.DataFrame]:
    for system, faults in _HEALTH_BITS.items():
        table = _rows(d, "GANSSSatelliteElement", "svHealth").filter(ganssID=system)
        status = pl.coalesce(*(pl.when(fault.holds).then(pl.lit(fault.status)) for fault in faults), pl.lit("healthy"))
        words = pl.concat_str(
            (pl.when(fault.holds).then(fault.words) for fault in faults), separator="; ", ignore_nulls=True
        )
        yield table.with_columns(status=status, index=None, metres=None, reason=words.replace("", None))


def _unless_listed(d: Dissection, models: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """A delivery may take several PDUs, so a model does not clear its satellite from its system's latest bad list."""
    name = pl.col("satellite").cast(pl.String)
    lists, table = (
        of_message(headers(d), part, "arrival").with_columns(system=name.str.head(1)) for part in (listed, models)
    )
    lists = lists.group_by("number", "system", maintain_order=True).agg(bad=name, since=pl.col("arrival").first())
    is_bad = pl.col("bad").list.contains(name) & (pl.col("arrival") - pl.col("since") <= _LISTED_SECONDS)
    table = as_of(table, lists, "system").with_columns(
        status=pl.when(is_bad).then(_UNHEALTHY).otherwise("status"),
        reason=pl.when(is_bad).then(_ON_LIST).otherwise("reason"),
    )
    return table.select(models.columns)


CARRIER = Carrier(
    sources={"rrlp": Source("RRLP", "URA", FIT_SECONDS)},
    reports=_reports,
    remarks=_remarks,
    mentions=lambda d: [_mentions(d)],
    almanacs=rrlp_system.almanacs,
    ionosphere_models=rrlp_system.ionosphere_models,
    time_offsets=rrlp_system.time_offsets,
    passed_on=_passed_on,
    coarser_steps=_coarser_steps,
)

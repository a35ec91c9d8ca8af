"""The content of L1 messages, tied to satellites and places by the state of their signal."""

import polars as pl

from analyzer.dissection.core import Dissection, as_of, once
from analyzer.gnss.sbas import masks
from analyzer.gnss.sbas.batches import SbasBatch
from analyzer.gnss.sbas.entries import by_message, under_mask, with_satellites
from analyzer.gnss.sbas.layouts import of_types
from analyzer.layout.decoded import own_columns
from analyzer.protocols.sbas import l1
from analyzer.protocols.sbas.message import SBAS_MESSAGE
from analyzer.protocols.sbas.slots import MOST_IN_MASK

FAST_TYPES = {"L1": [0, 2, 3, 4, 5, 24]}

# Type 24 names its block. Type 0 stands in for type 2.
FAST_BLOCK = pl.coalesce("fast_block", (pl.col("type") - 2).clip(lower_bound=0)).cast(pl.Int8)

_INDEX = pl.col("index")
_UDRE = pl.col("udrei").replace_strict(l1.UDRE_METRES, default=None, return_dtype=pl.Float64)


def own(group: str) -> tuple[str, ...]:
    """The columns of a group's own fields, less its bit strings."""
    return tuple(name for name in own_columns(SBAS_MESSAGE, group) if not name.startswith("spare"))


def fast(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    messages = batch.table("sbas", "type", "fast_block", "iodf", "iodp").with_columns(fast_block=FAST_BLOCK)
    rows = by_message(batch.table("fast", raw=raw), messages, "fast_block", "iodf", "iodp")
    place = pl.col("fast_block") * l1.FAST_BLOCK + _INDEX
    rows = rows.filter(place <= MOST_IN_MASK["L1"])  # the last entry of type 5 is never used
    return with_satellites(d, under_mask(d, batch, rows, "iodp"), "L1", place).with_columns(udre=_UDRE)


def integrity(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    """Type 6 has no IODP. Its UDREIs belong to the fast corrections whose IODF it repeats; an alert's, to any."""
    known = masks.satellite_masks(d)
    latest_mask = known.table.select("number", "signal", latest="issue")
    entries = as_of(_with_fast_issues(d, batch), latest_mask, "signal")
    masked = known.in_force(entries, pl.coalesce("iodp", "latest"))
    applies = (pl.col("iodf") == l1.ALERT) | pl.col("iodf").eq_missing(pl.col("last_iodf"))
    return with_satellites(d, masked, "L1", _INDEX).with_columns(udre=_UDRE, applies=applies)


def _with_fast_issues(d: Dissection, batch: SbasBatch) -> pl.DataFrame:
    """The entries of type 6, each with its `iodf`, and the `last_iodf` and `iodp` of its block's fast corrections."""
    iodfs = [f"iodf_{kind}" for kind in (2, 3, 4, 5)]
    block = ((_INDEX - 1) // l1.FAST_BLOCK).cast(pl.Int8)
    entries = batch.beside(batch.table("integrity", "udrei", *iodfs), "packet").with_columns(
        fast_block=block, iodf=pl.concat_list(iodfs).list.get(block)
    )
    if entries.is_empty():
        return entries.with_columns(last_iodf=pl.col("iodf"), iodp=pl.col("iodf"))
    return as_of(entries, fast_issues(d), "signal", "fast_block", on="packet")


@once
def fast_issues(d: Dissection) -> pl.DataFrame:
    batch = of_types(d, FAST_TYPES, "fast_block", "iodf", "iodp")
    table = batch.beside(batch.table("sbas", "type", "fast_block", "iodf", "iodp"), "packet").drop_nulls("iodf")
    return table.select("packet", "signal", "iodp", fast_block=FAST_BLOCK, last_iodf="iodf")


def fast_degradation(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    rows = batch.table("fast_degradation", "t_lat", "iodp", "ai", raw=raw)
    return with_satellites(d, under_mask(d, batch, rows, "iodp"), "L1", _INDEX)


def by_mask_number(group: str, *outer: str, d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    rows = masks.satellite_masks(d).in_force(batch.table(group, "iodp", *outer, *own(group), raw=raw), pl.col("iodp"))
    return with_satellites(d, rows, "L1", pl.col("mask_number"))


def long_term(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    return by_mask_number("long_term", "velocity_code", d=d, batch=batch, raw=raw)


def covariance(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    return by_mask_number("covariance", d=d, batch=batch, raw=raw)


def geo(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    return batch.table("geo", raw=raw).with_columns(_position(batch, "geo"))


def almanacs(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    table = batch.table("almanacs", *own("almanacs"), "t_almanac", raw=raw).with_columns(_position(batch, "almanacs"))
    return table.with_columns(masks.satellites("L1", table["prn"])).filter(pl.col("prn") > 0)


def _position(batch: SbasBatch, group: str) -> pl.DataFrame:
    x, y, z = map(pl.col, "xyz")
    radius, longitude = (x**2 + y**2 + z**2).sqrt().round(2), pl.arctan2(y, x).degrees().round(6)
    return batch.table(group, "x", "y", "z").select(radius=radius, longitude=longitude)


REGION_HEADER = (
    "iods",
    "service_messages",
    "service_message",
    "region_count",
    "priority",
    "dudre_inside",
    "dudre_outside",
)


def regions(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    """A message with no region still says what holds outside, so it keeps a row."""
    table = batch.table("regions", *REGION_HEADER, *own("regions"), raw=raw)
    used = pl.col("region_count") >= _INDEX
    return table.filter(used | (_INDEX == 1)).with_columns(pl.when(used).then(pl.col(own("regions"))))


def grid_members(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    table = batch.table("grid_masks")
    row, bit, place = masks.set_bits(batch, table, "grid_mask")
    table = table[row].with_columns(point=bit, mask_number=place, offset=pl.col("grid_mask_offset") + bit - 1)
    return table.with_columns(masks.grid_places(table["grid_band"], table["point"]))


def ionosphere(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    known, header = masks.grid_masks(d), ("grid_band", "grid_block", "iodi")
    messages = known.in_force(batch.table("sbas", *header), masks.grid_issue())
    rows = by_message(batch.table("ionosphere", raw=raw), messages, *header, "mask", "mask_message")
    rows = rows.with_columns(mask_number=pl.col("grid_block").cast(pl.Int16) * l1.GRID_BLOCK + _INDEX)
    point = known.member(rows["mask"], rows["mask_number"]).alias("point")
    give = pl.col("givei").replace_strict(l1.GIVE_METRES, default=None, return_dtype=pl.Float64)
    rows = rows.with_columns(point, *masks.grid_places(rows["grid_band"], point), give=give)
    return rows.filter(pl.col("mask").is_null() | pl.col("point").is_not_null())

"""The content of L5 messages, tied to satellites and scaled by the state of their signal."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.gnss.sbas import masks
from analyzer.gnss.sbas.batches import SbasBatch, is_of, sbas_packets
from analyzer.gnss.sbas.entries import by_message, under_mask, with_satellites
from analyzer.gnss.sbas.l1 import own
from analyzer.gnss.sbas.layouts import of_types, sbas_batch
from analyzer.layout.columns import nullable
from analyzer.protocols.orbit import eccentric_anomaly
from analyzer.protocols.sbas import l5
from analyzer.protocols.sbas.lifetimes import LONGEST_VALIDITY

INTEGRITY_TYPES = {"L5": [0, 34, 35, 36]}
EPHEMERIS_TYPES = {"L5": [39, 40]}
SCALE_TYPES = {"L5": [37]}

_WITH_DFREI = {"L5": [0, 32, 34, 35, 36, 40]}
_INDEX = pl.col("index")


@once
def scales(d: Dissection) -> pl.DataFrame:
    """Every sound type 37."""
    return of_types(d, SCALE_TYPES).table("dfmc_degradation")


@once
def headings(d: Dissection) -> SbasBatch:
    """Every sound message that has a field with an effective range. Only those fields are read, and the IODG."""
    return of_types(d, {"L5": [32, 39, 40, 42, 47]}, *l5.RANGED, "iodg")


def with_sigma(d: Dissection, batch: SbasBatch, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows that have a `dfrei`, with its `sigma_dfre` and the `scale_message` that gave the table."""
    known = scales(d).select("number", "signal", scale=pl.int_range(pl.len()), scale_message="number")
    messages = as_of(batch.packets.select("number", "signal"), known, "signal")
    rows = by_message(rows, messages, "scale", "scale_message")
    table = np.pad(scales(d).select(l5.SIGMAS).to_numpy(), (0, 1))  # with a row for no table, and a column for no value
    sigma = table[rows["scale"].fill_null(-1).to_numpy(), rows["dfrei"].fill_null(-1).to_numpy()]
    return rows.with_columns(nullable("sigma_dfre", sigma, sigma > 0))


def corrections(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    rows, known = batch.table("corrections", raw=raw), masks.satellite_masks(d)
    rows = as_of(rows, known.table.select("number", "signal", "mask", mask_message="number"), "signal")
    is_set = np.zeros((len(known.members), 2**9), bool)
    np.put_along_axis(is_set, known.members.astype(np.int64), known.members > 0, axis=1)
    in_mask = pl.Series(is_set[rows["mask"].fill_null(-1).to_numpy(), rows["slot"].to_numpy()])
    rows = rows.with_columns(masks.satellites("L5", rows["slot"]), in_mask=pl.when(pl.col("mask") >= 0).then(in_mask))
    return with_sigma(d, batch, rows)


def integrity(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    """A change refers to the last DFREI that was sent in full, so steps up do not add up (3.5.15.1.4.6)."""
    entries = as_sent(d, batch)
    has_changes = entries["dfreci"].is_in([l5.UNCHANGED, l5.ONE_UP]).any()
    return with_sigma(d, batch, _with_changes_applied(d, batch, entries) if has_changes else entries)


def _with_changes_applied(d: Dissection, batch: SbasBatch, entries: pl.DataFrame) -> pl.DataFrame:
    timed = of_message(headers(d), batch.beside(entries, "packet"), "arrival")
    based = as_of(timed, _sent_before(d, timed), "signal", "slot", on="packet")
    base = pl.when(pl.col("arrival") - pl.col("sent") <= LONGEST_VALIDITY).then("base")
    changed = pl.when(dfreci=l5.UNCHANGED).then(base).when(dfreci=l5.ONE_UP).then(base + 1)
    return based.with_columns(dfrei=changed.otherwise("dfrei").clip(upper_bound=l5.DO_NOT_USE).cast(pl.Int8))


def as_sent(d: Dissection, batch: SbasBatch) -> pl.DataFrame:
    """The entries of types 34 to 36, with a `dfrei` where the message itself gives one."""
    messages = batch.table("sbas", "type", "selector", "iodm")
    is_last = (pl.col("type") == 36) | ((pl.col("type") == 0) & (pl.col("selector") == 3))
    messages = messages.with_columns(before=is_last * (l5.FIRST_IN_TYPE_36 - 1))

    def tied(group: str) -> pl.DataFrame:
        rows = under_mask(d, batch, by_message(batch.table(group), messages, "before", "iodm"), "iodm")
        return with_satellites(d, rows, "L5", _INDEX + pl.col("before"))

    changes = tied("changes")
    fresh = changes.filter(dfreci=l5.NEW_VALUE).select("record", "index", nth=_INDEX.cum_count().over("record"))
    values = batch.decoded.table("new_values").select("record", "dfrei", nth=_INDEX.cast(pl.UInt32))
    fresh = fresh.join(values, on=["record", "nth"]).drop("nth")
    changes = changes.join(fresh, on=["record", "index"], how="left", maintain_order="left")
    changes = changes.with_columns(dfrei=pl.when(dfreci=l5.WITHDRAWN).then(l5.DO_NOT_USE).otherwise("dfrei"))
    return pl.concat([changes, tied("dfreis")], how="diagonal_relaxed").sort("record", maintain_order=True)


def _sent_before(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """Every DFREI that was sent in full on the signals of these rows, while it could still matter to them."""
    packets = sbas_packets(d)[: rows["packet"][-1]]
    packets = packets.filter(
        pl.col("signal").is_in(rows["signal"].unique().implode()), "payload_ok", is_of(_WITH_DFREI)
    )
    packets = of_message(headers(d), packets, "arrival")
    recent = packets.filter(pl.col("arrival") >= pl.lit(rows["arrival"]).min() - LONGEST_VALIDITY)
    batch = sbas_batch(d, recent, only=("slot", "dfrei", "dfreci", "iodm", "iodg"))
    ephemerides = _paired(d, batch, batch.table("ephemeris_2", "iodg", "dfrei"), "ephemeris_1", False, "slot_delta")
    parts = (
        as_sent(d, batch),
        batch.table("corrections", "slot", "dfrei"),
        ephemerides.with_columns(slot=_geo_slot()),
    )
    sent = pl.concat([part.select("record", "signal", "slot", base="dfrei") for part in parts], how="vertical_relaxed")
    sent = batch.beside(sent.drop_nulls().sort("record"), "packet", "arrival")
    return sent.select("packet", "signal", "slot", "base", sent="arrival")


def ephemerides(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    """One row for each type 39 or 40, with the latest other half that has its IODG."""
    scaled = _both_halves(d, batch, False)
    a, e, anomaly = (scaled[name].fill_null(0).to_numpy() for name in ("a", "e", "m0"))
    radius = (a * (1 - e * np.cos(eccentric_anomaly(anomaly, e)))).round(2)
    rows = _both_halves(d, batch, True) if raw else scaled
    rows = rows.with_columns(radius=pl.when(pl.col("partner_message") > 0).then(pl.Series(radius)), slot=_geo_slot())
    return with_sigma(d, batch, rows.with_columns(masks.satellites("L5", rows["slot"])))


EPHEMERIS_COLUMNS = tuple(dict.fromkeys((*own("ephemeris_1"), *own("ephemeris_2"))))


def _both_halves(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    halves = [
        _paired(d, batch, batch.table(group, *own(group), raw=raw), other, raw, *own(other))
        for group, other in (("ephemeris_1", "ephemeris_2"), ("ephemeris_2", "ephemeris_1"))
    ]
    return pl.concat(halves, how="diagonal").sort("record")


def _paired(d: Dissection, batch: SbasBatch, rows: pl.DataFrame, other: str, raw: bool, *columns: str) -> pl.DataFrame:
    """The layouts differ in which half holds some fields, so both tables have those columns."""
    wanted = [name for name in columns if name != "iodg"]
    partners = _halves(d, other, raw).select("number", "signal", "iodg", *wanted, partner_message="number")
    joined = as_of(rows, partners, "signal", "iodg")
    both = [name for name in wanted if name in rows.columns]
    return joined.with_columns(pl.coalesce(name, f"{name}_right") for name in both).drop(
        f"{name}_right" for name in both
    )


@once
def _halves(d: Dissection, group: str, raw: bool) -> pl.DataFrame:
    return of_types(d, EPHEMERIS_TYPES).table(group, raw=raw)


def almanacs(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    table = batch.table("dfmc_almanacs", *own("dfmc_almanacs"), "rollovers", raw=raw).filter(pl.col("slot_delta") > 0)
    return table.with_columns(masks.satellites("L5", table.select(_geo_slot()).to_series()))


def _geo_slot() -> pl.Expr:
    delta = pl.col("slot_delta").cast(pl.Int16)
    return pl.when(delta.is_between(1, 39)).then(delta + l5.SLOT_BEFORE_GEO)

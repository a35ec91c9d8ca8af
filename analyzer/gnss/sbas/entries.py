"""Steps that tie the entries of a message to satellites, shared by both bands."""

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.gnss.sbas import masks
from analyzer.gnss.sbas.batches import SbasBatch


def by_message(rows: pl.DataFrame, messages: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """`rows` with columns from a table that has one row for each record of the batch."""
    return rows.with_columns(messages.select(columns)[rows["record"]])


def under_mask(d: Dissection, batch: SbasBatch, rows: pl.DataFrame, issue: str) -> pl.DataFrame:
    """For entries whose message has one issue of data. Joining by message is far cheaper than by entry."""
    messages = masks.satellite_masks(d).in_force(batch.table("sbas", issue), pl.col(issue))
    return by_message(rows, messages, "mask", "mask_message")


def with_satellites(d: Dissection, rows: pl.DataFrame, band: str, place: pl.Expr) -> pl.DataFrame:
    """Entries that have a `mask`, with their `mask_number`, `slot` and `satellite`.

    Filler, past the end of the mask or marked empty, is dropped. With no mask nobody can tell, so it stays.
    """
    rows = rows.with_columns(mask_number=place.cast(pl.Int16))
    slot = masks.satellite_masks(d).member(rows["mask"], rows["mask_number"])
    rows = rows.with_columns(slot, masks.satellites(band, slot))
    return rows.filter(pl.col("mask_number") > 0, pl.col("mask").is_null() | pl.col("slot").is_not_null())


def mask_members(d: Dissection, batch: SbasBatch, raw: bool) -> pl.DataFrame:
    table = batch.beside(batch.table("masks"), "band")
    row, bit, place = masks.set_bits(batch, table, "mask")
    table = table[row].with_columns(slot=bit, mask_number=place, offset=pl.col("mask_offset") + bit - 1)
    l1, l5 = (masks.satellites(band, table["slot"]) for band in ("L1", "L5"))
    return table.with_columns(satellite=pl.when(band="L1").then(l1).otherwise(l5))

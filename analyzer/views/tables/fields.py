"""The `fields` table: every field of every message. It is too large to keep, so it comes in batches."""

from collections.abc import Iterator

import polars as pl

from analyzer import progress
from analyzer.dissection.core import Dissection, airgap_batch, carried_batch, record_types_in
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.gnss.sbas.layouts import sbas_batch
from analyzer.layout.buffer import Ints
from analyzer.layout.listing import listing_of
from analyzer.views.listing.occurrences import mentions

_BATCH = 10_000


def field_batches(d: Dissection, numbers: Ints) -> Iterator[pl.DataFrame]:
    for part in progress.batches("Listing fields", len(numbers), _BATCH):
        with progress.watched_by(None):
            table = _fields_of(d, numbers[part])
        yield table


def _fields_of(d: Dissection, numbers: Ints) -> pl.DataFrame:
    batches = [
        airgap_batch(d, numbers, trace=True),
        *(carried_batch(d, name, numbers, trace=True) for name in record_types_in(d)),
    ]
    outer = pl.concat(batch.numbered(listing_of(batch.decoded)) for batch in batches)
    packets = sbas_packets(d).filter(pl.col("number").is_in(pl.Series(numbers, dtype=pl.Int32).implode()))
    holders = packets.select("number", bit_offset=pl.col("M_GAM_offset").cast(pl.Int32)).join(
        outer.filter(name="M_GAM"), on=["number", "bit_offset"], how="left", maintain_order="left"
    )
    inner = listing_of(sbas_batch(d, packets, trace=True).decoded)
    holder = holders.select("number", "path", "bit_offset")[inner["record"]]
    placed = inner.with_columns(
        holder["number"],
        path=(holder["path"] + ".").fill_null("") + inner["path"],
        bit_offset=holder["bit_offset"] + inner["bit_offset"],
    )
    table = pl.concat([outer, placed.select(outer.columns)])
    return table.filter(pl.col("bits") > 0).sort("number", "bit_offset", maintain_order=True)


def with_satellites(d: Dissection, fields: pl.DataFrame) -> pl.DataFrame:
    """With the `satellite` of the data set or SBAS entry that each field is in, if any."""
    group = pl.col("path").str.replace(r"[^.]*$", "")
    begun = fields.with_columns(bit=pl.col("bit_offset").min().over("number", group).cast(pl.Int16))
    return begun.join(mentions(d), on=["number", "bit"], how="left", maintain_order="left")

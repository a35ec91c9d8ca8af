"""The `fields` table: every field of every message. It is too large to keep, so it comes in batches."""

from collections.abc import Iterator

import polars as pl

from analyzer import progress
from analyzer.analysis.dissection import Dissection, airgap_batch
from analyzer.analysis.payloads import sbas_batch
from analyzer.analysis.streams import ga_packets
from analyzer.layout.buffer import Ints
from analyzer.layout.listing import listing_of

_BATCH = 10_000


def field_batches(d: Dissection, numbers: Ints) -> Iterator[pl.DataFrame]:
    for part in progress.batches("Listing fields", len(numbers), _BATCH):
        with progress.watched_by(None):
            table = _fields_of(d, numbers[part])
        yield table


def _fields_of(d: Dissection, numbers: Ints) -> pl.DataFrame:
    batch = airgap_batch(d, numbers, trace=True)
    outer = batch.numbered(listing_of(batch.decoded))
    packets = (
        ga_packets(d).filter(pl.col("number").is_in(pl.Series(numbers, dtype=pl.Int32).implode())).drop_nulls("band")
    )
    holders = packets.select("number", bit_offset=pl.col("M_GAM_offset").cast(pl.Int32)).join(
        outer.filter(name="M_GAM"), on=["number", "bit_offset"], maintain_order="left"
    )
    batch = sbas_batch(d, packets, trace=True)
    inner = listing_of(batch.decoded)
    holder = holders.select("path", "bit_offset")[inner["record"]]
    inner = inner.with_columns(
        path=holder["path"] + "." + inner["path"], bit_offset=holder["bit_offset"] + inner["bit_offset"]
    )
    return (
        pl.concat([outer, batch.numbered(inner)])
        .filter(pl.col("bits") > 0)
        .sort("number", "bit_offset", maintain_order=True)
    )

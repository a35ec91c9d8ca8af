"""The masks that each signal has sent, by which the entries of other messages are tied to satellites and places."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, as_of, once
from analyzer.gnss.datasets import SATELLITE
from analyzer.gnss.sbas.batches import SbasBatch, decoded_as, is_of, sbas_packets
from analyzer.layout.buffer import Ints
from analyzer.layout.columns import nullable
from analyzer.protocols.sbas import slots

SATELLITE_MASKS = {"L1": [1], "L5": [31]}
GRID_MASKS = {"L1": [18]}

_SLOTS = 512  # type 32 can name that many
_WIDEST = 256  # no entry can claim a later place in its mask


@dataclass(frozen=True)
class Masks:
    """`table` has number, signal, issue and `mask`, a row of `members`, which lists the set bits from 1, then zeros."""

    table: pl.DataFrame
    members: Ints

    def in_force(self, rows: pl.DataFrame, issue: pl.Expr) -> pl.DataFrame:
        """`rows` with the `mask` of their issue of data, and the `mask_message` that brought it.

        A mask serves every packet of the message in which it came: an active data set has no order.
        """
        known = self.table.with_columns(mask_message="number")
        return as_of(rows.with_columns(issue=issue.cast(pl.Int16)), known, "signal", "issue").drop("issue")

    def member(self, mask: pl.Series, place: pl.Series) -> pl.Series:
        """The bit, from 1, that has this place among those set; empty past the last, or with no mask."""
        found = self.members[mask.fill_null(-1).to_numpy(), place.to_numpy()]
        return nullable("slot", found.astype(np.int16), found > 0)


@once
def satellite_masks(d: Dissection) -> Masks:
    batch = _sound(d, is_of(SATELLITE_MASKS))
    return _masks(batch, batch.table("masks"), "mask", pl.coalesce("iodp", "iodm"))


@once
def grid_masks(d: Dissection) -> Masks:
    batch = _sound(d, is_of(GRID_MASKS))
    return _masks(batch, batch.table("grid_masks"), "grid_mask", grid_issue())


def grid_issue() -> pl.Expr:
    """Each band of the grid has its own mask."""
    return pl.col("grid_band").cast(pl.Int16) * 4 + pl.col("iodi")


def set_bits(batch: SbasBatch, table: pl.DataFrame, name: str) -> tuple[Ints, Ints, Ints]:
    """For every set bit of the masks `name` in this table: its row, its number from 1, and its place from 1."""
    positions = batch.decoded.starts[table["record"].to_numpy()] + table[f"{name}_offset"].to_numpy()
    flags = batch.decoded.buffer.flags(positions, _WIDEST - 1)
    flags &= np.arange(_WIDEST - 1) < table[f"{name}_bits"].to_numpy()[:, None]
    row, bit = np.nonzero(flags)
    return row, bit + 1, flags.cumsum(axis=1, dtype=np.uint8)[row, bit]


def satellites(band: str, slot: pl.Series) -> pl.Series:
    return _names(band).gather(slot)


def grid_places(band: pl.Series, point: pl.Series) -> pl.DataFrame:
    """The columns latitude and longitude."""
    return _grid()[(band.cast(pl.Int32) * _WIDEST + point).fill_null(0)]


def _sound(d: Dissection, which: pl.Expr) -> SbasBatch:
    return decoded_as(d, sbas_packets(d).filter("payload_ok", which), pl.lit("A"))  # masks are alike in every layout


def _masks(batch: SbasBatch, table: pl.DataFrame, name: str, issue: pl.Expr) -> Masks:
    members = np.zeros((table.height + 1, _WIDEST), np.uint8)  # the last row stands for no mask
    row, bit, place = set_bits(batch, table, name)
    members[row, place] = bit
    mask = pl.int_range(pl.len(), dtype=pl.Int32)
    return Masks(table.select("number", "signal", issue=issue.cast(pl.Int16), mask=mask), members)


@cache
def _names(band: str) -> pl.Series:
    return pl.Series("satellite", [slots.SATELLITES[band].get(slot) for slot in range(_SLOTS)], SATELLITE)


@cache
def _grid() -> pl.DataFrame:
    bands = [dict(enumerate(slots.grid_points(band), 1)) if band < slots.GRID_BANDS else {} for band in range(16)]
    rows = [points.get(point, (None, None)) for points in bands for point in range(_WIDEST)]
    return pl.DataFrame(rows, {"latitude": pl.Int16, "longitude": pl.Int16}, orient="row")

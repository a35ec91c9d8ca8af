"""Decode SBAS messages: all of some types, or the few in one airgap message."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.streams import ga_packets
from analyzer.layout.buffer import Flags
from analyzer.layout.decoded import Decoded
from analyzer.layout.decoder import decode
from analyzer.layout.pruning import pruned
from analyzer.protocols.sbas import frame, l5
from analyzer.protocols.sbas.message import SBAS_MESSAGE

Types = Mapping[str, Collection[int]]  # by band

LAYOUT = pl.Enum(l5.LAYOUTS)


@once
def sbas_packets(d: Dissection) -> pl.DataFrame:
    """The rows of `ga_packets` that hold SBAS, numbered by `packet`. Only the `payload_ok` ones feed any state.

    State belongs to a `signal`: a stream for as long as it carries one channel on one band.
    """
    table = ga_packets(d).drop_nulls("band")
    channel = pl.col("NID_GAC").fill_null(1000).cast(pl.Int64) * 2 + pl.col("band").cat.physical()
    return table.with_columns(
        packet=pl.int_range(pl.len(), dtype=pl.Int32),
        signal=pl.col("stream").cast(pl.Int64) * 2048 + channel,
        payload_ok=pl.col("crc_ok").ne_missing(False) & ~pl.col("damaged"),
    )


def is_of(types: Types) -> pl.Expr:
    return pl.any_horizontal(
        (pl.col("band") == band) & pl.col("sbas_type").is_in(list(numbers)) for band, numbers in types.items()
    )


@dataclass(frozen=True)
class SbasBatch:
    """Rows of `sbas_packets`, with their `layout`, and their decoding."""

    packets: pl.DataFrame
    decoded: Decoded

    def table(self, group: str, *columns: str, raw: bool = False) -> pl.DataFrame:
        """As `Decoded.table`, with the packet's `number` and `signal`."""
        return self.beside(self.decoded.table(group, raw=raw, columns=columns or None), "number", "signal")

    def beside(self, rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
        """`rows` with these columns of their packets."""
        return rows.with_columns(self.packets.select(columns)[rows["record"]])


def decoded_as(
    d: Dissection, packets: pl.DataFrame, layout: pl.Expr, *, only: Collection[str] = (), trace: bool = False
) -> SbasBatch:
    """`layout` is that of each L5 packet. With `only`, other fields are stepped over."""
    packets = packets.with_columns(layout=pl.when(band="L5").then(layout.cast(LAYOUT)))
    position, bits = packets["position"].to_numpy(), packets["bits"].to_numpy()
    given = {
        "format": (packets["layout"].to_physical() + 1).fill_null(0).to_numpy(),
        "lacks_crc": bits < frame.FRAME_BITS,
        "filled": _is_filled(d, packets),
    }
    declared = pruned(SBAS_MESSAGE, frozenset(only)) if only else SBAS_MESSAGE
    return SbasBatch(packets, decode(declared, d.records.buffer, position, position + bits, given=given, trace=trace))


def _is_filled(d: Dissection, packets: pl.DataFrame) -> Flags:
    """Which are L1 type 0 with any data bit set."""
    filled = packets.select(is_of({"L1": [0]})).to_series().to_numpy().copy()
    data = packets["position"].to_numpy()[filled] + frame.CHECKED_BITS - frame.L1.data_bits
    filled[np.flatnonzero(filled)] = d.records.buffer.aligned(data, frame.L1.data_bits).any(axis=1)
    return filled

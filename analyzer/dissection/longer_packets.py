"""Packets that are longer than the ICD has them, as those of a later draft are. Their known fields still count."""

import polars as pl

from analyzer.dissection.core import Dissection, airgap, once
from analyzer.layout.columns import schema
from analyzer.layout.decoded import Fault, Problem
from analyzer.protocols.airgap import etcs

_SCHEMA = schema(
    number=pl.Int32,
    start=pl.Int16,  # of the packet
    offset=pl.Int16,  # where its known fields end
    NID_PACKET=pl.Int16,
    L_PACKET=pl.Int16,
    surplus=pl.Int16,
    # Each of its items may be longer by an equal share. All but the first would then be read from the wrong bits.
    ambiguous=pl.Boolean,
)


def is_longer_packet(fault: Fault) -> bool:
    return fault.problem is Problem.SURPLUS and fault.node is etcs.L_PACKET


@once
def longer_packets(d: Dissection) -> pl.DataFrame:
    """Return a row in _SCHEMA for each such packet, in order."""
    batch = airgap(d)
    if not (faults := [batch.faulty(fault) for fault in batch.decoded.faults if is_longer_packet(fault)]):
        return _SCHEMA.to_frame()
    ends = pl.concat(faults).with_columns(start=(pl.col("offset") - pl.col("room")).cast(pl.Int16))
    packets = batch.table("packets", "NID_PACKET", "L_PACKET", "N_ITER").rename({"offset": "start"})
    surplus, items = pl.col("seen") - pl.col("room"), pl.col("N_ITER").fill_null(0)
    table = ends.join(packets, on=["number", "start"]).with_columns(
        surplus=surplus, ambiguous=(items > 1) & (surplus % items.clip(1) == 0)
    )
    return table.select(_SCHEMA.names()).cast(_SCHEMA).sort("number", "start")

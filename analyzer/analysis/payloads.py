"""Decode the SBAS messages that GA packets carry."""

import polars as pl

from analyzer.analysis.dissection import Batch, Dissection
from analyzer.layout.decoder import decode
from analyzer.protocols.sbas.frame import FRAME_BITS
from analyzer.protocols.sbas.message import SBAS_MESSAGE


def sbas_batch(d: Dissection, packets: pl.DataFrame, *, trace: bool) -> Batch:
    """One record for each of these rows of `ga_packets`, all of which have a band."""
    position = packets["position"].to_numpy()
    given = {"band": packets["band"].to_physical().to_numpy()}
    decoded = decode(SBAS_MESSAGE, d.records.buffer, position, position + FRAME_BITS, given=given, trace=trace)
    return Batch(decoded, packets["number"].to_numpy())

"""The GA packets of every stream: band, SBAS type, CRC, and the national values in force."""

import numpy as np
import polars as pl

from analyzer.analysis.dissection import Dissection, airgap, as_of, of_message, once
from analyzer.analysis.headers import headers
from analyzer.layout.buffer import Buffer, among
from analyzer.protocols.airgap.variables import NATIONAL_DEFAULTS
from analyzer.protocols.sbas import frame

BAND = pl.Enum(list(frame.BANDS))
BAND_SOURCE = pl.Enum(["set by the user", "from message 61", "inferred from the preambles"])

_BAND_OF_SERVICE = {0: "L1", 1: "L5"}  # by NID_GAS


@once
def ga_packets(d: Dissection) -> pl.DataFrame:
    """One row for each packet 212, in order.

    `position` is where M_GAM lies in the buffer, in bits. It has a band, a type and a CRC verdict
    only if it is 250 bits long.
    """
    table = airgap(d).table("ga").drop("index").rename({"M_GAM_bits": "bits"})
    table = of_message(headers(d), table, "stream", "NID_MESSAGE", "damaged")
    start = d.records.rows["start"].gather(table["number"] - 1)
    table = table.with_columns(
        position=start * 8 + pl.col("M_GAM_offset"), is_sbas=pl.col("bits").eq_missing(frame.FRAME_BITS)
    )
    buffer, position = d.records.buffer, table["position"].fill_null(0).to_numpy()
    table = _with_bands(d, table)
    opening = buffer.read(position, 14)
    sbas_type = pl.when(band="L1").then(pl.Series(opening & 63)).when(band="L5").then(pl.Series(opening >> 4 & 63))
    intact = frame.crc_holds(buffer, position * table["is_sbas"].to_numpy())
    return table.with_columns(sbas_type=sbas_type.cast(pl.Int8), crc_ok=pl.when("is_sbas").then(pl.Series(intact)))


def _with_bands(d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    if d.settings.band != "auto":
        band, source = pl.lit(d.settings.band), pl.lit(BAND_SOURCE.categories[0])
    else:
        stated = pl.col("NID_GAS").replace_strict(_BAND_OF_SERVICE, default=None, return_dtype=BAND)
        packets = as_of(packets, allocations(d).select("number", "stream", stated=stated), "stream")
        unstated = packets.filter("is_sbas", pl.col("stated").is_null())
        voted = pl.col("stream").replace_strict(_votes(d.records.buffer, unstated), default=None, return_dtype=BAND)
        band = pl.coalesce("stated", voted)
        source = (pl.col("stated").is_null().cast(pl.UInt8) + 1).cat.to(BAND_SOURCE)
    return packets.with_columns(
        band=pl.when("is_sbas").then(band.cast(BAND)), band_source=source.cast(BAND_SOURCE)
    ).drop("stated", strict=False)


def _votes(buffer: Buffer, packets: pl.DataFrame) -> dict[int, str]:
    """The band that most of each stream's preambles fit.

    Every L1 preamble also begins with an L5 one, so a message votes for L5 only if it cannot be L1.
    """
    first_byte = buffer.read(packets["position"].to_numpy(), 8)
    l1 = among(first_byte, frame.L1.preambles)
    l5 = among(first_byte >> 4, frame.L5.preambles) & ~l1
    votes = pl.DataFrame({"stream": packets["stream"], "lead": l1.astype(np.int32) - l5})
    leads = votes.group_by("stream").sum().filter(pl.col("lead") != 0)
    return {stream: "L1" if lead > 0 else "L5" for stream, lead in leads.iter_rows()}


@once
def allocations(d: Dissection) -> pl.DataFrame:
    """Every sound message 61."""
    numbers = headers(d).filter("trusted", NID_MESSAGE=61).select("number", "stream")
    services = airgap(d).table("messages", "NID_GAP", "NID_GAS", "NID_GAC", "M_GASVER").drop("offset", "index")
    return numbers.join(services, on="number", maintain_order="left")


@once
def national_values(d: Dissection) -> pl.DataFrame:
    """Every sound packet 210, with its stream."""
    table = of_message(headers(d), airgap(d).table("national_values"), "stream", "trusted")
    return table.filter("trusted").select("number", "stream", *NATIONAL_DEFAULTS)


def with_national_values(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows that have a number and a stream, with T_NVGAMBUR and T_GATIMEOUT as they then were, in ms."""
    rows = as_of(rows, national_values(d), "stream")
    rows = rows.with_columns(pl.col(name).fill_null(default) for name, default in NATIONAL_DEFAULTS.items())
    timeout = pl.col("T_NVGAMAXTTA") - pl.col("T_NVGAMAXSYSTTA") - d.settings.t_gamaxobtta  # clause 4.4.2.16
    return rows.with_columns(T_GATIMEOUT=timeout).drop("T_NVGAMAXTTA", "T_NVGAMAXSYSTTA")

"""The GA packets of every stream: band, SBAS type, CRC, and the national values in force."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.layout.buffer import Buffer, among
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import NATIONAL_DEFAULTS, WEEK_MS
from analyzer.protocols.gnss_time import gps_from_utc
from analyzer.protocols.sbas import frame

BAND = pl.Enum(list(frame.BANDS))
_BY_USER, _BY_LOG = "set by the user", "inferred from the log"
BAND_SOURCE = pl.Enum([_BY_USER, "from message 61", "inferred from the preambles", _BY_LOG])

_BAND_OF_SERVICE = {0: "L1", 1: "L5"}  # by NID_GAS


@once
def ga_packets(d: Dissection) -> pl.DataFrame:
    """One row for each packet 212, and for each message of an SBAS log, in order.

    `position` is where M_GAM lies in the buffer, in bits. It has a band and a type only if it is an
    SBAS message, and a CRC verdict only if its CRC was kept. `streamed` leaves out the active data sets.
    """
    packets = _logged(d) if d.records.is_broadcast else _carried(d)
    if d.settings.band != "auto":
        packets = packets.with_columns(band=pl.lit(d.settings.band, BAND), band_source=pl.lit(_BY_USER, BAND_SOURCE))
    return _with_types(d.records.buffer, packets.with_columns(band=pl.when("is_sbas").then("band")).drop("is_sbas"))


def _with_types(buffer: Buffer, packets: pl.DataFrame) -> pl.DataFrame:
    position = packets["position"].fill_null(0).to_numpy()
    opening = buffer.read(position, 14).astype(np.int16)
    sbas_type = pl.when(band="L1").then(pl.Series(opening & 63)).when(band="L5").then(pl.Series(opening >> 4 & 63))
    has_crc = packets["bits"].eq_missing(frame.FRAME_BITS)
    intact = pl.Series(frame.crc_holds(buffer, position * has_crc.to_numpy()))
    return packets.with_columns(sbas_type=sbas_type.cast(pl.Int8), crc_ok=pl.when(has_crc).then(intact))


def _carried(d: Dissection) -> pl.DataFrame:
    fields = airgap(d).table("ga").drop("index").rename({"M_GAM_bits": "bits"})
    packets = of_message(headers(d), fields, "stream", "NID_MESSAGE", "damaged").with_columns(
        position=d.records.rows["start"].gather(fields["number"] - 1) * 8 + pl.col("M_GAM_offset"),
        is_sbas=pl.col("bits").eq_missing(frame.FRAME_BITS),
        streamed=pl.col("NID_MESSAGE") == nid.GA_MESSAGE,
    )
    return _with_bands(d, packets)


def _with_bands(d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    stated = pl.col("NID_GAS").replace_strict(_BAND_OF_SERVICE, default=None, return_dtype=BAND)
    table = as_of(packets, allocations(d).select("number", "stream", "NID_GAC", band=stated), "stream")
    votes = _votes(d.records.buffer, table.filter("is_sbas", pl.col("band").is_null()))
    return table.with_columns(
        band=pl.coalesce("band", pl.col("stream").replace_strict(votes, default=None, return_dtype=BAND)),
        band_source=(pl.col("band").is_null().cast(pl.UInt8) + 1).cat.to(BAND_SOURCE),
    )


def _logged(d: Dissection) -> pl.DataFrame:
    """A log's time tag stands for T_GAM."""
    rows = d.records.rows.with_columns(headers(d).select("number", "stream", "NID_MESSAGE", "damaged"))
    rows = rows.filter(protocol="sbas")
    signals = [flow.signal for flow in d.records.flows]
    gps = pl.col("time") * 0 + pl.Series(gps_from_utc(rows["time"].fill_null(0).to_numpy()))
    return rows.select(
        *("number", "stream", "NID_MESSAGE", "damaged"),
        *(pl.lit(None, pl.Int16).alias(name) for name in ("offset", "Q_GAMT", "Q_GAT")),
        T_GAM=gps // 10**6 % WEEK_MS,
        M_GAM_offset=pl.lit(0, pl.Int16),
        bits=pl.when(pl.col("length") * 8 < frame.FRAME_BITS).then(frame.CHECKED_BITS).otherwise(frame.FRAME_BITS),
        position=pl.col("start") * 8,
        is_sbas=True,
        streamed=True,
        NID_GAC=pl.Series([signal and signal.prn for signal in signals], dtype=pl.Int16).gather(rows["flow"]),
        band=pl.Series([signal and signal.band for signal in signals], dtype=BAND).gather(rows["flow"]),
        band_source=pl.lit(_BY_LOG, BAND_SOURCE),
    )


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
    numbers = headers(d).filter("header_ok", NID_MESSAGE=nid.STREAM_ALLOCATED).select("number", "stream")
    services = airgap(d).table("messages", "NID_GAP", "NID_GAS", "NID_GAC", "M_GASVER").drop("offset", "index")
    return numbers.join(services, on="number", maintain_order="left")


@once
def national_values(d: Dissection) -> pl.DataFrame:
    """Every sound packet 210, with its stream, the T_GATIMEOUT that follows, and whether they are `possible`."""
    table = of_message(headers(d), airgap(d).table("national_values"), "stream", "header_ok").filter("header_ok")
    return _with_timeout(d, table.select("number", "offset", "stream", *NATIONAL_DEFAULTS))


def with_national_values(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows that have a number and a stream, with T_NVGAMBUR and T_GATIMEOUT as they then were, in ms.

    They are `assumed` where the capture missed the packet 210 and no setting stands in for it.
    """
    chosen = {name: getattr(d.settings, name.lower()) or default for name, default in NATIONAL_DEFAULTS.items()}
    columns = ("T_NVGAMBUR", "T_GATIMEOUT", "possible")
    otherwise = _with_timeout(d, pl.DataFrame([chosen])).row(0, named=True)
    return as_of(rows, national_values(d).select("number", "stream", *columns), "stream").with_columns(
        *(pl.col(name).fill_null(otherwise[name]) for name in columns),
        assumed=pl.col("possible").is_null() & (not d.settings.t_nvgamaxtta and not d.records.is_broadcast),
    )


def _with_timeout(d: Dissection, values: pl.DataFrame) -> pl.DataFrame:
    """A stream that keeps its beat must not time out."""
    timeout = pl.col("T_NVGAMAXTTA").cast(pl.Int64) - pl.col("T_NVGAMAXSYSTTA") - d.settings.t_gamaxobtta  # 4.4.2.16
    beat = pl.col("T_NVGAMBUR").cast(pl.Int64)
    return values.with_columns(beat, T_GATIMEOUT=timeout, possible=(beat > 0) & (timeout >= beat))

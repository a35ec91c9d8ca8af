"""List the GA packets of every stream, with their band, SBAS type and CRC, and the national values in force."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.layout.buffer import Buffer, Flags, Ints, among
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import NATIONAL_DEFAULTS, WEEK_MS, stream_timeout
from analyzer.protocols.gnss_time import gps_from_utc
from analyzer.protocols.sbas import frame

BAND = pl.Enum(list(frame.BANDS))
_BY_USER, _BY_GRANT, _BY_PREAMBLES, _BY_LOG = (
    "set by the user",
    "from message 61",
    "inferred from the preambles",
    "inferred from the log",
)
BAND_SOURCE = pl.Enum([_BY_USER, _BY_GRANT, _BY_PREAMBLES, _BY_LOG])

_BAND_OF_SERVICE = {0: "L1", 1: "L5"}  # by NID_GAS
_OPENING_BITS = 14  # they hold the preamble and the type on both bands
_LARGEST_VALUE = 65_535  # of T_NVGAMAXTTA, in ms


@once
def ga_packets(d: Dissection) -> pl.DataFrame:
    """Return one row for each packet 212, and for each message of an SBAS log, in order.

    `position` is where M_GAM lies in the buffer, in bits. It has a band and a type only if it is an
    SBAS message, and a CRC verdict only if its CRC was kept. `streamed` leaves out the active data sets.
    A packet has the `wrong_band` if it is not of the one that message 61 granted. It is read as what it is.
    """
    packets = _logged(d) if d.records.is_broadcast else _carried(d)
    if d.settings.band != "auto":
        packets = packets.with_columns(band=pl.lit(d.settings.band, BAND), band_source=pl.lit(_BY_USER, BAND_SOURCE))
    buffer, position = d.records.buffer, packets["position"].fill_null(0).to_numpy()
    has_crc = packets["bits"].eq_missing(frame.FRAME_BITS)
    intact = pl.Series(frame.crc_holds(buffer, position * has_crc.to_numpy()))
    packets = packets.with_columns(band=pl.when("is_sbas").then("band"), crc_ok=pl.when(has_crc).then(intact))
    opening = buffer.read(position, _OPENING_BITS).astype(np.int16)
    l1, l5 = (pl.Series(_type(band, opening)) for band in (frame.L1, frame.L5))
    sbas_type = pl.when(band="L1").then(l1).when(band="L5").then(l5).cast(pl.Int8)
    return _with_true_bands(packets.drop("is_sbas"), opening).with_columns(sbas_type=sbas_type)


def _type(band: frame.Band, opening: Ints) -> Ints:
    return opening >> (_OPENING_BITS - band.preamble.bits - band.type.bits) & 63


def _can_open(band: frame.Band, opening: Ints) -> Flags:
    """Say which of these first bits are a preamble of the band and one of its message types."""
    every = np.arange(2**_OPENING_BITS)
    types = [number for number, name in band.type.names.items() if name != "Spare"]
    fits = np.isin(every >> (_OPENING_BITS - band.preamble.bits), band.preambles) & np.isin(_type(band, every), types)
    return fits[opening]


def _with_true_bands(packets: pl.DataFrame, opening: Ints) -> pl.DataFrame:
    """Give an intact message the other band, if it can only be of that one and not of the one that was granted.

    Some first bits fit both bands, as those of a third of L1's type 0 do. Such a message goes by its neighbours.
    """
    l1, l5 = (pl.lit(pl.Series(_can_open(band, opening))) for band in (frame.L1, frame.L5))
    is_judged = pl.col("crc_ok") & (pl.col("band_source") == _BY_GRANT)
    wrong = packets.select(pl.when(is_judged & (l1 != l5)).then(l5 == (pl.col("band") == "L1"))).to_series()
    if not wrong.any():
        return packets.with_columns(wrong_band=False)
    before, after = (
        pl.col("wrong_band").fill_null(strategy=way).over("stream", "band") for way in ("forward", "backward")
    )
    between = is_judged & l1 & l5 & pl.coalesce(before & after, before, after)
    packets = packets.with_columns(wrong_band=wrong).with_columns(pl.coalesce("wrong_band", between, False))
    other = pl.when(band="L1").then(pl.lit("L5", BAND)).otherwise(pl.lit("L1", BAND))
    return packets.with_columns(
        band=pl.when("wrong_band").then(other).otherwise("band"),
        band_source=pl.when("wrong_band").then(pl.lit(_BY_PREAMBLES, BAND_SOURCE)).otherwise("band_source"),
    )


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
    """Make packets of the messages of an SBAS log. The log's time tag stands for T_GAM."""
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
    """Return the band that most of each stream's preambles fit.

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
    """Return every well-formed message 61."""
    numbers = headers(d).filter("header_ok", NID_MESSAGE=nid.STREAM_ALLOCATED).select("number", "stream")
    services = airgap(d).table("messages", "NID_GAP", "NID_GAS", "NID_GAC", "M_GASVER").drop("offset", "index")
    return numbers.join(services, on="number", maintain_order="left")


@once
def national_values(d: Dissection) -> pl.DataFrame:
    """Return every well-formed packet 210, with its stream, its T_GATIMEOUT, and whether its values are `possible`."""
    table = of_message(headers(d), airgap(d).table("national_values"), "stream", "header_ok").filter("header_ok")
    return _with_timeout(d, table.select("number", "offset", "stream", *NATIONAL_DEFAULTS))


def with_national_values(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """Add T_NVGAMBUR and T_GATIMEOUT as they then were, in ms, to rows that have a number and a stream.

    They are `assumed` where the capture missed the packet 210 and no setting stands in for it.
    """
    chosen = {name: getattr(d.settings, name.lower()) or default for name, default in NATIONAL_DEFAULTS.items()}
    columns = ("T_NVGAMBUR", "T_GATIMEOUT", "possible")
    otherwise = _with_timeout(d, pl.DataFrame([chosen])).row(0, named=True)
    return as_of(rows, national_values(d).select("number", "stream", *columns), "stream").with_columns(
        *(pl.col(name).fill_null(otherwise[name]) for name in columns),
        assumed=pl.col("possible").is_null() & (not d.settings.t_nvgamaxtta and not d.records.is_broadcast),
    )


def could_be_allowed(d: Dissection, seconds: pl.Expr) -> pl.Expr:
    """Say whether the national values are only assumed, and others could give a T_GATIMEOUT of this length."""
    return pl.col("assumed") & (seconds * 1000 <= _LARGEST_VALUE - d.settings.t_gamaxobtta)


def _with_timeout(d: Dissection, values: pl.DataFrame) -> pl.DataFrame:
    """Add T_GATIMEOUT. The values are `possible` if a stream that sends every T_NVGAMBUR does not time out."""
    timeout = stream_timeout({name: pl.col(name).cast(pl.Int64) for name in NATIONAL_DEFAULTS}, d.settings.t_gamaxobtta)
    interval = pl.col("T_NVGAMBUR").cast(pl.Int64)
    return values.with_columns(interval, T_GATIMEOUT=timeout, possible=(interval > 0) & (timeout >= interval))

"""Cut runs of bytes into Euroradio packets. A header's checksum marks where one begins."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.protocols import euroradio
from analyzer.protocols.euroradio import HEADER_BYTES, LONGEST_PACKET, MAC_BYTES, MESSAGE_AT
from analyzer.readers import framing

_IS_PACKET_TYPE = np.isin(np.arange(256), list(euroradio.PACKET_TYPES))
_TYPE_AT = 7  # the byte before it, the link, is 0 or 1


def find_packets(buffer: Buffer, starts: Ints, lengths: Ints) -> pl.DataFrame:
    """Return the run, start and end of every packet with a good header. The runs must lie in order in the buffer."""
    places = [starts[:0]]
    for at in framing.candidates(buffer, starts, lengths, _IS_PACKET_TYPE):
        at = at[buffer.octets[at - 1] <= 1] - _TYPE_AT
        at = at[(at >= 0) & (sizes(buffer, at) >= HEADER_BYTES) & (sizes(buffer, at) <= LONGEST_PACKET)]
        places.append(at[checksum_holds(buffer, at)])
    start, run_ends = np.sort(np.concatenate(places), kind="stable"), starts + lengths
    run = np.searchsorted(run_ends, start + _TYPE_AT, side="right")
    found = pl.DataFrame({"run": run, "start": start, "end": start + sizes(buffer, start), "limit": run_ends[run]})
    found = found.filter(start >= starts[run], pl.col("start") + HEADER_BYTES <= pl.col("limit"))
    # Once in some millions of messages, content looks like a header. A packet inside another needs a neighbour to
    # count.
    found = found.with_columns(end=pl.min_horizontal("end", "limit"))
    covered = pl.col("end").cum_max().shift(fill_value=0)
    chained = (pl.col("start") == pl.col("end").shift()) | (pl.col("end") == pl.col("start").shift(-1))
    found = found.filter(chained.fill_null(False) | (pl.col("start") >= covered))
    return found.select("run", "start", end=pl.min_horizontal("end", pl.col("start").shift(-1)))


def checksum_holds(buffer: Buffer, starts: Ints) -> Flags:
    return euroradio.CHECKSUM.over(buffer, starts * 8, HEADER_BYTES * 8) == 0


def frame_runs(buffer: Buffer, starts: Ints, lengths: Ints, packets: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return rows for the messages and the garbage, as `framing.frame_runs` does, and the control packets."""
    recovered, garbage = [], []
    for run, start, end in framing.holes(starts, lengths, packets["start"].to_numpy(), packets["end"].to_numpy()):
        chain = list(_chain(buffer, start, end))
        if chain[-1] == end:
            recovered += [(run, *bounds) for bounds in pairwise(chain)]
        else:
            garbage.append((run, *framing.garbage(start, end)))
    packets = packets.with_columns(checksum_ok=True)
    if recovered:
        damaged = pl.DataFrame(recovered, packets.drop("checksum_ok").schema, orient="row").with_columns(
            checksum_ok=False
        )
        packets = pl.concat([packets, damaged]).sort("start")
    messages, control = _unwrapped(buffer, packets)
    return pl.concat([messages, pl.DataFrame(garbage, framing.SCHEMA, orient="row")]).sort("start"), control


def _chain(buffer: Buffer, start: int, end: int) -> Iterator[int]:
    """Yield the bounds that packet lengths lead to. Packets with bad checksums fill their hole exactly."""
    yield start
    while start < end and HEADER_BYTES <= (size := int.from_bytes(buffer.slice(start, 2)) + 2) <= LONGEST_PACKET:
        start += size
        yield start


def _unwrapped(buffer: Buffer, packets: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    start = packets["start"].to_numpy()
    is_data = (buffer.octets[start + _TYPE_AT] == euroradio.DATA) | ~packets["checksum_ok"].to_numpy()
    is_message = is_data & (euroradio.pdu_type(buffer.octets[start + HEADER_BYTES]) == euroradio.DT)
    packets = packets.with_columns(present=pl.col("end") - pl.col("start"), size=sizes(buffer, start))
    is_message &= (
        packets.select(pl.min_horizontal("present", pl.col("size") - MAC_BYTES) > MESSAGE_AT).to_series().to_numpy()
    )
    length = pl.min_horizontal("present", pl.col("size") - MAC_BYTES) - MESSAGE_AT
    cut, corrupt = pl.col("present") < pl.col("size"), ~pl.col("checksum_ok")
    wrong_checksum = pl.lit(
        "The checksum of the Euroradio header fails, so a receiver drops the connection (SUBSET-098)."
    )
    ends_early = pl.format("The Euroradio packet ends after {} of its {} bytes (SUBSET-098).", "present", "size")
    faulty = packets.select(cut | corrupt).to_series().to_numpy()
    rows = packets.with_columns(is_message=is_message).filter(is_message | faulty)
    rows = rows.select(
        "run",
        start=pl.col("start") + pl.col("is_message") * MESSAGE_AT,
        length=pl.when("is_message").then(length).otherwise("present"),
        protocol=pl.when("is_message").then(pl.lit("airgap")).otherwise(pl.lit("none")),
        code=pl.when(cut).then(pl.lit("frame.truncated")).when(corrupt).then(pl.lit("frame.checksum")),
        text=pl.when(cut).then(ends_early).when(corrupt).then(wrong_checksum) if faulty.any() else None,
    )
    return rows.cast(framing.SCHEMA), packets.filter(~is_message & ~faulty).select("run", "start", length="present")


def sizes(buffer: Buffer, starts: Ints) -> Ints:
    return buffer.integers(starts, ">u2") + 2

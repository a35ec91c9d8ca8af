"""From the frames of any receiver log to records: checked, and sorted by sender."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.layout.columns import schema
from analyzer.layout.decoder import decode
from analyzer.protocols.gnss_time import GALILEO_WEEK_0, SECOND, WEEK_SECONDS
from analyzer.protocols.navigation import checks
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.readers import sbas
from analyzer.readers.records import Flow, Records, conformed
from analyzer.readers.text.columns import utc_times


class Frame(NamedTuple):
    protocol: str
    prn: int
    signal: str  # for SBAS, the band
    gps: int | None  # nanoseconds of GPS time
    data: bytes  # as the checks of its protocol take it


SCHEMA = schema(protocol=pl.String, prn=pl.Int64, signal=pl.String, gps=pl.Int64, data=pl.Binary)

# By protocol: its system, the bytes of a frame, and its check.
_NAVIGATION = {
    "lnav_subframe": ("G", 40, checks.lnav),
    "cnav_message": ("G", 38, checks.cnav),
    "inav_word": ("E", 30, checks.inav),
    "fnav_page": ("E", 30, checks.fnav),
}
# Frames that tell the time: their week field, what to add for the GPS week, and their time of week.
_CLOCKS = {
    "cnav_message": ("N_CNAVWN", 0, "gps_tow"),
    "fnav_page": ("N_GALWN", GALILEO_WEEK_0, "gst_tow"),
    "inav_word": ("N_GALWN", GALILEO_WEEK_0, "gst_tow"),
}


def records_of(name: str, frames: Iterable[Frame], skipped: Counter[str]) -> Records:
    """`skipped` is filled while the frames are read."""
    table = pl.DataFrame(list(frames), SCHEMA, orient="row").with_row_index("origin", offset=1)
    records = checked(name, table, "Frame")
    said = ", ".join(f"{count:,} {what}" for what, count in skipped.items())
    warnings = [f"Skipped: {said}."] * bool(skipped) + [
        "The log holds no SBAS or navigation frames."
    ] * table.is_empty()
    return replace(records, warnings=(*records.warnings, *warnings))


def checked(name: str, table: pl.DataFrame, unit: str) -> Records:
    """`table` has the columns of a Frame, and `origin`."""
    logged = table.filter(protocol="sbas").with_columns(
        carrier="signal", opening=pl.col("data").bin.slice(0, 1).bin.reinterpret(dtype=pl.UInt8)
    )
    logged, sbas_flows = sbas.with_flows(logged)
    parts = [logged.select("origin", "protocol", "gps", "data", "flow", intact=True)]
    senders: dict[Flow, int] = {}
    for protocol, (system, size, check) in _NAVIGATION.items():
        frames = table.filter(protocol=protocol)
        octets = np.frombuffer(b"".join(data[:size].ljust(size, b"\0") for data in frames["data"]), np.uint8)
        content, intact = check(np.unpackbits(octets.reshape(-1, size), axis=1))
        own = (
            Flow(len(sbas_flows), signal, satellite=f"{system}{prn:02}")
            for prn, signal in frames.select("prn", "signal").iter_rows()
        )
        flows = pl.Series([senders.setdefault(flow, len(sbas_flows) + len(senders)) for flow in own], dtype=pl.UInt32)
        data = pl.Series(list(map(bytes, np.packbits(content, axis=1))), dtype=pl.Binary)
        parts.append(frames.select("origin", "protocol", "gps", data=data, flow=flows, intact=intact))
    table = pl.concat(parts, how="vertical_relaxed").sort("origin")
    lengths = table["data"].bin.size().to_numpy().astype(np.int64)
    buffer, table = Buffer.of(b"".join(table["data"])), table.with_columns(start=offsets_of(lengths), length=lengths)
    warnings = []
    if not table["gps"].count() and (table := table.with_columns(gps=_own_times(buffer, table)))["gps"].count():
        warnings.append("The log has no times, so they were taken from its frames, to within some seconds.")
    failed = pl.when(~pl.col("intact"))
    what = pl.col("protocol").replace_strict(
        {key: record_type.check for key, record_type in RECORD_TYPES.items()}, default=None
    )
    text = pl.format(
        "The {} of this frame fails. It is shown, and feeds no data set.", what.replace("Parity", "parity")
    )
    rows = table.with_columns(utc_times(table["gps"]), code=failed.then(pl.lit("nav.check")), text=failed.then(text))
    return Records(name, buffer, conformed(rows), unit, (*sbas_flows, *senders) or Records.flows, tuple(warnings))


def _own_times(buffer: Buffer, table: pl.DataFrame) -> pl.Series:
    """The latest time that any frame has told so far."""
    times = pl.repeat(None, table.height, dtype=pl.Int64, eager=True)
    for protocol, (week, first, second) in _CLOCKS.items():
        rows = table.with_row_index().filter("intact", protocol=protocol)
        start = rows["start"].to_numpy() * 8
        told = decode(RECORD_TYPES[protocol].layout, buffer, start, start + rows["length"].to_numpy() * 8).table(
            "frames", columns=[week, second]
        )
        times.scatter(rows["index"], ((told[week] + first) * WEEK_SECONDS + told[second]) * SECOND)
    return times.cum_max().forward_fill().backward_fill()

"""Turn the frames of any receiver's log into records: check them, and assign each to its sender."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.layout.columns import schema
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.navigation import checks
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.readers import sbas, unread
from analyzer.readers.receivers import clock
from analyzer.readers.receivers.log import Log
from analyzer.readers.records import Flow, Records, conformed
from analyzer.readers.text.hexlog import columns

_SCHEMA = schema(protocol=pl.String, prn=pl.Int64, signal=pl.String, gps=pl.Int64, data=pl.Binary, is_bare=pl.Boolean)
LAST_WEEK = 9999  # a later one is a filler, and its nanoseconds would overflow

_GPS_PREAMBLE = b"\x8b"  # IS-GPS-200, 20.3.3.1 and 30.3.3
# By protocol: its system, the bytes of a frame, and its check.
_NAVIGATION = {
    "lnav_subframe": ("G", 40, checks.lnav),
    "cnav_message": ("G", 38, checks.cnav),
    "inav_word": ("E", 30, checks.inav),
    "fnav_page": ("E", 30, checks.fnav),
}


def gps_time(week: int, nanoseconds: int) -> int | None:
    """Combine a week and a time of week into GPS nanoseconds. Return None if either is out of range."""
    return week * clock.WEEK + nanoseconds if 0 < week <= LAST_WEEK and 0 <= nanoseconds <= clock.WEEK else None


def of_blocks(name: str, log: Log, size: int, week: int) -> Records:
    """Build the records of a binary log of `size` bytes.

    A damaged part counts as unread, with as many frames for its size as the rest of the file has.
    """
    records = checked(name, _table(log).with_row_index("origin", offset=1), "Frame", log, week)
    count, times = records.rows.height, pl.concat([pl.Series([None], dtype=pl.Int64), records.rows["time"]])
    damage = pl.DataFrame(log.damage, schema(place=pl.Int64, bytes=pl.Int64), orient="row")
    place, density = pl.col("place"), count / max(size - int(damage["bytes"].sum()), 1)
    likely = (pl.col("bytes") * density).round().clip(lower_bound=1)
    lost = unread.entries(
        damage,
        "damage",
        first=place.clip(lower_bound=1),
        last=pl.when(place < count).then(place + 1),
        since=times.gather(damage["place"]),
        until=times.shift(-1).gather(damage["place"]),
        messages=likely,
        most=pl.max_horizontal(likely, unread.most_in(pl.col("bytes"))),
    )
    return replace(records, unread=lost)


def of_lines(name: str, log: Log, origins: Sequence[int], others: pl.DataFrame, kind: str, week: int) -> Records:
    """Build the records of a text log.

    `origins` has the line of each frame. `others` are the lines that should hold a `kind` and cannot be read.
    """
    table = _table(log).with_columns(origin=pl.Series(origins, dtype=pl.UInt32))
    return with_unread_lines(checked(name, table, "Line", log, week), others, kind)


def with_unread_lines(records: Records, lines: pl.DataFrame, kind: str) -> Records:
    """Add a row with a finding for each of these lines, and count them as unread."""
    warnings: list[str] = []
    empty = lines.with_columns(hex=pl.lit(None, pl.String), gps=pl.lit(None, pl.Int64), protocol=pl.lit("none"), flow=0)
    rows = pl.concat([records.rows, columns.records_of(empty, kind, warnings)[1]]).sort("origin", maintain_order=True)
    return replace(records, rows=rows, warnings=(*records.warnings, *warnings), unread=unread.of_empty_rows(rows))


def _table(log: Log) -> pl.DataFrame:
    return pl.DataFrame(log.frames, _SCHEMA, orient="row")


def checked(name: str, table: pl.DataFrame, unit: str, log: Log, week: int) -> Records:
    """Check each frame's parity or CRC, and build the records. `table` has the fields of Frame, and `origin`."""
    logged = table.filter(protocol="sbas").with_columns(
        carrier="signal", opening=pl.col("data").bin.slice(0, 1).bin.reinterpret(dtype=pl.UInt8)
    )
    logged, sbas_flows = sbas.with_flows(logged)
    sets = table.filter(pl.col("protocol").is_in(list(DATA_SETS))).with_columns(flow=0)
    parts = [part.select("origin", "protocol", "gps", "data", "flow", check_ok=True) for part in (logged, sets)]
    senders: dict[Flow, int] = {}
    for protocol, (system, size, check) in _NAVIGATION.items():
        frames = table.filter(protocol=protocol)
        octets = np.frombuffer(b"".join(data[:size].ljust(size, b"\0") for data in frames["data"]), np.uint8)
        content, check_ok = check(np.unpackbits(octets.reshape(-1, size), axis=1))
        own = (
            Flow(len(sbas_flows), signal, satellite=f"{system}{prn:02}")
            for prn, signal in frames.select("prn", "signal").iter_rows()
        )
        flows = pl.Series([senders.setdefault(flow, len(sbas_flows) + len(senders)) for flow in own], dtype=pl.UInt32)
        taken = pl.Series(list(map(bytes, np.packbits(content, axis=1))), dtype=pl.Binary)
        data, is_ok = pl.when("is_bare").then("data").otherwise(taken), pl.col("is_bare") | pl.Series(check_ok)
        parts.append(frames.select("origin", "protocol", "gps", data=data, flow=flows, check_ok=is_ok))
    lacking = log.lacking | {f"{protocol}.check" for protocol in table.filter("is_bare")["protocol"].unique()}
    table = pl.concat(parts, how="vertical_relaxed").sort("origin", maintain_order=True)
    is_gps = pl.col("protocol").is_in([name for name, (system, *_) in _NAVIGATION.items() if system == "G"])
    opens = ~is_gps | pl.col("data").bin.starts_with(_GPS_PREAMBLE)
    table = table.with_columns(check_ok=pl.col("check_ok") & opens)
    lengths = table["data"].bin.size().to_numpy().astype(np.int64)
    buffer, table = Buffer.of(b"".join(table["data"])), table.with_columns(start=offsets_of(lengths), length=lengths)
    warnings = log.remarks() + ["The log holds no SBAS or navigation frames."] * table.is_empty()
    if table.height and not table["gps"].count():
        table = table.with_columns(gps=clock.times_of(buffer, table, log.ticks, week, warnings))
    failed = pl.when(~pl.col("check_ok"))
    what = pl.col("protocol").replace_strict(
        {key: record_type.check for key, record_type in RECORD_TYPES.items()}, default=None
    )
    what = pl.when(opens).then(what).otherwise(pl.lit("preamble"))
    text = pl.format(
        "The {} of this frame fails. It is shown, and feeds no data set.", what.replace("Parity", "parity")
    )
    rows = table.with_columns(
        columns.utc_times(table["gps"]), code=failed.then(pl.lit("nav.check")), text=failed.then(text)
    )
    all_flows = (*sbas_flows, *senders) or Records.flows
    return Records(name, buffer, conformed(rows), unit, all_flows, tuple(warnings), lacking=frozenset(lacking))

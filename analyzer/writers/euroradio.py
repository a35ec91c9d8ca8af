"""Wrap messages as Euroradio would: a TCP connection for each train, with its set-up and release.

With no key, every MAC and random number is zero.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.progress import batches
from analyzer.protocols import euroradio as ale
from analyzer.protocols import safe_connection
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.mac import Party, SessionKey
from analyzer.readers.records import Records
from analyzer.writers import frames
from analyzer.writers.frames import Runs

_SYN, _PUSH, _ACK = 0x02, 0x08, 0x10
_ANYONE = Party((1).to_bytes(ale.IDENTITY_BYTES))
_MAC = bytes(ale.MAC_BYTES)
_BATCH = 50_000


def _opening(key: SessionKey, train: Party, trackside: Party) -> tuple[tuple[bool, int, int, bytes], ...]:
    """Return for each segment whether it is from the train, its TCP flags, and its ALE packet's type and payload."""
    return (
        (True, _SYN, 0, b""),
        (False, _SYN | _ACK, 0, b""),
        (True, _PUSH | _ACK, *safe_connection.request(train, trackside.identity)),
        (False, _PUSH | _ACK, *safe_connection.confirmation(key, trackside)),
        (True, _PUSH | _ACK, *safe_connection.sealed(key, ale.AU3, from_train=True)),
        (False, _PUSH | _ACK, *safe_connection.sealed(key, ale.AR, from_train=False)),
    )


_OPENING = _opening(SessionKey(None, _ANYONE, _ANYONE), _ANYONE, _ANYONE)
_CONTROL = (*_OPENING, (True, _PUSH | _ACK, *safe_connection.release(from_train=True)))
_BEFORE_MESSAGE = [b"", *(safe_connection.first_byte(ale.DT, from_train=side) for side in (False, True))]


def as_segments(icd: Icd, records: Records, kmac: bytes | None = None) -> Records:
    """One row for each TCP segment, with `sequence`, `acknowledged` and `flags`. Odd flows are from the trains."""
    source = Buffer.of(records.buffer.data, *(payload for *_, payload in _CONTROL))
    rows = _with_control(icd, records.rows, records.buffer)
    is_packet = pl.col("type") > 0
    rows = rows.with_columns(counter=is_packet.cum_sum().over("flow").cast(pl.Int64) - 1)
    packets = [_packets(source, rows[part]) for part in batches("Wrapping messages", rows.height, _BATCH)]
    lengths = np.concatenate([part.lengths for part in packets])
    rows = rows.with_columns(start=offsets_of(lengths), length=lengths * rows.select(is_packet).to_series().to_numpy())
    counted = pl.when(is_packet).then("length").otherwise(1)
    rows = rows.with_columns(sequence=(counted.cum_sum() - counted).over("flow"), next=counted.cum_sum().over("flow"))
    latest = (
        pl.when(pl.col("flow") % 2 == side).then("next").forward_fill().over(pl.col("flow") // 2) for side in (0, 1)
    )
    acknowledged = pl.when(pl.col("flow") % 2 == 1).then(next(latest)).otherwise(next(latest)).fill_null(0)
    buffer = Buffer.of(*(part.octets for part in packets))
    if kmac is not None:
        _fill_in_macs(buffer, rows, kmac)
    rows = rows.with_columns(pl.col("^uncaptured$") + ale.MAC_BYTES, acknowledged=acknowledged)
    return replace(records, buffer=buffer, rows=rows.filter(~frames.has_mishap(rows, "dropped")))


def _fill_in_macs(buffer: Buffer, rows: pl.DataFrame, kmac: bytes) -> None:
    """Replace the zeros in the packets. The random numbers come from a seed, so the same input gives the same file."""
    rows = rows.with_columns(connection=pl.col("flow") // 2, forged=frames.has_mishap(rows, "forged"))
    for (connection,), own in rows.partition_by("connection", as_dict=True).items():
        chance = np.random.default_rng(connection)
        train, trackside = (replace(_ANYONE, random=chance.bytes(ale.RANDOM_BYTES)) for _ in range(2))
        key = SessionKey(kmac, train, trackside)
        for start, (*_, payload) in zip(own["start"], _opening(key, train, trackside), strict=False):
            buffer.octets[start + ale.HEADER_BYTES :][: len(payload)] = list(payload)
        for (flow,), side in own.filter(step=len(_OPENING)).partition_by("flow", as_dict=True).items():
            for part in side.iter_slices(_BATCH):
                starts, ends = part["start"].to_numpy() + ale.HEADER_BYTES, (part["start"] + part["length"]).to_numpy()
                macs = key.macs(buffer, starts, ends - ale.MAC_BYTES - starts, from_caller=flow % 2 == 1)
                buffer.octets[ends[:, None] + np.arange(-ale.MAC_BYTES, 0)] = macs ^ part["forged"].to_numpy()[:, None]


def _with_control(icd: Icd, rows: pl.DataFrame, buffer: Buffer) -> pl.DataFrame:
    """Add each connection's set-up, and its release if its session has ended. A release could hide a timeout."""
    kind = pl.Series(icd.kinds[buffer.octets.take(rows["start"].fill_null(0).to_numpy(), mode="clip")])
    is_over = pl.lit(kind).replace(nid.ACKNOWLEDGEMENT, None).is_in([nid.SESSION_TERMINATED, *nid.END_OF_ETCS_SESSION])
    rows = rows.select("start", "length", "time", "flow", "^(mishap|uncaptured|comments)$").with_row_index("place")
    from_train, flags, types, payloads = zip(*_CONTROL, strict=True)
    lengths = np.array(list(map(len, payloads)))
    control = {
        "side": from_train,
        "flags": flags,
        "type": types,
        "start": buffer.size + offsets_of(lengths),
        "length": lengths,
    }
    connections = rows.with_columns(is_over=is_over).group_by(connection=pl.col("flow") // 2)
    ends = connections.agg(
        pl.col("is_over").drop_nulls().last(), first=pl.col("place").min(), last=pl.col("place").max()
    )
    steps = ends.join(pl.DataFrame(control).with_row_index("step"), how="cross")
    opens = pl.col("step") < len(_OPENING)
    steps = steps.filter(opens | pl.col("is_over")).drop("is_over")
    steps = steps.with_columns(place=pl.when(opens).then("first").otherwise("last"), step=pl.col("step") + ~opens)
    steps = steps.with_columns(rows["time"].gather(steps["place"]), flow=2 * pl.col("connection") + pl.col("side"))
    messages = rows.with_columns(step=len(_OPENING), flags=_PUSH | _ACK, type=ale.DATA)
    return pl.concat([messages, steps.drop("connection", "first", "last", "side")], how="diagonal_relaxed").sort(
        "place", "step"
    )


def _packets(source: Buffer, rows: pl.DataFrame) -> Runs:
    start, length, counter, kind, flow, step = (
        rows.select("start", "length", "counter", "type", "flow", "step").to_numpy().T
    )
    is_message = (step == len(_OPENING)).astype(np.int64)
    lacking = frames.uncaptured(rows)
    size = ale.HEADER_BYTES + length + lacking + is_message * (1 + ale.MAC_BYTES)
    header = frames.words(">u2", *ale.header_words(size, counter, kind))
    checksum = ale.CHECKSUM.over(Buffer.of(header.octets), header.starts * 8, ale.CHECKED_BITS)
    return frames.joined(
        header,
        frames.words(">u2", checksum ^ frames.has_mishap(rows, "corrupt")),
        Runs.chosen(_BEFORE_MESSAGE, is_message * (1 + flow % 2)),
        frames.padded(Runs(source.gather(start, length), length), lacking),
        Runs.chosen([b"", _MAC], is_message),
    )

"""Recover a pcap or pcapng file that has lost its header, as `split` and `tail` leave it.

The header named the link type and the unit of time. Both are inferred from the records, and the file is then read
behind a header that states them.
"""

import struct
from dataclasses import dataclass, replace

import numpy as np

from analyzer.errors import NotACapture
from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.readers.network.containers import capture_files, damage, pcap, pcapng, text_mode
from analyzer.readers.network.containers.frames import Frames

_SEARCHED_BYTES = 70_000  # more than the longest IP packet, so a record must begin in them
_LONGEST_PAUSE = 86_400  # seconds
_SAMPLE_FRAMES = 1000
_MOST_INTERFACES = 64
_UNKNOWN_LINK = 0xFFFF
_MICROSECONDS, _NANOSECONDS = 6, 9  # as pcapng's if_tsresol gives them
_LIKELY_SECONDS = range(10**9 // 2, 4 * 10**9)  # from 1985 to 2096

# The link types that can be inferred: where the EtherType is, if there is one, and where the IP header is.
_LINKS = ((1, 12, 14), (1, 16, 18), (1, 20, 22), (113, 14, 16), (276, 0, 20), (0, None, 4), (101, None, 0))


@dataclass(frozen=True)
class FirstRecord:
    format: str
    order: str
    position: int


def first_record(buffer: Buffer, start: int = 0) -> FirstRecord | None:
    """Find the first pcapng block or pcap record at or soon after `start`."""
    searched = np.arange(start, min(start + _SEARCHED_BYTES, buffer.size))
    for name, begins, header_bytes in (
        ("pcapng", _begins_block, 28),
        ("pcap", _begins_record, pcap.RECORD_HEADER_BYTES),
    ):
        # Small numbers read alike in the other byte order, three bytes further on. The frames then hold no IP.
        found = {order: searched[begins(buffer, order, searched)] for order in "<>"}
        votes = {
            order: (
                _holds_ip(buffer, at + header_bytes, buffer.integers(at + header_bytes - 4, order + "u4")).sum(),
                len(at),
            )
            for order, at in found.items()
        }
        order = max(votes, key=votes.__getitem__)
        if len(at := found[order]):
            # A small fraction of a second passes for the length of a record that begins just before the true one.
            at = at[np.diff(at, append=at[-1] + pcap.RECORD_HEADER_BYTES) >= pcap.RECORD_HEADER_BYTES]
            # The first record's time may be overwritten, although its lengths are not.
            seconds = buffer.integers(at[:2], order + "u4")
            is_time_lost = name == "pcap" and len(at) > 1 and abs(seconds[1] - seconds[0]) > _LONGEST_PAUSE
            return FirstRecord(name, order, int(at[int(is_time_lost)]))
    return None


def read(buffer: Buffer, first: FirstRecord) -> Frames:
    """Read the file from its first record. The bytes before that record count as damage."""
    frames = _recovered(buffer, first)
    if not frames or frames.skipped:
        text_mode.refuse_added_returns(buffer, frames, lambda restored: _recovered(restored, first_record(restored)))
    if not frames:
        raise NotACapture(
            "this is a part of a packet capture that has lost its header, and its link type or unit of time cannot be "
            "inferred; join it to the part before it, as with cat"
        )
    return frames


def _recovered(buffer: Buffer, first: FirstRecord | None) -> Frames | None:
    if not first:
        return None
    records = buffer.data[first.position :]
    next_file = damage.FILE_HEADER.search(records.data)
    own = records[: next_file.start()] if next_file else records
    trial = capture_files.parsed(Buffer.of(_header(first, [(_UNKNOWN_LINK, _NANOSECONDS)] * _MOST_INTERFACES), own))
    if not trial or not len(trial.start):
        return None
    interfaces = [_interface(trial, number) for number in range(min(int(trial.interface.max()) + 1, _MOST_INTERFACES))]
    frames = capture_files.parsed(Buffer.of(_header(first, interfaces), records))
    if not frames or all(link == _UNKNOWN_LINK for link, _ in interfaces):
        return None
    warning = (
        f"This {first.format} file has lost its header, as split or tail leaves it. Its link type and unit of time "
        f"were inferred from its frames, of which the first is at byte {first.position:,}."
    )
    skipped = ((0, first.position),) * bool(first.position) + frames.skipped
    return replace(frames, warnings=(warning, *frames.warnings), skipped=skipped)


def _begins_block(buffer: Buffer, order: str, places: Ints) -> Flags:
    """Whether a pcapng block begins here that is whole, or else is a packet block that holds an IP packet."""
    found = buffer.integers(places, order + "u4") == pcapng.ENHANCED_PACKET
    at = places[found]
    size, captured, sent = (buffer.integers(at + offset, order + "u4") for offset in (4, 20, 24))
    found[found] = (
        (captured > 0)
        & (captured <= np.minimum(sent, size - 32))
        & (pcapng.begins_block(buffer, order, at) | _holds_ip(buffer, at + 28, sent).any(axis=0))
    )
    return found


def _begins_record(buffer: Buffer, order: str, places: Ints) -> Flags:
    """Whether a pcap record begins here that leads to two more, or else holds an IP packet of its own length."""
    sent = buffer.integers(places + 12, order + "u4")
    found = (sent > 0) & (sent <= pcap.USUAL_FRAME_BYTES)
    at, sent = places[found], sent[found]
    captured = buffer.integers(at + 8, order + "u4")
    holds_ip = _holds_ip(buffer, at + pcap.RECORD_HEADER_BYTES, sent).any(axis=0) & (captured > 0) & (captured <= sent)
    found[found] = holds_ip | pcap.begins_chain(buffer, order, at)
    return found


def _holds_ip(buffer: Buffer, start: Ints, sent: Ints) -> Flags:
    """For each of `_LINKS` and each frame, whether the frame has an IP header there that fits its length."""
    fits = []
    for _, ethertype_at, ip_at in _LINKS:
        at = np.minimum(start + ip_at, buffer.size)
        is_4, is_6 = buffer.octets[at] == 0x45, buffer.octets[at] >> 4 == 6
        stated = np.where(is_4, buffer.integers(at + 2, ">u2"), buffer.integers(at + 4, ">u2") + 40)
        spare = sent - ip_at - stated
        is_ip = (is_4 | is_6) & (stated > 20) & np.isin(buffer.octets[at + np.where(is_4, 9, 6)], (6, 17, 47))
        if ethertype_at is None:
            fits.append(is_ip & (spare == 0))
        else:  # an Ethernet frame may have padding and a checksum
            ethertype = buffer.integers(np.minimum(start + ethertype_at, buffer.size), ">u2")
            fits.append(is_ip & (ethertype == np.where(is_4, 0x0800, 0x86DD)) & (spare >= 0) & (spare <= 32))
    return np.array(fits)


def _interface(trial: Frames, number: int) -> tuple[int, int]:
    """Infer an interface's link type and unit of time from its frames, which were read as if in nanoseconds."""
    own = np.flatnonzero(trial.interface == number)
    sample = own[:: len(own) // _SAMPLE_FRAMES + 1]
    votes = _holds_ip(trial.buffer, trial.start[sample], trial.length[sample] + trial.missing[sample]).sum(axis=1)
    if not votes.any():
        return _UNKNOWN_LINK, _MICROSECONDS
    link, ticks = _LINKS[votes.argmax()][0], trial.time[sample]
    if trial.format == "pcap":
        fractions = ticks % 10**9
        return link, _NANOSECONDS if 2 * (fractions > 10**6).sum() > np.count_nonzero(fractions) else _MICROSECONDS
    units = [unit for unit in (_MICROSECONDS, _NANOSECONDS) if int(np.median(ticks)) // 10**unit in _LIKELY_SECONDS]
    return (link, units[0]) if units else (_UNKNOWN_LINK, _MICROSECONDS)


def _header(first: FirstRecord, interfaces: list[tuple[int, int]]) -> bytes:
    if first.format == "pcap":
        link, unit = interfaces[0]
        magic = 0xA1B23C4D if unit == _NANOSECONDS else 0xA1B2C3D4
        return struct.pack(first.order + "I2H4I", magic, 2, 4, 0, 0, 0, link)
    section = struct.pack(first.order + "3I2HqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28)
    blocks = (struct.pack(first.order + "2IH6x2HB3xI", 1, 28, link, 9, 1, unit, 28) for link, unit in interfaces)
    return section + b"".join(blocks)

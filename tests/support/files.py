"""Wrap messages in capture files, and open bytes as a user would."""

import binascii
import struct
import tempfile
from datetime import UTC, datetime, timedelta
from ipaddress import IPv4Address
from pathlib import Path

import analyzer

START = datetime(2025, 2, 15, 17, 0, tzinfo=UTC)
TRACKSIDE = ("192.0.2.1", 7911)
TRAIN = ("192.0.2.2", 50_000)


def udp_frame(payload, *, train=TRAIN, trackside=TRACKSIDE, from_train=False):
    """Ethernet, IPv4 and UDP, in the direction that the first byte implies. Checksums are left zero."""
    source, destination = (train, trackside) if from_train or payload[0] >= 128 else (trackside, train)
    udp = struct.pack(">4H", source[1], destination[1], 8 + len(payload), 0) + payload
    hosts = IPv4Address(source[0]).packed + IPv4Address(destination[0]).packed
    ip = struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(udp), 0, 0, 64, 17, 0) + hosts
    return bytes(12) + b"\x08\x00" + ip + udp


def _stamped(frames, seconds):
    """Each frame with its microseconds since 1970."""
    frames = list(frames)
    times = range(len(frames)) if seconds is None else seconds
    return [(int(START.timestamp()) * 10**6 + round(s * 10**6), frame) for s, frame in zip(times, frames, strict=True)]


def pcap(frames, seconds=None, *, order="<", nanoseconds=False, link_type=1, snap=None):
    """Ethernet frames at these seconds after START; by default one a second."""
    magic, ticks = (0xA1B23C4D, 1000) if nanoseconds else (0xA1B2C3D4, 1)
    return struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, 65_535, link_type) + b"".join(
        struct.pack(order + "4I", time // 10**6, time % 10**6 * ticks, len(frame[:snap]), len(frame)) + frame[:snap]
        for time, frame in _stamped(frames, seconds)
    )


def pcapng(frames, seconds=None, *, order="<", stopped=None):
    """`stopped` is the second at which the capture ended and its count of frames, for a block of statistics."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        length = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + length + body + length

    section = block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))
    interface = block(1, struct.pack(order + "HHI", 1, 0, 65_535))
    packets = (
        block(6, struct.pack(order + "5I", 0, *divmod(time, 2**32), len(frame), len(frame)) + frame)
        for time, frame in _stamped(frames, seconds)
    )
    if stopped is None:
        return b"".join([section, interface, *packets])
    start, end = (divmod(time, 2**32) for time, _ in _stamped("se", (min(seconds), stopped[0])))
    statistics = struct.pack(order + "3I2H2I2H2I2HQI", 0, *end, 2, 8, *start, 3, 8, *end, 4, 8, stopped[1], 0)
    return b"".join([section, interface, *packets, block(5, statistics)])


def udp_pcap(messages, seconds=None):
    return pcap(map(udp_frame, messages), seconds)


def udp_pcapng(messages, seconds=None):
    return pcapng(map(udp_frame, messages), seconds)


def hex_log(messages):
    """One message a second from START."""
    return "".join(
        f"{START + timedelta(seconds=i):%Y-%m-%dT%H:%M:%S}.000Z {'TX' if data[0] >= 128 else 'RX'} {data.hex()}\n"
        for i, data in enumerate(messages)
    ).encode()


def load_bytes(data, **settings):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture")
        path.write_bytes(data)
        return analyzer.load(path, analyzer.Settings(**settings))


def load_raw(*messages, **settings):
    return load_bytes(b"".join(messages), **settings)


def load_udp(*messages, seconds=None, **settings):
    """One datagram for each message, so that a damaged one keeps its bounds."""
    return load_bytes(udp_pcap(messages, seconds), **settings)


def findings(capture, *prefixes):
    """(number, code) of each finding whose code begins with one of these."""
    return [row for row in capture.table("findings").select("number", "code").rows() if row[1].startswith(prefixes)]


def finding(capture, code):
    """The only finding with this code, as a dictionary."""
    (row,) = capture.table("findings").filter(code=code).to_dicts()
    return row


def tcp_frame(payload, sequence, *, from_train=False, syn=False, train=TRAIN):
    source, destination = (train, TRACKSIDE) if from_train else (TRACKSIDE, train)
    tcp = struct.pack(
        ">HHIIBBHHH", source[1], destination[1], sequence % 2**32, 0, 0x50, 2 if syn else 0x18, 9999, 0, 0
    )
    hosts = IPv4Address(source[0]).packed + IPv4Address(destination[0]).packed
    return (
        bytes(12)
        + b"\x08\x00"
        + struct.pack(">BBHHHBBH", 0x45, 0, 40 + len(payload), 0, 0, 64, 6, 0)
        + hosts
        + tcp
        + payload
    )


def tcp_frames(data, bounds, *, first=1000, syn=True, **ends):
    """A segment for each (start, end) of the data, after a SYN."""
    opening = [tcp_frame(b"", first - 1, syn=True, **ends)] * syn
    return opening + [tcp_frame(data[start:end], first + start, **ends) for start, end in bounds]


def ale_packet(payload, *, packet_type=3, good_checksum=True):
    header = struct.pack(">HBBHBB", 8 + len(payload), 1, 0x10, 7, 1, packet_type)
    return header + struct.pack(">H", binascii.crc_hqx(header, 0xFFFF) ^ (not good_checksum)) + payload


def euroradio(message, **options):
    return ale_packet(bytes([0x0A + (message[0] < 128)]) + message + b"MAC-MAC-", **options)


def messages_of(capture):
    """The bytes of each row that has no finding of the frame family."""
    records = capture.dissection.records
    return [
        records.buffer.slice(*place)
        for place in records.rows.filter(records.rows["code"].is_null())["start", "length"].rows()
    ]

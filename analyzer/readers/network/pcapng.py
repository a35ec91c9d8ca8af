"""The pcapng container: several sections, each with its own byte order and interfaces."""

import struct
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.progress import batches
from analyzer.readers import limits
from analyzer.readers.network import chains
from analyzer.readers.network.frames import NO_TIME, Frames, ends_inside, stopped_early

_SECTION, _INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _ENHANCED_PACKET = 0x0A0D0D0A, 1, 2, 3, 6
_STATISTICS = 5
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_IF_TSRESOL, _IF_TSOFFSET = 9, 14
_EPB_DROPCOUNT, _ISB_IFDROP, _ISB_OSDROP = 4, 5, 7
_MOST_DROPS = 1 << 48  # above it a counter says that it is unknown
_MOST_OPTIONS = 16
_LAST_SECOND = 2**63 // 10**9 - 1  # the year 2262
_NO_LINK_TYPE = -1
_MOST_OPTION_BYTES = 256  # a last block with more than this beside its frame has a false length, and hides others


@dataclass(frozen=True)
class _Interface:
    link_type: int
    snap_length: int
    ticks_per_second: int
    offset_seconds: int


@dataclass
class _Section:
    order: str
    interfaces: list[_Interface] = field(default_factory=list)
    packets: "array[int]" = field(default_factory=lambda: array("q"))
    drops: Counter[int] = field(default_factory=Counter)  # by interface, as its statistics have them


def read(buffer: Buffer) -> Frames | None:
    """None if the file is not a pcapng."""
    if buffer.slice(0, 4) != _SECTION.to_bytes(4) or buffer.slice(8, 4) not in _BYTE_ORDERS:
        return None
    sections, warnings, rest = _walk(buffer)
    if not sections:
        raise AnalyzerError("the pcapng file's header is damaged or cut short")
    columns = zip(*(_packets(buffer, section) for section in sections), strict=True)
    start, length, missing, time, link_type, interface = map(np.concatenate, columns)
    firsts = np.cumsum([0, *(len(section.interfaces) + 1 for section in sections[:-1])])
    interface = (interface + np.repeat(firsts, [len(section.packets) for section in sections])).astype(np.int32)
    dropped = sum(_dropped(buffer, section) for section in sections)
    if strays := int((link_type == _NO_LINK_TYPE).sum()):
        warnings.append(f"{strays:,} frames name an interface that the file does not describe, and were not read.")
    return Frames("pcapng", buffer, start, length, missing, time, link_type, tuple(warnings), rest, dropped, interface)


def _walk(buffer: Buffer) -> tuple[list[_Section], list[str], int]:
    """It only notes where the packets are. The number is of the bytes that damage kept it from."""
    data, size, position = buffer.octets.data, buffer.size, 0
    sections: list[_Section] = []
    block_header = struct.Struct("<II").unpack_from

    def stopped(reason: str) -> tuple[list[_Section], list[str], int]:
        rest = size - position
        warning = stopped_early(sum(len(s.packets) for s in sections), rest, reason)
        return sections, [warning], rest * (reason == "is damaged" or rest > _MOST_OPTION_BYTES)

    for part in batches("Reading frames", size, 1 << 21):
        while position < part.stop:
            kind, length = block_header(data, position)
            if kind == _SECTION:
                if not (order := _BYTE_ORDERS.get(buffer.slice(position + 8, 4))):
                    return stopped("is damaged")
                block_header = struct.Struct(order + "II").unpack_from
                length = block_header(data, position)[1]
            if length < 12 or length & 3 or length > limits.MAX_FRAME_BYTES:
                return stopped("is damaged" if position + 8 <= size else "is cut short")
            if position + length > size:
                if kind != _ENHANCED_PACKET or position + 28 > size:
                    return stopped("is cut short")
                if size - position > block_header(data, position + 20)[0] + _MOST_OPTION_BYTES:
                    return stopped("is damaged")
                sections[-1].packets.append(position)
                return sections, [ends_inside(sum(len(s.packets) for s in sections))], 0
            if kind == _ENHANCED_PACKET and not sections[-1].packets:
                followed, position = _followed(buffer, sections[-1].order, position)
                sections[-1].packets.frombytes(followed.tobytes())
                if len(followed):
                    continue
            if kind in (_ENHANCED_PACKET, _SIMPLE_PACKET, _OLD_PACKET):
                sections[-1].packets.append(position)
            elif kind == _SECTION:
                sections.append(_Section(_BYTE_ORDERS[buffer.slice(position + 8, 4)]))
            elif kind == _INTERFACE:
                body = buffer.slice(position + 8, length - 12).ljust(8, b"\0")
                sections[-1].interfaces.append(_interface(body, sections[-1].order))
            elif kind == _STATISTICS:
                _note_statistics(buffer.slice(position + 8, length - 12).ljust(12, b"\0"), sections[-1])
            position += length
    return sections, [], 0


def _followed(buffer: Buffer, order: str, first: int) -> tuple[Ints, int]:
    """The enhanced packet blocks from here to the first block of another kind."""
    word = order + "u4"

    def sizes(places: Ints) -> Ints:
        size = buffer.integers(places + 4, word)
        is_plain = (size >= 32) & (size & 3 == 0) & (size <= limits.MAX_FRAME_BYTES) & (places + size <= buffer.size)
        return size * (is_plain & (buffer.integers(places, word) == _ENHANCED_PACKET))

    def looks_right(places: Ints) -> Flags:
        size = sizes(places)
        return (size > 0) & (buffer.integers(places + size - 4, word) == size)

    return chains.follow(first, buffer.size - 8, sizes, looks_right)


def _interface(body: bytes, order: str) -> _Interface:
    link_type, snap_length = struct.unpack_from(order + "H2xI", body)
    options = dict(_options(body[8:], order))
    resolution = (options.get(_IF_TSRESOL) or b"\x06")[0]
    ticks = 2 ** (resolution & 0x7F) if resolution & 0x80 else 10**resolution
    offset = int.from_bytes(options.get(_IF_TSOFFSET, b""), "little" if order == "<" else "big", signed=True)
    return _Interface(link_type, snap_length, ticks, offset)


def _note_statistics(body: bytes, section: _Section) -> None:
    """The counters run from the start of the capture, so a later block includes an earlier one."""
    interface, options = struct.unpack_from(section.order + "I", body)[0], dict(_options(body[12:], section.order))
    values = (options.get(code, b"") for code in (_ISB_IFDROP, _ISB_OSDROP))
    counts = [struct.unpack(section.order + "Q", value)[0] for value in values if len(value) == 8]
    section.drops[interface] = max(section.drops[interface], sum(count for count in counts if count < _MOST_DROPS))


def _dropped(buffer: Buffer, section: _Section) -> int:
    """An interface's statistics and its packets tell of the same losses, so the greater number counts."""
    blocks, order = np.array(section.packets, np.int64), section.order
    kind, told = buffer.integers(blocks, order + "u4"), Counter[int]()

    def note(interface: Ints, count: Ints) -> None:
        for number in np.unique_values(interface[count > 0]).tolist():
            told[number] += int(count[interface == number].sum())

    old = blocks[kind == _OLD_PACKET]
    note(buffer.integers(old + 8, order + "u2"), buffer.integers(old + 10, order + "u2") % 0xFFFF)
    blocks = blocks[kind == _ENHANCED_PACKET]
    at = blocks + 28 + (buffer.integers(blocks + 20, order + "u4") + 3 & ~3)
    end = np.minimum(blocks + buffer.integers(blocks + 4, order + "u4") - 4, buffer.size)
    for _ in range(_MOST_OPTIONS):
        has_room = at + 12 <= end
        blocks, at, end = blocks[has_room], at[has_room], end[has_room]
        code, length = buffer.integers(at, order + "u2"), buffer.integers(at + 2, order + "u2")
        count = buffer.integers(at + 4, order + "i8")
        is_count = (code == _EPB_DROPCOUNT) & (length == 8) & (count > 0) & (count < _MOST_DROPS)
        note(buffer.integers(blocks + 8, order + "u4"), count * is_count)
        at = np.where(code == 0, end, at + 4 + (length + 3 & ~3))
    return (told | section.drops).total()


def _options(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position + 4 <= len(data):
        code, length = struct.unpack_from(order + "HH", data, position)
        if code == 0:
            return
        yield code, data[position + 4 : position + 4 + length]
        position += 4 + length + -length % 4


def _packets(buffer: Buffer, section: _Section) -> tuple[Ints, ...]:
    """The start, length, missing bytes, time, link type and interface of a section's packets."""
    blocks = np.array(section.packets, np.int64)

    def word(offset: int) -> Ints:
        return buffer.integers(blocks + offset, section.order + "u4")

    kind = word(0)
    simple = kind == _SIMPLE_PACKET
    interface = np.where(kind == _OLD_PACKET, buffer.integers(blocks + 8, section.order + "u2"), word(8)) * ~simple
    start = np.minimum(blocks + np.where(simple, 12, 28), buffer.size)
    room = np.minimum(blocks + word(4) - 4, buffer.size) - start
    length = np.minimum(np.where(simple, word(8), word(20)), room).clip(min=0)
    ticks = (word(12) << 32 | word(16)).view(np.uint64)

    time, link_type = np.full(len(blocks), NO_TIME), np.full(len(blocks), _NO_LINK_TYPE, np.int32)
    for number in np.unique_values(interface[interface < len(section.interfaces)]).tolist():
        described, these = section.interfaces[number], interface == number
        link_type[these] = described.link_type
        time[these & ~simple] = _nanoseconds(ticks[these & ~simple], described)
        if described.snap_length:
            length[these & simple] = length[these & simple].clip(max=described.snap_length)
    missing = (np.where(simple, word(8), word(24)) - length).clip(min=0)
    return start, length, missing, time, link_type, interface.clip(max=len(section.interfaces))


def _nanoseconds(ticks: Ints, interface: _Interface) -> Ints:
    """Exact for every resolution: no time passes through a float."""
    if abs(interface.offset_seconds) > _LAST_SECOND:
        return np.full(len(ticks), NO_TIME)
    per_second = interface.ticks_per_second
    if per_second > 10**9:
        ticks = ticks.astype(object)  # the products below would pass 64 bits
    seconds = np.minimum(ticks // per_second, 3 * _LAST_SECOND).astype(np.int64) + interface.offset_seconds
    fraction = (ticks % per_second * 10**9 // per_second).astype(np.int64)
    return np.where(seconds <= _LAST_SECOND, seconds * 10**9 + fraction, NO_TIME)

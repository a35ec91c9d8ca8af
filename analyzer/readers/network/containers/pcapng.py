"""The pcapng container: several sections, each with its own byte order and interfaces."""

import struct
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, Flags, Ints, by_batches
from analyzer.progress import report
from analyzer.readers import limits
from analyzer.readers.network.containers import chains, damage
from analyzer.readers.network.containers.frames import NO_TIME, Frames

_SECTION, _INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, ENHANCED_PACKET = 0x0A0D0D0A, 1, 2, 3, 6
_STATISTICS = 5
_PACKETS = (ENHANCED_PACKET, _SIMPLE_PACKET, _OLD_PACKET)
_SHORTEST_SECTION = 28
_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_IF_TSRESOL, _IF_TSOFFSET = 9, 14
_EPB_DROPCOUNT, _ISB_IFDROP, _ISB_OSDROP = 4, 5, 7
_ISB_STARTTIME, _ISB_ENDTIME, _ISB_IFRECV = 2, 3, 4
_MOST_DROPS = 1 << 48  # a greater count stands for "unknown"
_COMMENT = 1
_MOST_OPTIONS = 1024
_LAST_SECOND = 2**63 // 10**9 - 1  # the year 2262
_NO_LINK_TYPE = -1
# a cut last block with more than this beyond its frame has a false length, and hides other blocks
_MOST_OPTION_BYTES = 256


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
    drops: Counter[int] = field(default_factory=Counter)  # by interface, from its statistics blocks
    # by interface, the options of its last statistics block
    statistics: dict[int, dict[int, bytes]] = field(default_factory=dict)


def read(buffer: Buffer, first: int = 0) -> tuple[Frames, int] | None:
    """Return the frames of the pcapng that begins here and where it ends, or None if none begins here."""
    if buffer.slice(first, 4) != _SECTION.to_bytes(4) or buffer.slice(first + 8, 4) not in _BYTE_ORDERS:
        return None
    if buffer.size < _SHORTEST_SECTION:
        raise AnalyzerError("the pcapng file's header is damaged or cut short")
    walk = _Walk(buffer, first)
    walk.run()
    sections = walk.sections
    *columns, with_options = zip(*(_packets(buffer, section) for section in sections), strict=True)
    start, length, missing, time, link_type, interface = (np.concatenate(c) if c[1:] else c[0] for c in columns)
    if sections[1:]:
        firsts = np.cumsum([0, *(len(section.interfaces) + 1 for section in sections[:-1])], dtype=np.int32)
        interface += np.repeat(firsts, [len(each.packets) for each in sections])
    strays = int((link_type == _NO_LINK_TYPE).sum())
    warning = f"{strays:,} frames name an interface that the file does not describe, and were not read."
    frames = Frames(
        *("pcapng", buffer, start, length, missing, time, link_type, (warning,) * bool(strays), tuple(walk.skipped)),
        dropped=sum(_dropped(buffer, *each) for each in zip(sections, with_options, strict=True)),
        comments=tuple(
            (int(np.searchsorted(start, block, "right")), text)
            for each in zip(sections, with_options, strict=True)
            for block, text in _comments(buffer, *each)
        ),
        interface=interface,
        ends_inside=walk.ends_inside,
        ended=_ended(sections[0], time) if len(sections) == 1 else None,
    )
    return frames, walk.position


@dataclass
class _Walk:
    """A pass over the blocks that notes where the packets are. A block is valid if its two length fields agree."""

    buffer: Buffer
    position: int
    sections: list[_Section] = field(default_factory=list)
    skipped: list[tuple[int, int]] = field(default_factory=list)
    ends_inside: bool = False
    earlier: int = 0  # the packets of all sections but the last

    def run(self) -> None:
        while self.position < self.buffer.size:
            report("Reading frames", self.position / self.buffer.size)
            opening = self.buffer.slice(self.position, 12)
            if opening[:4] == _SECTION.to_bytes(4) and opening[8:] in _BYTE_ORDERS:
                self.earlier += len(self.sections[-1].packets) if self.sections else 0
                self.sections.append(_Section(_BYTE_ORDERS[opening[8:]]))
            elif damage.begins_file(self.buffer, self.position):
                return
            if not (self._take_packets() or self._take_block() or self._pass_damage()):
                return

    def _take_packets(self) -> bool:
        section, first, data, size = self.sections[-1], self.position, self.buffer.octets.data, self.buffer.size
        header, trailer = (struct.Struct(section.order + words).unpack_from for words in ("II", "I"))
        position = first
        if not (section.packets or self.earlier or self.skipped) and header(data, first)[0] == ENHANCED_PACKET:
            followed, position = _followed(self.buffer, section.order, first)
            section.packets.frombytes(followed.view(np.uint8).data)
        for _ in range(1 << 16):
            kind, length = header(data, position)
            if kind not in _PACKETS or not 16 <= length <= limits.MAX_FRAME_BYTES or position + length > size:
                break
            if trailer(data, position + length - 4)[0] != length:
                break
            section.packets.append(position)
            position += length
        self.position = position
        return position > first

    def _take_block(self) -> bool:
        """Take a block that is no packet. A damaged interface is still taken, so later ones keep their numbers."""
        section, at = self.sections[-1], self.position
        kind, length, interface, captured, sent = struct.unpack_from(
            section.order + "3I8x2I", self.buffer.octets.data, at
        )
        length_ok = 12 <= length <= min(self.buffer.size - at, limits.MAX_FRAME_BYTES) and not length & 3
        length_ok = length_ok and self.buffer.slice(at + length - 4, 4) == self.buffer.slice(at + 4, 4)
        if interface < len(section.interfaces) and captured == sent > 0 and length == 32 + (captured + 3 & ~3):
            return False  # a packet whose type is damaged
        if kind == _INTERFACE:
            size = (length if length_ok else self._resumption() - at) - 12
            section.interfaces.append(_interface(self.buffer.slice(at + 8, size).ljust(8, b"\0"), section.order))
        elif kind == _STATISTICS and length_ok:
            _note_statistics(self.buffer.slice(at + 8, length - 12).ljust(12, b"\0"), section)
        self.position += length * length_ok
        return length_ok

    def _pass_damage(self) -> bool:
        """Skip to the next valid block. Return False if the file is only cut short."""
        section, at, size = self.sections[-1], self.position, self.buffer.size
        resumed = self._resumption() if len(self.skipped) < limits.MAX_DAMAGED_PLACES else size
        kind, length, captured = struct.unpack_from(section.order + "2I12xI", self.buffer.octets.data, at)
        if resumed == size and (at + length > size or at + 8 > size):
            is_packet = kind == ENHANCED_PACKET and at + 28 <= size
            if is_packet and size - at <= captured + _MOST_OPTION_BYTES:
                section.packets.append(at)
                self.position, self.ends_inside = size, True
                return False
            if size - at <= _MOST_OPTION_BYTES:
                return False
        self.skipped.append((self.earlier + len(section.packets), resumed - at))
        self.position = resumed
        return True

    def _resumption(self) -> int:
        return damage.resumption(
            self.buffer, self.position + 1, partial(begins_block, self.buffer, self.sections[-1].order)
        )


def begins_block(buffer: Buffer, order: str, places: Ints) -> Flags:
    """Whether a block of a known type begins at each place, and ends in the length that it begins with."""
    word = order + "u4"
    kind = buffer.integers(places, word)
    found = (kind >= _INTERFACE) & (kind <= ENHANCED_PACKET)
    at = places[found]
    size = buffer.integers(at + 4, word)
    fits = (size >= 16) & (size & 3 == 0) & (at + size <= buffer.size)
    found[found] = fits & (buffer.integers(at + (size - 4) * fits, word) == size)
    return found


def _followed(buffer: Buffer, order: str, first: int) -> tuple[Ints, int]:
    """Find in bulk the enhanced packet blocks from here to the first block of another kind."""
    word = order + "u4"

    def sizes(places: Ints) -> Ints:
        size = buffer.integers(places + 4, word)
        is_plain = (size >= 32) & (size & 3 == 0) & (size <= limits.MAX_FRAME_BYTES) & (places + size <= buffer.size)
        is_plain &= buffer.integers(places + (size - 4) * is_plain, word) == size
        return size * (is_plain & (buffer.integers(places, word) == ENHANCED_PACKET))

    return chains.follow(first, buffer.size - 8, sizes, lambda places: sizes(places) > 0)


def _interface(body: bytes, order: str) -> _Interface:
    link_type, snap_length = struct.unpack_from(order + "H2xI", body)
    options = dict(_options(body[8:], order))
    resolution = (options.get(_IF_TSRESOL) or b"\x06")[0]
    ticks = 2 ** (resolution & 0x7F) if resolution & 0x80 else 10**resolution
    offset = int.from_bytes(options.get(_IF_TSOFFSET, b""), "little" if order == "<" else "big", signed=True)
    return _Interface(link_type, snap_length, ticks, offset)


def _note_statistics(body: bytes, section: _Section) -> None:
    """Note an interface's drops. The counters are cumulative, so the greatest counts."""
    interface, options = struct.unpack_from(section.order + "I", body)[0], dict(_options(body[12:], section.order))
    values = (options.get(code, b"") for code in (_ISB_IFDROP, _ISB_OSDROP))
    counts = [struct.unpack(section.order + "Q", value)[0] for value in values if len(value) == 8]
    section.drops[interface] = max(section.drops[interface], sum(count for count in counts if count < _MOST_DROPS))
    section.statistics[interface] = options


def _ended(section: _Section, times: Ints) -> int | None:
    """Return when the capture was stopped. Statistics that do not fit the frames, as in an edited file, are ignored."""
    reported = [section.statistics.get(number, {}) for number in range(len(section.interfaces))]
    codes = (_ISB_STARTTIME, _ISB_ENDTIME, _ISB_IFRECV)
    if not (reported and len(times)) or any(len(options.get(code, b"")) != 8 for options in reported for code in codes):
        return None
    if sum(struct.unpack(section.order + "Q", options[_ISB_IFRECV])[0] for options in reported) != len(times):
        return None
    words = np.frombuffer(reported[0][_ISB_STARTTIME] + reported[0][_ISB_ENDTIME], section.order + "u4").astype(
        np.uint64
    )
    stated = section.interfaces[0]
    # dumpcap writes microseconds, whatever the interface's unit
    for clock in (stated, replace(stated, ticks_per_second=10**6)):
        start, end = _nanoseconds(words[::2] << 32 | words[1::2], clock).tolist()
        if start - 10**9 <= int(times.min()) and start != NO_TIME and times.max() <= end:
            return int(end)
    return None


def _dropped(buffer: Buffer, section: _Section, blocks: Ints) -> int:
    """Count the dropped frames. Statistics and packet blocks report the same losses, so the greater number counts."""
    order = section.order
    kind, reported = buffer.integers(blocks, order + "u4"), Counter[int]()

    def note(interface: Ints, count: Ints) -> None:
        for number in np.unique_values(interface[count > 0]).tolist():
            reported[number] += int(count[interface == number].sum())

    old = blocks[kind == _OLD_PACKET]
    note(buffer.integers(old + 8, order + "u2"), buffer.integers(old + 10, order + "u2") % 0xFFFF)
    for some, at, length in _packet_options(buffer, order, blocks[kind == ENHANCED_PACKET], _EPB_DROPCOUNT):
        count = buffer.integers(at, order + "i8")
        note(buffer.integers(some + 8, order + "u4"), count * ((length == 8) & (count > 0) & (count < _MOST_DROPS)))
    return (reported | section.drops).total()


def _comments(buffer: Buffer, section: _Section, blocks: Ints) -> list[tuple[int, str]]:
    """Return each packet comment with the place of its block, in the file's order."""
    options = _packet_options(buffer, section.order, blocks, _COMMENT)
    places = sorted(place for columns in options for place in np.column_stack(columns).tolist())
    return [(block, buffer.slice(at, size).decode(errors="replace").rstrip("\0")) for block, at, size in places if size]


def _packet_options(buffer: Buffer, order: str, blocks: Ints, wanted: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield the packet blocks that have an option of this code, with the start and the length of its value."""
    at = blocks + 28 + (buffer.integers(blocks + 20, order + "u4") + 3 & ~3)
    end = np.minimum(blocks + buffer.integers(blocks + 4, order + "u4") - 4, buffer.size)
    for _ in range(_MOST_OPTIONS):
        if not (has_room := at + 8 <= end).any():
            break
        blocks, at, end = blocks[has_room], at[has_room], end[has_room]
        code, length = buffer.integers(at, order + "u2"), buffer.integers(at + 2, order + "u2")
        found = (code == wanted) & (at + 4 + length <= end)
        yield blocks[found], at[found] + 4, length[found]
        at = np.where(code == 0, end, at + 4 + (length + 3 & ~3))


def _options(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position + 4 <= len(data):
        code, length = struct.unpack_from(order + "HH", data, position)
        if code == 0:
            return
        yield code, data[position + 4 : position + 4 + length]
        position += 4 + length + -length % 4


def _packets(buffer: Buffer, section: _Section) -> tuple[Ints, ...]:
    """Return each packet's start, length, missing bytes, time, link type and interface, and the blocks that have
    options or a count of drops.
    """
    blocks = np.frombuffer(section.packets, np.int64)
    *columns, has_options = by_batches(
        "Reading frames", len(blocks), lambda some: _columns(buffer, section, blocks[some])
    )
    return (*columns, blocks[has_options])


def _columns(buffer: Buffer, section: _Section, blocks: Ints) -> tuple[Ints, ...]:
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
    has_options = (room - length >= 8) | (kind == _OLD_PACKET)
    interface = interface.clip(max=len(section.interfaces)).astype(np.int32)
    return start, length.astype(np.int32), missing, time, link_type, interface, has_options


def _nanoseconds(ticks: Ints, interface: _Interface) -> Ints:
    """Convert ticks to nanoseconds. It uses no floats, so it is exact for every resolution."""
    if abs(interface.offset_seconds) > _LAST_SECOND:
        return np.full(len(ticks), NO_TIME)
    per_second = interface.ticks_per_second
    if per_second > 10**9:
        ticks = ticks.astype(object)  # the products below would pass 64 bits
    seconds = np.minimum(ticks // per_second, 3 * _LAST_SECOND).astype(np.int64) + interface.offset_seconds
    fraction = (ticks % per_second * 10**9 // per_second).astype(np.int64)
    return np.where(seconds <= _LAST_SECOND, seconds * 10**9 + fraction, NO_TIME)

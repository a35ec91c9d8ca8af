"""The classic pcap container."""

import struct
from array import array
from dataclasses import dataclass

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, Flags, Ints, by_batches
from analyzer.progress import report
from analyzer.readers import limits
from analyzer.readers.network.containers import chains, damage
from analyzer.readers.network.containers.frames import Frames

FILE_HEADER_BYTES = 24
RECORD_HEADER_BYTES = 16
_NEAR_SECONDS = 1 << 21  # times further apart are checked more closely, which is only slower
_SET_CLOCK = 10**8  # a smaller count of seconds is no evidence of a header, as many other bytes look like it
USUAL_FRAME_BYTES = 1 << 18

# Byte order, and nanoseconds for each count of the fraction.
_MAGICS = {
    b"\xd4\xc3\xb2\xa1": ("<", 1000),
    b"\xa1\xb2\xc3\xd4": (">", 1000),
    b"\x4d\x3c\xb2\xa1": ("<", 1),
    b"\xa1\xb2\x3c\x4d": (">", 1),
}


@dataclass(frozen=True)
class _File:
    buffer: Buffer
    order: str
    tick: int

    def words(self, places: Ints, offset: int) -> Ints:
        return self.buffer.integers(places + offset, self.order + "u4")

    def headers(self, places: Ints) -> list[Ints]:
        """Return the fields of `header` for many places, as four columns."""
        return [column.astype(np.int64) for column in self.buffer.rows(places, self.order + "u4", 4).T]

    def columns(self, places: Ints) -> tuple[Ints, ...]:
        """Return the start, length, missing bytes and time of these frames."""
        start, (second, fraction, captured, sent) = places + RECORD_HEADER_BYTES, self.headers(places)
        length = np.minimum(captured, self.buffer.size - start)
        return start, length.astype(np.int32), (sent - length).clip(min=0), second * 10**9 + fraction * self.tick

    def header(self, place: int) -> tuple[int, ...]:
        """Return a record header's second, fraction, captured length and sent length."""
        return struct.unpack_from(self.order + "4I", self.buffer.octets.data, min(place, self.buffer.size))


def read(buffer: Buffer, first: int = 0) -> tuple[Frames, int] | None:
    """Return the frames of the pcap that begins here and where it ends, or None if none begins here."""
    if buffer.slice(first, 4) not in _MAGICS:
        return None
    if buffer.size < FILE_HEADER_BYTES:
        raise AnalyzerError("the pcap file ends inside its header")
    file = _File(buffer, *_MAGICS[buffer.slice(first, 4)])
    headers, skipped, end = _walk(file, first + FILE_HEADER_BYTES)
    start, length, missing, time = by_batches("Reading frames", len(headers), lambda some: file.columns(headers[some]))
    ends_inside = bool(len(start) and start[-1] + file.header(headers[-1])[2] > buffer.size)
    link_type = np.broadcast_to(np.int32(file.header(first + 20)[0] & 0xFFFF), len(start))  # the rest describes the FCS
    frames = Frames("pcap", buffer, start, length, missing, time, link_type, (), skipped, ends_inside=ends_inside)
    return frames, end


def begins_chain(buffer: Buffer, order: str, places: Ints) -> Flags:
    """Whether three records follow each other from each place, or fewer that end exactly where the file does."""
    return _begin_records(_File(buffer, order, 1), places, None)


def _walk(file: _File, position: int) -> tuple[Ints, tuple[tuple[int, int], ...], int]:
    """Return the records' starts, the damaged places and the end.

    `_followed` finds most records in bulk, and the loop steps through the rest and past damage.
    """
    size, headers, skipped = file.buffer.size, array("q"), list[tuple[int, int]]()
    if position == FILE_HEADER_BYTES:
        followed, position = _followed(file, position)
        headers.frombytes(followed.view(np.uint8).data)
    sure = 0  # how many records lie before the last damage
    while (position := _stepped(file, position, headers)) != size:
        if position < size and damage.begins_file(file.buffer, position):
            break
        lost, resumed = _damage_bounds(file, position, headers, sure)
        if lost is None:
            break
        position = resumed if len(skipped) < limits.MAX_DAMAGED_PLACES else size
        skipped.append((sure := len(headers), position - lost))
    return np.frombuffer(headers, np.int64), tuple(skipped), min(position, size)


def _followed(file: _File, first: int) -> tuple[Ints, int]:
    """Find records in bulk, up to the first implausible header. Return their starts, and where to go on."""
    first_second, word = file.header(first)[0], file.order + "u4"
    integers = file.buffer.integers

    def sizes(places: Ints) -> Ints:
        return RECORD_HEADER_BYTES + integers(places + 8, word)

    def looks_right(places: Ints) -> Flags:
        captured = integers(places + 8, word)
        is_near = np.abs(integers(places, word) - first_second) < _NEAR_SECONDS
        return is_near & (captured > 0) & (captured < 1 << 16) & (captured == integers(places + 12, word))

    def are_odd(some: slice) -> list[Flags]:
        second, fraction, captured, sent = file.headers(headers[some])
        is_far = np.abs(np.diff(second, prepend=file.words(headers[max(some.start - 1, 0) :][:1], 0))) >= _NEAR_SECONDS
        is_absurd = (captured > sent) | (sent == 0) | (captured > limits.MAX_FRAME_BYTES)
        return [is_far | is_absurd | (fraction * file.tick > 10**9)]

    headers, position = chains.follow(first, file.buffer.size - RECORD_HEADER_BYTES, sizes, looks_right)
    (is_odd,) = by_batches("Reading frames", len(headers), are_odd)
    return (headers[: is_odd.argmax()], int(headers[is_odd.argmax()])) if is_odd.any() else (headers, position)


def _stepped(file: _File, position: int, headers: "array[int]") -> int:
    """Add records one by one, until a header is impossible or the file ends."""
    header, data = struct.Struct(file.order + "4I").unpack_from, file.buffer.octets.data
    last, most_fraction = file.buffer.size - RECORD_HEADER_BYTES, 10**9 // file.tick
    before = file.header(headers[-1] if headers else position)[0]
    while position <= last:
        second, fraction, captured, sent = header(data, position)
        if not sent or fraction > most_fraction or captured > limits.MAX_FRAME_BYTES:
            break
        # Some writers leave a link header out of the sent length, so a greater captured length alone is no damage.
        if captured > sent and (
            position + sent == last or _is_usual(file, position + RECORD_HEADER_BYTES + sent, position)
        ):
            break
        if second != before and abs(second - before) >= _NEAR_SECONDS and not _leads_to_header(file, position):
            break
        before = second
        headers.append(position)
        position += RECORD_HEADER_BYTES + captured
        if not len(headers) & 0xFFFF:
            report("Reading frames", position / file.buffer.size)
    return position


def _leads_to_header(file: _File, place: int) -> bool:
    """Whether a header with a distant time leads to another header. If so the clock was set; if not it is damage."""
    captured, sent = file.header(place)[2:]
    following = place + RECORD_HEADER_BYTES + captured
    is_last = following == file.buffer.size or damage.begins_file(file.buffer, following)
    return captured > 0 and sent <= USUAL_FRAME_BYTES and (is_last or _is_usual(file, following, following))


def _is_usual(file: _File, place: int, beside: int) -> bool:
    """Whether the header at `place` is plausible, and near in time to the one at `beside`."""
    second, fraction, captured, sent = file.header(place)
    is_near = abs(second - file.header(beside)[0]) < _NEAR_SECONDS
    return is_near and fraction * file.tick < 10**9 and 0 < captured <= sent <= USUAL_FRAME_BYTES


def _damage_bounds(file: _File, stop: int, headers: "array[int]", sure: int) -> tuple[int | None, int]:
    """Return where the damage that stopped the walk begins and ends. It begins at None if the file is only cut short.

    The records that it affects are removed from `headers`. After a false length there may be several.
    """
    size = file.buffer.size
    for _ in range(3):
        if len(headers) <= max(sure, 1) or _is_usual(file, headers[-1], headers[-2]):
            break
        stop = headers.pop()
    second = file.header(headers[-1])[0] if headers else None
    latest = headers[-1] if len(headers) > sure else stop
    resumed = damage.resumption(file.buffer, latest + 1, lambda places: _begin_records(file, places, second))
    if resumed == size and stop + RECORD_HEADER_BYTES > size:
        captured, sent = file.header(latest)[2:]
        if stop <= size or captured <= sent:
            return None, size
    if latest < stop and (resumed < stop or _began_in_last_frame(file, latest, stop, resumed)):
        stop = headers.pop()
    return stop, resumed


def _began_in_last_frame(file: _File, latest: int, stop: int, resumed: int) -> bool:
    """Whether damage that shows at `stop` may have begun in the frame before, whose bytes would then be false."""
    second, _, *lengths = file.header(stop)
    if resumed != stop and resumed == latest + RECORD_HEADER_BYTES + file.header(latest)[3]:
        return True  # its own length is the false one
    if abs(second - file.header(latest)[0]) < _NEAR_SECONDS < second or resumed - stop - RECORD_HEADER_BYTES in lengths:
        return False
    if len(set(file.buffer.slice(stop, 8))) == 1:  # a wiped sector
        return bool(file.buffer.octets[stop - 1] == file.buffer.octets[stop])
    return resumed < file.buffer.size or file.header(latest)[2] != file.header(latest)[3]


def _begin_records(file: _File, places: Ints, second: int | None) -> Flags:
    """Whether a record begins at each place.

    A record header has no magic number, so its time must be near `second`, or it must lead to two more near its own.
    """

    def is_usual(at: Ints, near: Ints | int) -> Flags:
        captured, sent = file.words(at, 8), file.words(at, 12)
        is_timely = (np.abs(file.words(at, 0) - near) < _NEAR_SECONDS) & (file.words(at, 4) * file.tick < 10**9)
        return is_timely & (captured > 0) & (captured <= sent) & (sent <= USUAL_FRAME_BYTES)

    found, sent = np.zeros(len(places), bool), file.words(places, 12)
    index = np.flatnonzero(
        (sent > 0) & (sent <= USUAL_FRAME_BYTES) & (places + RECORD_HEADER_BYTES <= file.buffer.size)
    )
    at = places[index]
    own, beyond = file.words(at, 0), file.buffer.size + 1
    following = np.minimum(at + RECORD_HEADER_BYTES + file.words(at, 8), beyond)
    third = np.minimum(following + RECORD_HEADER_BYTES + file.words(following, 8), beyond)
    leads_on = is_usual(following, own) | (following == file.buffer.size)
    is_chain = leads_on & (is_usual(third, own) | (third == file.buffer.size)) & (file.words(at, 8) == sent[index])
    found[index] = is_usual(at, own) & is_chain
    if second is not None:
        found[index] |= is_usual(at, second) & (leads_on | (second > _SET_CLOCK))
    return found

"""Cut runs of bytes into airgap messages, and resynchronise after damage.

Nothing marks the start of a message, so a length field alone is never trusted. First, every whole GA message that its
structure and its neighbours confirm becomes an anchor. Only then are the holes between anchors framed, so a false
length cannot swallow a good message.
"""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from analyzer.layout.buffer import BATCH, Buffer, Flags, Ints, spread
from analyzer.layout.columns import schema
from analyzer.progress import batches, on_every_core
from analyzer.protocols.airgap import structure
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.messages import MIN_MESSAGE_BYTES
from analyzer.readers.records import PROTOCOL
from analyzer.wording import counted

# Two values of T_TRAIN within ten minutes are one train's. Chance does that once in 35,000.
SAME_CLOCK_TICKS = 60_000
UNKNOWN_CLOCK = 2**32 - 1
CLOCK_BYTES = 7  # a header up to the end of T_TRAIN
_SCAN_BYTES = 1 << 20
MAX_LENGTH = 1023

SCHEMA = schema(
    run=pl.Int32,
    start=pl.Int64,
    length=pl.Int64,
    protocol=PROTOCOL,
    code=pl.String,
    text=pl.String,
)
_Piece = tuple[int, int, str, str | None, str | None]  # a row of SCHEMA, without its run


@dataclass(frozen=True)
class Anchors:
    """Confirmed GA messages, in order, none overlapping."""

    run: Ints
    start: Ints
    end: Ints
    clock: Ints

    def where(self, keep: Flags) -> "Anchors":
        return Anchors(self.run[keep], self.start[keep], self.end[keep], self.clock[keep])


def frame_datagrams(icd: Icd, buffer: Buffer, starts: Ints, lengths: Ints) -> pl.DataFrame:
    """Do as `frame_runs` does, but faster for runs that are usually one message each."""
    whole = is_one_message(buffer, starts, lengths)
    if whole.all():
        return _messages(np.arange(len(whole), dtype=np.int32), starts, lengths)
    rows = _messages(np.flatnonzero(whole), starts[whole], lengths[whole])
    others = np.flatnonzero(~whole)
    others = others[np.argsort(starts[others])]
    rest = frame_runs(icd, buffer, starts[others], lengths[others])
    return pl.concat([rows, rest.with_columns(run=others[rest["run"].to_numpy()]).cast(SCHEMA)]).sort("run", "start")


def is_one_message(buffer: Buffer, starts: Ints, lengths: Ints) -> Flags:
    """Whether the L_MESSAGE at each start equals this length."""

    def of_batch(batch: slice) -> Flags:
        length = lengths[batch]
        whole: Flags = (structure.stated_lengths(buffer, starts[batch]) == length) & (length >= MIN_MESSAGE_BYTES)
        return whole

    return np.concatenate(on_every_core("Finding messages", len(starts), BATCH, of_batch))


def frame_runs(icd: Icd, buffer: Buffer, starts: Ints, lengths: Ints, anchors: Anchors | None = None) -> pl.DataFrame:
    """Return rows that cover every byte of these runs. The runs must lie in order in the buffer."""
    anchors = anchors or find_anchors(icd, buffer, starts, lengths)
    ends = starts + lengths
    pieces = []
    for run, start, end in holes(starts, lengths, anchors.start, anchors.end):
        after = int(np.searchsorted(anchors.start, start))
        nearby = anchors.clock[max(after - 1, 0) : after + 1]
        pieces += [(run, *piece) for piece in _frame_hole(icd, buffer, start, end, nearby, last=end == ends[run])]
    rows = _messages(anchors.run, anchors.start, anchors.end - anchors.start)
    return pl.concat([rows, pl.DataFrame(pieces, SCHEMA, orient="row")]).sort("start") if pieces else rows


def holes(starts: Ints, lengths: Ints, known_starts: Ints, known_ends: Ints) -> Iterator[tuple[int, int, int]]:
    """Yield the run, start and end of each stretch that the known pieces do not cover."""
    ends = starts + lengths
    first = np.sort(np.concatenate([starts, known_ends]), kind="stable")
    last = np.sort(np.concatenate([ends, known_starts]), kind="stable")
    first, last = first[last > first], last[last > first]
    return zip(np.searchsorted(ends, first, side="right").tolist(), first.tolist(), last.tolist(), strict=True)


def frame_prefixed(icd: Icd, buffer: Buffer, starts: Ints, lengths: Ints, skip: int) -> pl.DataFrame:
    """Do as `frame_runs` does, with `skip` bytes before each message. Lengths are followed until one is impossible."""
    octets, found, rest = buffer.octets.data, array("q"), []
    for run, (start, end) in enumerate(zip(starts.tolist(), (starts + lengths).tolist(), strict=True)):
        while (at := start + skip) + MIN_MESSAGE_BYTES <= end:
            length = octets[at + 1] << 2 | octets[at + 2] >> 6
            if not MIN_MESSAGE_BYTES <= length <= end - at:
                break
            found.extend((run, at, length))
            start = at + length
        if start < end:
            at = start + skip if start + skip < end else start
            rest.append((run, at, end - at))
    rows = _messages(*np.array(found, np.int64).reshape(-1, 3).T)
    if not rest:
        return rows
    runs, starts, lengths = np.array(rest).T
    damaged = frame_datagrams(icd, buffer, starts, lengths)
    damaged = damaged.filter((pl.col("protocol") != "none") | (pl.col("length") != skip))
    damaged = damaged.with_columns(run=runs[damaged["run"].to_numpy()]).cast(SCHEMA)
    return pl.concat([rows, damaged]).sort("run", "start")


def is_traffic(icd: Icd, buffer: Buffer, start: int, length: int, anchors: Anchors) -> bool:
    """Whether a run with these anchors is airgap traffic, rather than other data that resembles it by chance."""
    if (anchors.end[:-1] == anchors.start[1:]).any() and same_clock(anchors.clock[:-1], anchors.clock[1:]).any():
        return True
    if (anchors.end - anchors.start).sum() * 4 >= length > 0:
        return True
    if length < MAX_LENGTH and length > 2 and structure.begins_like_ga(icd, buffer, np.array([start]))[0]:
        return True
    chain = _chain(icd, buffer, start, start + length)
    return bool(chain) and bool(icd.is_known[buffer.octets[chain]].all())


def find_anchors(icd: Icd, buffer: Buffer, starts: Ints, lengths: Ints) -> Anchors:
    """Find the GA messages in these runs that their structure and their neighbours confirm."""
    found = _well_formed(icd, buffer, starts, lengths)
    followed = _contains(found.start, found.end) | (found.end == (starts + lengths)[found.run])
    preceded = _contains(np.sort(found.end, kind="stable"), found.start) | (found.start == starts[found.run])
    # A message without packets has only 18 bits to be recognised by, so a neighbour must confirm it.
    convincing = followed | icd.has_packets[buffer.octets[found.start]]
    keep = convincing | preceded

    overlapping = np.flatnonzero(found.start[1:] < np.maximum.accumulate(found.end)[:-1]) + 1
    for inner in overlapping[keep[overlapping]].tolist():
        outer = inner - 1
        while outer >= 0 and not keep[outer]:
            outer -= 1
        if outer >= 0 and found.start[inner] < found.end[outer]:
            same_train = same_clock(found.clock[inner], found.clock[outer])
            outer_was_cut = (convincing[inner] and same_train) or (followed[inner] and not followed[outer])
            keep[outer if outer_was_cut else inner] = False
    return found.where(keep)


def _well_formed(icd: Icd, buffer: Buffer, starts: Ints, lengths: Ints) -> Anchors:
    """Find every place in the runs where a GA message would decode without a length fault."""
    places = [starts[:0]]
    places += [at[structure.begins_like_ga(icd, buffer, at)] for at in candidates(buffer, starts, lengths, icd.is_ga)]
    start = np.sort(np.concatenate(places), kind="stable")
    run = np.searchsorted(starts + lengths, start, side="right")
    found = Anchors(run, start, start + structure.stated_lengths(buffer, start), structure.clocks(buffer, start))
    found = found.where(found.end <= (starts + lengths)[run])
    return found.where(structure.fills_its_length(icd, buffer, found.start))


def candidates(buffer: Buffer, starts: Ints, lengths: Ints, wanted: Flags) -> Iterator[Ints]:
    """Yield the places in the runs whose byte is `wanted`. Long runs are scanned in slices, short ones together."""
    long = lengths > MAX_LENGTH
    for start, length in zip(starts[long].tolist(), lengths[long].tolist(), strict=True):
        for part in batches("Finding messages", length, _SCAN_BYTES):
            first = start + part.start
            yield np.flatnonzero(wanted.take(buffer.octets[first : start + part.stop])) + first
    starts, lengths = starts[~long], lengths[~long]
    for part in batches("Finding messages", len(starts), 1 << 13):
        places = spread(starts[part], lengths[part])
        yield places[wanted.take(buffer.octets[places])]


def _frame_hole(icd: Icd, buffer: Buffer, start: int, end: int, nearby: Ints, *, last: bool) -> Iterator[_Piece]:
    """Frame a hole as ETCS messages, damaged messages and garbage. `nearby` has the nearest anchors' T_TRAIN."""
    if chain := _chain(icd, buffer, start, end):
        yield from ((a, b - a, "airgap", None, None) for a, b in pairwise([*chain, end]))
        return
    headers = _headers(icd, buffer, start, end, nearby, last=last)
    for a, b in pairwise(dict.fromkeys([start, *headers, end])):
        if a in headers or _is_damaged_ga(icd, buffer, a, b - a):
            yield from _from_header(icd, buffer, a, b, last=last and b == end)
        else:
            yield garbage(a, b)


def _chain(icd: Icd, buffer: Buffer, start: int, end: int) -> list[int]:
    """Return the starts of the messages whose lengths fill a hole exactly, or nothing if they do not."""
    octets, chain = buffer.octets.data, []
    while start < end:
        length = octets[start + 1] << 2 | octets[start + 2] >> 6
        if length < MIN_MESSAGE_BYTES:
            return []
        chain.append(start)
        start += length
    # Random bytes fill a hole once in 500 times, and then most of their identifiers are unknown.
    believable = len(chain) < 3 or icd.is_known[buffer.octets[chain]].mean() > 0.5
    return chain if start == end and believable else []


def _headers(icd: Icd, buffer: Buffer, start: int, end: int, nearby: Ints, *, last: bool) -> dict[int, None]:
    """Find the places in a hole at which a message begins, in order.

    A header has a known identifier, and the T_TRAIN of a nearby anchor or of the header that its length leads to.
    """
    places = np.flatnonzero(icd.is_known[buffer.octets[start : max(end - CLOCK_BYTES + 1, start)]]) + start
    if not len(places):
        return {}
    clock, ends = structure.clocks(buffer, places), places + structure.stated_lengths(buffer, places)
    is_near = same_clock(clock[:, None], nearby).any(axis=1)
    following = np.searchsorted(places, ends).clip(max=len(places) - 1)
    is_linked = (places[following] == ends) & same_clock(clock, clock[following]) & (ends >= places + MIN_MESSAGE_BYTES)
    is_header = is_near | is_linked
    is_header[following[is_linked]] = True
    # Such a message is whole if its length leads to the next header, or to the last bytes of the hole.
    is_whole = is_linked | (
        is_header & (ends <= end) & (ends > end - CLOCK_BYTES) & (ends >= places + MIN_MESSAGE_BYTES)
    )
    if last and (is_cut := is_header & (ends > end) & structure.begins_like_ga(icd, buffer, places)).any():
        # A run of zeros inside the message that the input cuts short would pass for a T_TRAIN near 0.
        is_strong = ~is_fill(clock) | is_linked | (np.cumsum(is_cut) == is_cut)
        is_strong[following[is_linked]] = True
        is_header, is_whole = is_header & is_strong, is_whole & is_strong
    headers: dict[int, None] = {}
    whole_starts, whole_ends, free = places[is_whole], ends[is_whole], start
    for place, stop, whole in zip(*(column[is_header].tolist() for column in (places, ends, is_whole)), strict=True):
        # The T_TRAIN that a message echoes lies where that of a header 7 bytes into it would. So no header counts
        # inside a whole message, and none that would overlap a whole message which ends no later.
        reach = stop if whole else place + MIN_MESSAGE_BYTES
        inner = slice(np.searchsorted(whole_starts, place, "right"), np.searchsorted(whole_starts, reach))
        if place >= free and not (whole_ends[inner] <= (stop if whole else end)).any():
            headers[place], free = None, reach
    return headers


def _is_damaged_ga(icd: Icd, buffer: Buffer, start: int, length: int) -> bool:
    return bool(icd.is_ga[buffer.octets[start]]) and length <= MAX_LENGTH


def _from_header(icd: Icd, buffer: Buffer, start: int, end: int, *, last: bool) -> Iterator[_Piece]:
    """Frame the bytes from one header to the next. `last` says that the input ends with them."""
    place, present = np.array([start]), end - start
    stated = int(structure.stated_lengths(buffer, place)[0])
    if last and (present < 3 or stated > present):
        whole = f"its {stated} bytes" if present >= 3 else "its header"
        text = f"The input ends inside this message, after {present} of {whole} (clause 4.4.1.3)."
        yield start, present, "airgap", "frame.truncated", text
    elif stated < present and (present > MAX_LENGTH or structure.fills_its_length(icd, buffer, place)[0]):
        yield start, stated, "airgap", None, None
        yield garbage(start + stated, end)
    else:
        yield start, present, "airgap", None, None


def garbage(start: int, end: int) -> _Piece:
    text = f"No message can be framed in these {counted(end - start, 'byte')} (clause 5.1)."
    return start, end - start, "none", "frame.garbage", text


def _messages(run: Ints, start: Ints, length: Ints) -> pl.DataFrame:
    rows = pl.DataFrame({"run": run, "start": start, "length": length})
    return rows.with_columns(protocol=pl.lit("airgap", PROTOCOL), code=None, text=None).cast(SCHEMA)


def same_clock(one: Ints, other: Ints) -> Flags:
    near: Flags = (one - other + SAME_CLOCK_TICKS) % 2**32 <= 2 * SAME_CLOCK_TICKS
    return near


def is_fill(clocks: Ints) -> Flags:
    """Whether a T_TRAIN is so near 0 that a run of zeros or ones inside a message may have been taken for it."""
    return same_clock(clocks, np.zeros_like(clocks))


def _contains(ordered: Ints, wanted: Ints) -> Flags:
    found: Flags = ordered[np.searchsorted(ordered, wanted).clip(max=len(ordered) - 1)] == wanted
    return found

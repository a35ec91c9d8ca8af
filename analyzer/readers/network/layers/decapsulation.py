"""Strip the headers of all frames at once, down to the innermost UDP, TCP or bare message."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import polars as pl

from analyzer.layout.buffer import BATCH, Buffer, Ints
from analyzer.progress import on_every_core
from analyzer.readers import limits
from analyzer.readers.network.containers.frames import Frames
from analyzer.readers.network.layers import ip, kinds, links, tunnels
from analyzer.readers.network.layers.links import TCP, UDP
from analyzer.readers.network.layers.spans import NO_HOSTS, Facts, Layer, Spans, Trail, joined, shown
from analyzer.readers.network.reassembly import fragments
from analyzer.settings import Settings

# What must be captured of a header for its payload to be placed: the ports, and for TCP all up to the flags.
NEEDED_BYTES = {UDP: 4, TCP: 14}
HEADER_BYTES = {UDP: 8, TCP: 20}

_TABLE = links.LAYERS | tunnels.LAYERS
_LAYERS = list(dict.fromkeys(_TABLE.values()))
_LAST, _IP, _UDP = range(len(_LAYERS), len(_LAYERS) + 3)
_STEP_OF = np.full(kinds.COUNT, _LAST, np.uint8)
_STEP_OF[list(_TABLE)] = [_LAYERS.index(layer) for layer in _TABLE.values()]
_STEP_OF[list(links.IP_KINDS)], _STEP_OF[kinds.UDP_HEADER] = _IP, _UDP

_PLAIN = {"Ethernet", "Linux cooked", "Loopback", "IPv4", "IPv6"}
_PORTS = shown(**{"Source port": (0, 16), "Destination port": (16, 16)})


@dataclass(frozen=True)
class Packets:
    """The packets in the frames. A fragmented packet belongs to the frame that completed it.

    `table` has the innermost UDP and TCP, in the order of the frames: frame, hosts, protocol, start, length (what was
    captured) and missing (what was not).
    """

    buffer: Buffer
    table: pl.DataFrame
    hosts: list[tuple[str, str]]  # source and destination
    bare: Spans  # frames without network headers
    others: Spans  # all other frames, each with the kind of the header that could not be stripped
    joins: fragments.Joins
    outer: Spans  # a row for each IP header that had another inside it
    frames: Frames
    steps: list[tuple[str, Facts, Ints, Ints]]  # as in `Trail`

    @property
    def trail(self) -> Trail | None:
        """The stripped headers, or None if no frame has more than a link layer and IP."""
        is_plain = not len(self.outer) and all(name in _PLAIN for name, *_ in self.steps)
        return None if is_plain else Trail(self.buffer, self.steps)


class _Fragmented(Exception):
    """A batch holds an IP fragment. The other fragments may be in any batch, so all frames must be read as one."""


@dataclass
class _Peeling:
    frames: Frames
    buffer: Buffer
    kept_port: int
    has_all_frames: bool
    hosts: dict[tuple[str, str], int] = field(default_factory=dict)
    ended: list[Spans] = field(default_factory=list)
    joins: fragments.Joins = field(default_factory=fragments.Joins)
    steps: list[tuple[str, Facts, Ints, Ints]] = field(default_factory=list)

    def down_to_ip(self, spans: Spans) -> Spans:
        """Strip headers until every frame is at an IP header, as the fragments of one packet may come under different
        tags.
        """
        waiting = []
        for depth in range(limits.MAX_HEADERS + 1):
            steps, inner = _STEP_OF[spans.kind], []
            for step in np.flatnonzero(np.bincount(steps)).tolist():
                these = spans.where(steps == step)
                if step == _IP:
                    waiting.append(these)
                elif step == _LAST:
                    self.ended.append(these)
                elif depth == limits.MAX_HEADERS:
                    self.ended.append(these.as_kind(kinds.TOO_DEEP))
                else:
                    inner.append(self._past_udp(these) if step == _UDP else self._past(_LAYERS[step], these))
            if not len(spans := joined(inner)):
                break
        return joined(waiting)

    def past_ip(self, spans: Spans) -> Spans:
        spans = self._holding(self._without_cut_other_protocols(spans), ip.LEAST_HEADER)
        version, inner = self.buffer.octets[spans.start] >> 4, []
        self.ended.append(spans.where((version != 4) & (version != 6)).as_kind(kinds.MALFORMED))
        for number, parse in ((4, ip.version_4), (6, ip.version_6)):
            if len(these := spans.where(version == number)):
                self.steps.append((f"IPv{number}", _addresses, these.frame, these.start))
                opened = parse(self.buffer, these)
                if not self.has_all_frames and opened.is_fragment.any():
                    raise _Fragmented
                places = np.array([self.hosts.setdefault(pair, len(self.hosts)) for pair in opened.hosts], np.int32)
                opened = replace(opened, spans=replace(opened.spans, hosts=places[opened.spans.hosts]))
                self.buffer, payloads = fragments.reassembled(self.buffer, opened, self.frames.time, self.joins)
                inner.append(payloads)
        return joined(inner)

    def _past(self, layer: Layer, spans: Spans) -> Spans:
        spans = self._holding(spans, layer.least)
        self.steps.append((layer.name, layer.facts, spans.frame, spans.start))
        kind, start = layer.opened(self.buffer, spans.start, spans.end)
        return replace(spans, start=start).as_kind(kind)

    def _past_udp(self, spans: Spans) -> Spans:
        spans = self._holding(spans, 0)
        kind, start = tunnels.in_udp(self.buffer, spans, self.kept_port)
        if (is_tunnel := kind != kinds.DATAGRAM).any():
            self.steps.append(("UDP", _PORTS, spans.frame[is_tunnel], spans.start[is_tunnel]))
        return replace(spans, kind=kind, start=start)

    def _holding(self, spans: Spans, least: int) -> Spans:
        """Return the spans that have at least so many bytes. The others are finished, as cut or malformed."""
        is_short = spans.end - spans.start < least
        short = spans.where(is_short)
        self.ended.append(short.as_kind(np.where(short.missing > 0, kinds.CUT, kinds.MALFORMED)))
        return spans.where(~is_short)

    def _without_cut_other_protocols(self, spans: Spans) -> Spans:
        """Finish the frames whose cut IPv4 header still shows a protocol that cannot carry airgap traffic."""
        size = spans.end - spans.start
        cut = np.flatnonzero((size > ip.PROTOCOL_AT) & (size < ip.LEAST_HEADER))
        kind = kinds.PROTOCOL + self.buffer.integers(spans.start[cut] + ip.PROTOCOL_AT, "u1")
        is_other = (
            (self.buffer.octets[spans.start[cut]] >> 4 == 4) & (_STEP_OF[kind] == _LAST) & (kind != kinds.SEGMENT)
        )
        self.ended.append(spans.at(cut[is_other]).as_kind(kind[is_other]))
        return spans.at(np.delete(np.arange(len(spans)), cut[is_other])) if is_other.any() else spans


def kept_port(settings: Settings) -> int:
    """Return the UDP port whose headers the user skips with --skip, and which is so no tunnel's; or -1."""
    return settings.port if settings.port and settings.skip else -1


def packets_in(frames: Frames, kept_port: int = -1) -> Packets:
    """Strip the headers of all frames. No tunnel is opened on the UDP port `kept_port`."""
    count = len(frames.start)
    with suppress(_Fragmented):
        return _joined(on_every_core("Reading frames", count, BATCH, partial(_peeled, frames, kept_port)))
    return _peeled(frames, kept_port, slice(0, count))


def _joined(batches: list[Packets]) -> Packets:
    if len(batches) == 1:
        return batches[0]
    hosts, tables = dict[tuple[str, str], int](), []
    bare, others, outer = list[Spans](), list[Spans](), list[Spans]()
    for batch in batches:
        places = np.array([*(hosts.setdefault(pair, len(hosts)) for pair in batch.hosts), NO_HOSTS], np.int32)
        tables.append(batch.table.with_columns(hosts=places[batch.table["hosts"].to_numpy()]))
        for parts, spans in ((bare, batch.bare), (others, batch.others), (outer, batch.outer)):
            parts.append(replace(spans, hosts=places[spans.hosts]))
    return replace(
        batches[0],
        table=pl.concat(tables, rechunk=True),
        hosts=list(hosts),
        bare=joined(bare),
        others=joined(others),
        outer=joined(outer),
        steps=[step for batch in batches for step in batch.steps],
    )


def _peeled(frames: Frames, kept_port: int, batch: slice) -> Packets:
    frame, start = np.arange(batch.start, batch.stop, dtype=np.int32), frames.start[batch].astype(np.int64, copy=False)
    peeling = _Peeling(frames, frames.buffer, kept_port, has_all_frames=len(frame) == len(frames.start))
    link, hosts = kinds.LINK + (frames.link_type[batch] & 0xFFFF), np.full(len(frame), NO_HOSTS, np.int32)
    spans = Spans(frame, link, start, start + frames.length[batch], frames.missing[batch], hosts)
    spans, outer = peeling.down_to_ip(spans), []
    for _ in range(limits.MAX_TUNNELS + 1):
        spans = peeling.down_to_ip(peeling.past_ip(spans))
        outer.append(spans)
    ended = joined([*peeling.ended, spans.as_kind(kinds.TOO_DEEP)])
    ended = ended.as_kind(_with_headers_checked(ended))
    is_carried, is_bare = (ended.kind == kinds.DATAGRAM) | (ended.kind == kinds.SEGMENT), ended.kind == kinds.BARE
    return Packets(
        peeling.buffer,
        _table(ended.where(is_carried).in_order()),
        list(peeling.hosts),
        ended.where(is_bare).in_order(),
        ended.where(~is_carried & ~is_bare),
        peeling.joins,
        joined(outer),
        frames,
        peeling.steps,
    )


def _with_headers_checked(ended: Spans) -> Ints:
    """Return the kinds, changed to CUT or MALFORMED where a UDP or TCP header is too short to show its flow."""
    kind = ended.kind.copy()
    few = np.flatnonzero(ended.end - ended.start < HEADER_BYTES[TCP])
    length = ended.end[few] - ended.start[few]
    sent = length + ended.missing[few]
    for number, carried in ((UDP, kinds.DATAGRAM), (TCP, kinds.SEGMENT)):
        is_lacking = (kind[few] == carried) & ((length < NEEDED_BYTES[number]) | (sent < HEADER_BYTES[number]))
        kind[few[is_lacking]] = np.where(sent[is_lacking] > HEADER_BYTES[number], kinds.CUT, kinds.MALFORMED)
    kind[few[(kind[few] == kinds.BARE) & (length <= 0)]] = kinds.MALFORMED
    kind[few[(ended.kind[few] == kinds.BARE) & (length <= 0) & (sent > 0)]] = kinds.CUT
    return kind


def _table(spans: Spans) -> pl.DataFrame:
    columns = {
        "frame": spans.frame.astype(np.int32, copy=False),
        "hosts": spans.hosts.astype(np.int32, copy=False),
        "protocol": np.where(spans.kind == kinds.SEGMENT, np.uint8(TCP), np.uint8(UDP)),
        "start": spans.start,
        "length": (spans.end - spans.start).astype(np.int32),
        "missing": spans.missing.astype(np.int32),
    }
    return pl.DataFrame(columns)


def _addresses(header: bytes) -> dict[str, int | str]:
    return dict(zip(("Source", "Destination"), ip.hosts_in(header), strict=True))

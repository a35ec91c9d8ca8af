"""Classify each frame of a packet capture, and find those that may hide airgap traffic."""

import numpy as np
import polars as pl

from analyzer.layout.buffer import Flags, Ints, among, by_batches
from analyzer.protocols.airgap.icd import Icd
from analyzer.readers import framing
from analyzer.readers.account import AIRGAP, COPY, OTHER, UNREAD, Account
from analyzer.readers.network.layers import kinds
from analyzer.readers.network.layers.decapsulation import Packets
from analyzer.readers.network.layers.transport import Endpoints, Payloads
from analyzer.readers.network.reassembly.tcp import Streams
from analyzer.readers.network.recognition import Framed
from analyzer.wording import counted

_MOST_NAMED = 5
_TLS_RECORDS = range(20, 24)
_EURORADIO_PORT = 7911
_WIREGUARD_DATA = 0x04000000

Side = tuple[Payloads, Framed]  # of UDP, or of TCP


def account_of(icd: Icd, packets: Packets, udp: Side, tcp: Side, streams: Streams) -> tuple[Account, pl.DataFrame]:
    """Return the account of all frames, and the frames outside the airgap flows that may hide airgap traffic.

    The second is a table of frame, bytes, and a cause from unread.py.
    """
    airgap = [payloads.flows[flow] for payloads, framed in (udp, tcp) for flow in framed.flows]
    kind = np.zeros(len(packets.frames.start), np.int32)
    parts = [_of_others(icd, packets)]
    for (payloads, framed), flow_kinds in ((udp, _udp_kinds(*udp)), (tcp, _tcp_kinds(*tcp, streams, airgap))):
        frame, flow = payloads.table["frame"].to_numpy(), payloads.table["flow"].to_numpy()
        kind[frame] = flow_kinds[flow]
        cut = np.flatnonzero(payloads.table["missing"].to_numpy() > 0)
        kind[frame[cut[among(flow[cut], framed.flows | framed.undecided)]]] = kinds.CUT_PAYLOAD
        parts.append(_of_suspects(payloads, flow_kinds, kind))
    kind[packets.others.frame] = packets.others.kind
    hidden = _with_causes(pl.concat(parts, how="vertical_relaxed"), packets, airgap)
    kind[_seen_before(kind, streams)] = kinds.SEGMENT_AGAIN
    kind[packets.joins.repeated] = kinds.FRAGMENT_AGAIN
    return _account(kind, hidden["frame"].to_numpy(), packets.joins.into), hidden


def described(account: Account, port: int) -> str:
    """Say what a capture holds that has no airgap traffic."""
    if not len(account.entry):
        return "The capture has no frames."
    held = account.counts().sort("count", descending=True, maintain_order=True)
    sentence = f"There is no airgap traffic{f' on port {port}' * bool(port)} in {counted(len(account.entry), 'frame')}."
    advice = " TLS is encrypted: capture the link before it enters TLS." * held["name"].str.starts_with("TLS").any()
    return f"{sentence} They hold {_listed(held)}.{advice}"


def unopened(account: Account) -> list[str]:
    """Return warnings that name each tunnel or encryption that could not be opened."""
    counts, name = account.counts(), pl.col("name")
    plain = [kinds.name_of(kind) for kind in (kinds.CUT, kinds.CUT_PAYLOAD)]
    may_hide = counts.filter(~name.is_in(plain), fate=UNREAD)
    apart = counts.filter(name.is_in(list(kinds.SEALED.values())), fate=OTHER)
    return [
        f"Frames that cannot be opened{remark}: {_listed(held)}."
        for held, remark in (
            (may_hide, " may hold airgap traffic"),
            (apart, " pass between other hosts, and do not count"),
        )
        if held.height
    ]


def _listed(held: pl.DataFrame) -> str:
    parts = [f"{name} ({count:,})" for name, count in held.select("name", "count").head(_MOST_NAMED).iter_rows()]
    return ", ".join(parts + [counted(held.height - _MOST_NAMED, "more kind")] * (held.height > _MOST_NAMED))


def _service(space: int, ends: Endpoints) -> int:
    """Return the kind of a flow's service port: the port that has a name, or else the lower one."""
    return min((space + ends.source_port, space + ends.destination_port), key=lambda k: (k not in kinds.NAMES, k))


def _udp_kinds(udp: Payloads, framed: Framed) -> Ints:
    kind = np.array([ends.link_type or _service(kinds.UDP_PORT, ends) for ends in udp.flows], np.int32)
    if len(framed.flows) < len(kind):
        word, length = udp.buffer.integers(udp.table["start"].to_numpy(), ">u4"), udp.table["length"].to_numpy()
        kind[udp.table["flow"].to_numpy()[(word == _WIREGUARD_DATA) & (length % 16 == 0) & (length > 32)]] = (
            kinds.WIREGUARD
        )
    for flow in framed.flows:
        kind[flow] = kinds.BARE if udp.flows[flow].link_type else kinds.DATAGRAM
    return kind


def _tcp_kinds(tcp: Payloads, framed: Framed, streams: Streams, airgap: list[Endpoints]) -> Ints:
    """Return each TCP flow's kind. TLS is suspect only on an airgap port, as hosts have other uses for it."""
    kind = np.array([_service(kinds.TCP_PORT, ends) for ends in tcp.flows], np.int32)
    start, octets = streams.runs["start"].to_numpy(), streams.buffer.octets
    opens_tls = among(octets[start], _TLS_RECORDS) & (octets[start + 1] == 3)
    is_tls = among(kind, kind[streams.runs["flow"].to_numpy()[opens_tls]].tolist())
    own_ports = {kinds.TCP_PORT + _EURORADIO_PORT, *(_service(kinds.TCP_PORT, ends) for ends in airgap)}
    kind[is_tls] = np.where(
        among(kind[is_tls], own_ports), kinds.OWN_TLS, kind[is_tls] - kinds.TCP_PORT + kinds.TLS_PORT
    )
    kind[list(framed.flows)] = kinds.SEGMENT
    kind[list(framed.euroradio)] = kinds.EURORADIO
    return kind


def _of_others(icd: Icd, packets: Packets) -> pl.DataFrame:
    """List the frames that have no UDP or TCP payload, with whether an airgap message shows in their bytes."""
    others = packets.others.at(np.argsort(packets.others.start))
    length = (others.end - others.start).clip(min=0)
    searched = np.flatnonzero(~among(others.kind, (*kinds.QUOTING, kinds.CUT, kinds.NO_TRANSPORT)) & (length > 0))
    anchors = framing.find_anchors(icd, packets.buffer, others.start[searched], length[searched])
    shows = np.zeros(len(others), bool)
    shows[searched[anchors.run[icd.has_packets[packets.buffer.octets[anchors.start]]]]] = True
    room = others.missing + length * (others.kind != kinds.CUT)  # what is left of a cut header holds no message
    columns = {"frame": others.frame, "kind": others.kind, "hosts": others.hosts, "bytes": room}
    return pl.DataFrame({**columns, "shows_message": shows})


def _of_suspects(payloads: Payloads, flow_kinds: Ints, frame_kinds: Ints) -> pl.DataFrame:
    """List the payloads that are encrypted, or of an unknown link type."""
    is_suspect = among(flow_kinds, (*kinds.SEALED, *kinds.CLOSED)) | _is_unknown_link(flow_kinds)
    table = payloads.table.filter(is_suspect[payloads.table["flow"].to_numpy()])
    table = table.with_columns(kind=frame_kinds[table["frame"].to_numpy()], bytes=pl.col("length") + pl.col("missing"))
    table = table.filter(pl.col("bytes") > 1)  # a keep-alive has one byte
    return table.select("frame", "kind", "hosts", "bytes", shows_message=False)


def _is_unknown_link(kind: Ints) -> Flags:
    return (kind < kinds.ETHERTYPE) & ~among(kind, (kinds.EXPORTED, kinds.NO_TRANSPORT))


def _with_causes(candidates: pl.DataFrame, packets: Packets, airgap: list[Endpoints]) -> pl.DataFrame:
    """Keep the frames that may hide airgap traffic, each with the cause for which it was not read."""
    kind, hosts = pl.col("kind"), pl.col("hosts")
    if candidates.is_empty():
        return candidates.select("frame", "bytes", cause=pl.lit(""))
    pairs = _pairs_of(packets, airgap)
    own_hosts = {host for pair in pairs for host in packets.hosts[pair]}
    touching = [place for place, pair in enumerate(packets.hosts) if own_hosts.intersection(pair)]
    cause = (
        pl.when(kind == kinds.CUT, pl.col("frame").is_in(packets.joins.partial))
        .then(pl.when(hosts.is_in(pairs) | (not pairs)).then(pl.lit("fragment")))
        .when(kind == kinds.CUT)
        .then(pl.lit("snapped"))
        .when(pl.Series(_is_unknown_link(candidates["kind"].to_numpy())))
        .then(pl.lit("link"))
        .when(kind.is_in(list(kinds.CLOSED)) | pl.col("shows_message"))
        .then(pl.lit("tunnel"))
        .when(kind.is_in(list(kinds.SEALED)), hosts.is_in(touching) | (not pairs))
        .then(pl.lit("tunnel"))
    )
    return candidates.select("frame", "bytes", cause=cause).drop_nulls().sort("frame")


def _pairs_of(packets: Packets, airgap: list[Endpoints]) -> list[int]:
    """Return the pairs of hosts between which airgap traffic passes, at any level of its tunnels."""
    named = {(ends.source_host, ends.destination_host) for ends in airgap}
    inner = [place for place, pair in enumerate(packets.hosts) if pair in named]
    is_ours = np.zeros(len(packets.frames.start), bool)
    is_ours[packets.table.filter(pl.col("hosts").is_in(inner))["frame"].to_numpy()] = True
    return inner + np.flatnonzero(np.bincount(packets.outer.hosts[is_ours[packets.outer.frame]])).tolist()


def _seen_before(kind: Ints, streams: Streams) -> Ints:
    frames = streams.copies["frame"].to_numpy()
    return frames[among(kind[frames], (kinds.SEGMENT, kinds.EURORADIO))]


def _account(kind: Ints, hidden: Ints, into: dict[int, int]) -> Account:
    """Build the account from each frame's kind. `kind` is overwritten, to save memory."""
    code = np.multiply(kind, 2, out=kind)
    code[hidden] += 1
    present = pl.Series(code).unique().sort().to_numpy()
    places = np.zeros(2 * kinds.COUNT, np.int32)
    places[present] = np.arange(len(present))
    entries = [(_disposition(number >> 1, bool(number & 1)), kinds.name_of(number >> 1)) for number in present.tolist()]
    return Account(entries, by_batches("Reading frames", len(code), lambda batch: [places[code[batch]]])[0], into)


def _disposition(kind: int, may_hide: bool) -> str:
    if may_hide or kind == kinds.CUT_PAYLOAD:
        return UNREAD
    if kind in (kinds.SEGMENT_AGAIN, kinds.FRAGMENT_AGAIN):
        return COPY
    return AIRGAP if kind in (kinds.DATAGRAM, kinds.SEGMENT, kinds.EURORADIO, kinds.BARE) else OTHER

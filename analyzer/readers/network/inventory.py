"""Say what a capture holds, when that is no airgap traffic."""

from collections import Counter

from analyzer.readers.network.frames import Frames
from analyzer.readers.network.ip import Packets
from analyzer.readers.network.tcp import Streams
from analyzer.readers.network.transport import Endpoints, Payloads
from analyzer.wording import counted

_MOST_PORTS = 5
_TLS_RECORDS = range(20, 24)


def described(frames: Frames, packets: Packets, udp: Payloads, tcp: Payloads, streams: Streams, port: int) -> str:
    if not len(frames.start):
        return "The capture has no frames."
    openings = streams.runs.select("flow", "start").iter_rows()
    octets = streams.buffer.octets
    tls = {_service(tcp.flows[flow]) for flow, at in openings if octets[at] in _TLS_RECORDS and octets[at + 1] == 3}
    held: Counter[str] = Counter()
    for name, payloads in (("UDP", udp), ("TCP", tcp)):
        for flow, count in payloads.table["flow"].value_counts().sort("flow").iter_rows():
            service = _service(payloads.flows[flow])
            held[f"{'TLS on ' * (name == 'TCP' and service in tls)}{name} port {service}"] += count
    parts = [f"{name} ({count:,})" for name, count in held.most_common(_MOST_PORTS)]
    parts += [f"{len(held) - _MOST_PORTS} more ports"] * (len(held) > _MOST_PORTS)
    if other_ip := packets.table.height - held.total():
        parts.append(f"other IP ({other_ip:,})")
    sentence = f"There is no airgap traffic{f' on port {port}' * bool(port)} in {counted(len(frames.start), 'frame')}."
    sentence += f" They hold {', '.join(parts) or 'no whole IP packet'}."
    return sentence + " TLS is encrypted: capture the link before it enters TLS." * bool(tls)


def _service(ends: Endpoints) -> int:
    return min(ends.source_port, ends.destination_port)

"""Seeded, simulated lawful sessions, and slices of them that begin and end at any byte."""

from itertools import pairwise

from tests.support import files, wire
from tests.support import sessions as s

TRANSPORTS = ("udp", "tcp", "euroradio", "raw", "raw euroradio", "pcap file", "pcapng file")


def lawful(random):
    """Return the time and bytes of each message of a session with alerts, ETCS traffic and perhaps a suspension."""
    last, pause = random.randrange(20, 40), random.randrange(8, 14)
    suspended = range(pause + 1, pause + 1 + random.choice((0, 5)))
    script = s.opening() + s.closing(last + 0.7)
    if suspended:
        script += s.suspension(pause + 0.5) + s.resumption(suspended[-1] + 0.5)
    for second in (second for second in range(last + 1) if second not in suspended):
        if random.random() < 0.2:
            script += s.alert(second) + s.ack(second + 0.3, second)
        else:
            script += s.ga(second)
        if random.random() < 0.3:
            script += s.at(second + 0.4, 136, wire.position())
    zero = random.choice((wire.T_TRAIN, 1000, random.randrange(2**31)))
    return [(second + 0.05, data) for second, _, data in s._in_order([script], zero)]


def sliced(transport, sent, random):
    """Return a file that holds the session from one random byte to another."""
    wrap = files.euroradio if "euroradio" in transport else bytes
    if transport == "udp":
        first, end = _bounds(len(sent), random)
        return files.udp_pcap([data for _, data in sent[first:end]], [time for time, _ in sent[first:end]])
    if transport in ("tcp", "euroradio"):
        return _over_tcp([(time, data[0] >= 128, wrap(data)) for time, data in sent], random)
    if transport.startswith("raw"):
        senders = random.choice(({True}, {False}, {True, False}, {True, False}))
        whole = b"".join(wrap(data) for _, data in sent if (data[0] >= 128) in senders)
    else:
        write = files.udp_pcap if transport == "pcap file" else files.udp_pcapng
        whole = write([data for _, data in sent], [time for time, _ in sent])
    return whole[slice(*_bounds(len(whole), random))]


def _bounds(size, random):
    return sorted(random.sample(range(size + 1), 2))


def _over_tcp(sent, random):
    first, end = _bounds(sum(len(data) for *_, data in sent), random)
    sequence, passed, times, frames = {False: 0, True: 0}, 0, [], []
    for time, from_train, data in sent:
        low, high = max(first - passed, 0), min(end - passed, len(data))
        if low < high:
            for start, stop in pairwise(sorted({low, random.randrange(low, high), high})):
                frames.append(files.tcp_frame(data[start:stop], sequence[from_train] + start, from_train=from_train))
                times.append(time)
        sequence[from_train] += len(data)
        passed += len(data)
    return files.pcap(frames, times)

"""Play the scripts of `sessions` over UDP, TCP or Euroradio, with the signals that end a connection."""

from collections import Counter

from tests.support import files
from tests.support.sessions import events_of

TRANSPORTS = ("udp", "tcp", "euroradio")
FIN, RESET, DISCONNECT = "FIN", "reset", "disconnect"

_FLAGS = {FIN: 0x11, RESET: 0x04}
_FLAGS_AT = 14 + 20 + 13


def signal(second, kind, reason=0):
    """An event of a script: the train ends its connection. A transport that has no such signal leaves it out."""
    return [(second, second, lambda *_, **__: (kind, reason))]


def played(scripts, transport, clock_ahead=0, **settings):
    """The capture of one train for each script."""
    timed, sent = [], Counter()
    for second, train, data in events_of(*scripts):
        address = (files.TRAIN[0], files.TRAIN[1] + train)
        if transport == "udp":
            frames = [] if isinstance(data, tuple) else [files.udp_frame(data, train=address)]
        else:
            frames = _segments(data, address, sent, wrapped=transport == "euroradio")
        timed += [(second + clock_ahead, frame) for frame in frames]
    return files.load_bytes(files.pcap([frame for _, frame in timed], [time for time, _ in timed]), **settings)


def _segments(data, address, sent, *, wrapped):
    """`sent` counts the bytes of each direction so far."""
    if (address, True) not in sent:
        sent[address, True] = 0
        yield from (files.tcp_frame(b"", -1, from_train=side, syn=True, train=address) for side in (True, False))
    kind, reason = data if isinstance(data, tuple) else (None, None)
    if kind in _FLAGS:
        frame = files.tcp_frame(b"", sent[address, True], from_train=True, train=address)
        yield frame[:_FLAGS_AT] + bytes([_FLAGS[kind]]) + frame[_FLAGS_AT + 1 :]
    elif kind is None or wrapped:
        from_train = kind == DISCONNECT or data[0] >= 128
        if wrapped:
            data = files.ale_packet(bytes([0x10, reason, 0]), packet_type=4) if kind else files.euroradio(data)
        yield files.tcp_frame(data, sent[address, from_train], from_train=from_train, train=address)
        sent[address, from_train] += len(data)


def as_bare_tcp(capture):
    """A pcap of one train's messages, at their times, each in a TCP segment of its own."""
    records, sent = capture.dissection.records, Counter()
    rows, timed = records.rows.select("start", "length", "time", "flow").rows(), []
    for start, length, time, flow in rows:
        second, from_train = time / 1e9 - files.START.timestamp(), flow == rows[0][3]  # the train speaks first
        if from_train not in sent:
            timed.append((second, files.tcp_frame(b"", -1, from_train=from_train, syn=True)))
        timed.append(
            (second, files.tcp_frame(records.buffer.slice(start, length), sent[from_train], from_train=from_train))
        )
        sent[from_train] += length
    return files.pcap([frame for _, frame in timed], [second for second, _ in timed])

"""One lawful session, and what a lab's set-up does to its capture. Each record is a second and a frame."""

import struct
from collections import defaultdict

from tests.support import files, sessions

PUBLIC = ("203.0.113.7", 61_000)
NOTES = {"capture.copies", "capture.order"}


def script(seconds=20):
    """Every fifth message 62 is acknowledged."""
    events = sessions.connection(-1) + sessions.allocation(-0.5)
    for second in range(seconds):
        asks = second % 5 == 2
        events += sessions.ga(second, ack=int(asks)) + sessions.ack(second + 0.15, second) * asks
    return events + sessions.closing(seconds - 0.5)


def messages(seconds=20):
    """Return the second and the bytes of each message."""
    return [(second, data) for second, _, data in sessions.events_of(script(seconds))]


def over_udp(sent, **ends):
    return [(second, files.udp_frame(data, **ends)) for second, data in sent]


def over_tcp(sent, train=files.TRAIN):
    """Euroradio, with each packet in two segments."""
    places, began = defaultdict(lambda: 1000), sent[0][0] - 0.01
    seen = [(began, files.tcp_frame(b"", 999, syn=True, from_train=up, train=train)) for up in (True, False)]
    for second, data in sent:
        packet, up = files.euroradio(data), data[0] >= 128
        for early, part in ((0.001, packet[:15]), (0, packet[15:])):
            seen.append((second - early, files.tcp_frame(part, places[up], from_train=up, train=train)))
            places[up] += len(part)
    return seen


def is_from_train(record):
    return struct.unpack_from(">H", record[1], 36)[0] == files.TRACKSIDE[1]


def later(seen, delay):
    return [(second + delay, frame) for second, frame in seen]


def merged(*taps):
    return sorted((record for tap in taps for record in tap), key=lambda record: record[0])


def pcap(seen, **options):
    return files.pcap([frame for _, frame in seen], [second for second, _ in seen], **options)


def load(seen, **settings):
    return files.load_bytes(pcap(seen), **settings)


def codes(capture):
    return set(capture.table("findings")["code"])


def listed(capture):
    """Return the second and the bytes of each message in a capture."""
    seconds = (capture.dissection.records.rows["time"] - int(files.START.timestamp()) * 10**9) / 1e9
    return list(zip(seconds.round(6), files.messages_of(capture), strict=True))


def assert_clean(capture, sent, connections=1):
    """Assert that the capture lists each sent message once, at the time of its first copy."""
    records = capture.dissection.records
    assert listed(capture) == [(round(second, 6), data) for second, data in sent]
    assert len({records.flows[flow].connection for flow in records.rows["flow"].unique()}) == connections

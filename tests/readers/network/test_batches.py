"""Frames are read in batches, whose edges change nothing."""

from functools import cache

import pytest

from analyzer.layout.buffer import BATCH
from tests.support import files, tunnels, wire

COUNT = BATCH + 100
MESSAGES = wire.ga_stream(range(3))


def train_of(place):
    """One is in both batches, one only in the first, and one only in the second."""
    return f"192.0.2.{2 if place % 2 else 4 - (place >= BATCH)}", 50_000


@cache
def frame_of(train, message):
    return files.udp_frame(message, train=train)


def as_sent():
    return [(MESSAGES[place % 3], f"{train_of(place)[0]}:50000", place) for place in range(COUNT)]


def frames():
    return [frame_of(train_of(place), MESSAGES[place % 3]) for place in range(COUNT)]


def heard(data):
    """Return the bytes, receiver and second of each message."""
    records = files.load_bytes(data, copies="keep").dissection.records
    first = int(files.START.timestamp())
    return [
        (records.buffer.slice(start, length), records.flows[flow].destination, time // 10**9 - first)
        for start, length, flow, time in records.rows.select("start", "length", "flow", "time").rows()
    ]


@pytest.mark.parametrize("container", [files.pcap, files.pcapng])
def test_each_message_keeps_its_bytes_ends_and_time(container):
    some_in_a_tunnel = [*frames()[:-10], *map(tunnels.gtp_u, frames()[-10:])]

    assert heard(container(some_in_a_tunnel)) == as_sent()


def test_fragments_are_joined_across_the_edge():
    sent, seconds = frames(), [*range(BATCH), *range(BATCH - 1, COUNT)]
    sent[BATCH - 1 : BATCH] = tunnels.fragmented(sent[BATCH - 1], 32, identification=7)

    assert heard(files.pcap(sent, seconds)) == as_sent()

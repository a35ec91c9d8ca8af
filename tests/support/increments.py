"""Sessions with random faults, in each form of file, and a watcher that gets them in pieces."""

import random
from datetime import timedelta

from analyzer.live.watcher import WITHDRAWN
from tests.support import files, wire
from tests.support import sessions as s


def as_udp(events, container):
    frames = [files.udp_frame(data, train=(files.TRAIN[0], files.TRAIN[1] + train)) for _, train, data in events]
    return container(frames, [second for second, *_ in events])


def as_tcp(events):
    frames, sent = [], {}
    for _, train, data in events:
        way, packet = (train, data[0] >= 128), files.euroradio(data)
        ends = {"from_train": way[1], "train": (files.TRAIN[0], files.TRAIN[1] + train)}
        frames.append(files.tcp_frame(packet, sent.setdefault(way, 1000), **ends))
        sent[way] += len(packet)
    return files.pcap(frames, [second for second, *_ in events])


def as_log(events):
    lines = (
        f"{files.START + timedelta(seconds=second):%Y-%m-%dT%H:%M:%S.%f}Z {data.hex()}" for second, _, data in events
    )
    return "\r\n".join(["# Bench 3", *lines, ""]).encode()


FORMS = {
    "pcap": lambda events: as_udp(events, files.pcap),
    "pcapng": lambda events: as_udp(events, files.pcapng),
    "euroradio": as_tcp,
    "log": as_log,
    "untimed log": lambda events: "".join(f"{data.hex()}\n" for *_, data in events).encode(),
    "raw": lambda events: b"".join(data for *_, data in events),
    "raw euroradio": lambda events: b"".join(files.euroradio(data) for *_, data in events),
}


def pieces(data, count, seed):
    """About even, so that the window moves, and cut anywhere. The first ends inside the file's header."""
    chance = random.Random(seed)
    cuts = [chance.randrange(1, 24), *(int(len(data) * (k + chance.random()) / count) for k in range(1, count))]
    return [data[start:end] for start, end in zip([0, *cuts], [*cuts, len(data)], strict=True)]


def stepped(watcher, data, now=0):
    return [event for events in watcher.step(data, now) for event in events]


def standing(news):
    """What a reader is left with."""
    latest = {each.id: each for each in news}
    return sorted(
        (each.finding.number, each.finding.code, each.finding.text)
        for each in latest.values()
        if each.event != WITHDRAWN
    )


def eventful(chance, seconds):
    """The script of a train to which something happens every so often, lawful or not."""
    values = {"values": wire.national_values(max_tta=chance.choice([12_000, 12_000, 40_000, 65_000]))}
    now = chance.randrange(seconds // 4)
    script = s.connection(now - 2) + s.allocation(now - 1, **values)
    while now < seconds:
        calm, pause = chance.randrange(3, 90), chance.choice([2, 5, 9, 25, 70, 110])
        script += s.flow(now, now + calm - 1)
        now += calm
        end = now + pause
        happenings = [
            ([], end),
            (s.ga(now, good_crc=False), now + 1),
            (s.alert(now), now + 1),
            (s.alert(now) + s.ack(now + 0.3, now), now + 1),
            (s.alert(now) + s.ack(end + 0.3, now), now + 1),
            (s.alert(now) + s.alert(now + 2.1, received=now) + s.ack(now + 2.4, now + 2.1), now + 1),
            (s.do_not_use(now) + s.ack(now + 0.3, now), now + 1),
            (s.ga(now, received=now - pause), now + 1),
            (s.ga(now, turn=1), now + 1),
            (s.flow(now, end - 1, good_crc=False), end),
            (s.asks(now - 0.5, 171), now),
            (
                s.suspension(now - 0.5) + s.resume(end - 0.5, last=now - 1) + s.at(end - 0.3, wire.allocated, **values),
                end,
            ),
            (s.suspension(now - 0.5) + s.allocation(end - 0.5, **values), end),
            (s.suspension(now + pause - 1.5) + s.allocation(end - 0.5, **values), end),
            (s.suspension(now - 0.5) + s.allocation(end - 0.5, **values), now),
            (s.closing(now - 0.5) + s.connection(end - 1) + s.allocation(end - 0.5, **values), end),
            (s.connection(end - 1) + s.allocation(end - 0.5, **values), end),
            (s.closing(now - 0.5), seconds),
            (s.closing(end), seconds),
            ([], seconds),
        ]
        happening, now = chance.choice(happenings)
        script += happening
    return [event for event in script if event[0] < seconds]

"""A lawful session in each form of capture, for the tests that cut it."""

from datetime import timedelta
from itertools import pairwise

from analyzer.criteria import Criteria
from analyzer.findings.verdict import verdict
from tests.support import files, wire
from tests.support import sessions as s

FORMS = ("udp", "tcp", "euroradio")
DIRECT, LATER = 0.05, 0.3  # seconds


def lawful(seconds=40):
    """The times and the messages. It has an alert with its acknowledgement, and a suspension, and it is closed."""
    script = s.opening() + s.flow(0, 9) + s.alert(10) + s.ack(10 + LATER, 10) + s.flow(11, 14)
    script += s.suspension(14.5) + s.resumption(24.5) + s.flow(25, seconds) + s.closing(seconds + 0.5)
    events = s._in_order([script], wire.T_TRAIN)
    return [second + DIRECT for second, *_ in events], [data for *_, data in events]


def frames_of(form, times, messages, random=None):
    """The times and the frames. With `random`, TCP's segments begin and end anywhere in a message."""
    if form == "udp":
        return list(times), [files.udp_frame(data) for data in messages]
    sent = {False: 0, True: 0}
    timed = [(times[0], files.tcp_frame(b"", -1, from_train=side, syn=True)) for side in sent]
    for time, data in zip(times, messages, strict=True):
        side, data = data[0] >= 128, files.euroradio(data) if form == "euroradio" else data
        cuts = sorted(random.sample(range(1, len(data)), random.randrange(3))) if random else []
        for start, end in pairwise([0, *cuts, len(data)]):
            timed.append((time, files.tcp_frame(data[start:end], sent[side] + start, from_train=side)))
        sent[side] += len(data)
    return [time for time, _ in timed], [frame for _, frame in timed]


def snapped(times, frames, kept):
    """A pcap that keeps so many bytes of each frame; None keeps all."""
    records = (files.pcap([frame], [time], snap=snap) for time, frame, snap in zip(times, frames, kept, strict=True))
    return files.pcap([]) + b"".join(record[24:] for record in records)


def log_of(times, messages):
    stamps = (files.START + timedelta(seconds=time) for time in times)
    return "".join(
        f"{stamp.isoformat(timespec='milliseconds')[:-6]}Z {'TX' if data[0] >= 128 else 'RX'} {data.hex()}\n"
        for stamp, data in zip(stamps, messages, strict=True)
    ).encode()


def errors(capture):
    return capture.table("findings").filter(severity="error").select("number", "code", "text").rows()


def verdict_of(capture):
    return verdict(capture.dissection, Criteria()).word

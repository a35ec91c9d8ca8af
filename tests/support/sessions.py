"""Conversations between trains and trackside, written as scripts.

A script is a list of events, so that scripts add up. Each event is timed in seconds after `files.START`, and that
second also gives its T_TRAIN and T_GAM, unless it says otherwise. Each train plays its script on its own port.
"""

from functools import cache, partial

import pytest

from tests.support import files, wire

WEEK = 2353
TIME_OF_WEEK = 579_618  # of files.START, in GPS time
WEEK_END = 604_800 - TIME_OF_WEEK


def at(second, build, *parts, clock=None, **options):
    """`build` is a factory of `wire`, or a message number. `clock` is the second that T_TRAIN tells."""
    build = partial(wire.message, build) if isinstance(build, int) else build
    return [(second, second if clock is None else clock, lambda _, **header: build(*parts, **options, **header))]


def ack(second, echoed):
    """Message 146 for the message of that second."""
    return [(second, second, lambda zero, **header: wire.acknowledgement(_ticks(zero, echoed), **header))]


def t_gam(second):
    return round((TIME_OF_WEEK + second) * 1000) % wire.WEEK_MS


def ga(second, content=(63,), *, received=None, turn=0, band="L1", good_crc=True, **options):
    """Message 62. `received` is the second that T_GAM tells, and `turn` moves the preamble on."""
    stamp = t_gam(second if received is None else received)
    frame = wire.sbas_frame(*content, band=band, second=stamp // 1000 + turn, good_crc=good_crc)
    return at(second, wire.ga_message, stamp, frame, **options)


def flow(first, last, *, delay=0, clock_step=0, **options):
    """A message 62 for each of these seconds, the last included."""
    return [
        event
        for second in range(first, last + 1)
        for event in ga(second + delay, received=second, clock=second + delay + clock_step, **options)
    ]


def alert(second, **options):
    return ga(second, **{"q_gamt": 1, "ack": 1} | options)


def do_not_use(second, **options):
    return ga(second, (0,), **{"q_gamt": 2, "ack": 1} | options)


def asks(second, number, stream=0, **options):
    """Message 171 or 176."""
    return at(second, number, (3, stream), wire.position(), **options)


def allocate(second, stream=0, *, service=0, version=0x0100, ga_version=0x0100, **options):
    offer = wire.train_packet(51, (16, ga_version), (5, 1), (5, service), (5, 1), (16, version))
    return at(second, 174, (3, stream), wire.position(), offer, **options)


def resume(second, stream=0, last=0):
    return at(second, 175, (3, stream), (4, 0), (32, t_gam(last)), wire.position())


def granted(second, version=0x0100, **options):
    return at(second, 60, (16, version), **options)


def error(second, code):
    return at(second, 66, (8, code))


def connection(second, clock_step=0):
    """Messages 170 and 60, within 0.2 s."""
    clock = second + clock_step
    return at(second, wire.initiate, clock=clock) + granted(second + 0.2, clock=clock + 0.2)


def allocation(second, stream=0, *, service=0, clock_step=0, **options):
    """Messages 174 and 61, within 0.2 s."""
    clock = second + clock_step
    answer = at(second + 0.2, wire.allocated, stream=stream, service=service, clock=clock + 0.2, **options)
    return allocate(second, stream, service=service, clock=clock) + answer


def opening(**options):
    """Four messages, which leave stream 0 allocated before second 0."""
    return connection(-9) + allocation(-5, **options)


def suspension(second, stream=0):
    return asks(second, 176, stream) + at(second + 0.2, wire.suspended, stream=stream)


def resumption(second, stream=0):
    return resume(second, stream) + at(second + 0.2, wire.allocated, stream=stream)


def closing(second):
    return at(second, 173) + at(second + 0.2, 67)


def _ticks(zero, second):
    return (zero + round(second * 100)) % 2**32


def _in_order(scripts, zero):
    """The second, the place of the script, and the message."""
    events = [
        (second, train, build(zero, t_train=_ticks(zero, clock), engine=wire.ENGINE + train))
        for train, script in enumerate(scripts)
        for second, clock, build in script
    ]
    return sorted(events, key=lambda event: event[0])


def _pcap(events, clock_ahead=0):
    frames = [files.udp_frame(data, train=(files.TRAIN[0], files.TRAIN[1] + train)) for _, train, data in events]
    return files.pcap(frames, [second + clock_ahead for second, *_ in events])


def _load(events, timed, clock_ahead, settings):
    if not timed:
        return files.load_raw(*(data for *_, data in events), **settings)
    return files.load_bytes(_pcap(events, clock_ahead), **settings)


def play(*scripts, zero=wire.T_TRAIN, timed=True, clock_ahead=0, **settings):
    """The capture. `zero` is T_TRAIN at second 0, and `clock_ahead` the error of the capture's clock."""
    return _load(_in_order(scripts, zero), timed, clock_ahead, settings)


def events_of(*scripts):
    """The second, the place of the script, and the bytes of each message."""
    return _in_order(scripts, wire.T_TRAIN)


def pcap_of(*scripts):
    """The bytes of the file that `play` would load."""
    return _pcap(_in_order(scripts, wire.T_TRAIN))


def stream_at(seconds):
    """Four messages that open a session just before second 0, and a message 62 at each of these seconds."""
    return connection(-1) + allocation(-0.5) + [event for second in seconds for event in ga(second)]


def raised(*scripts, codes="", zero=wire.T_TRAIN, timed=True, clock_ahead=0, **settings):
    """For each script, the text of each finding of these codes, after its second and its code."""
    events = _in_order(scripts, zero)
    found = [[] for _ in scripts]
    table = _load(events, timed, clock_ahead, settings).table("findings")
    for number, code, text in table.select("number", "code", "text").rows():
        second, train, _ = events[number - 1]
        if code.startswith(codes):
            found[train].append((second, code, text))
    return found


def assert_raised(found, expected):
    """An expected finding is a second, a code, and any words of its text."""
    assert [(round(second, 3), code) for second, code, _ in found] == [wanted[:2] for wanted in expected], found
    for (*_, text), wanted in zip(found, expected, strict=True):
        assert all(words in text for words in wanted[2:]), text


def check(script, *expected, **options):
    """One train earns these findings and no other."""
    assert_raised(raised(script, **options)[0], expected)


def side_by_side(cases, **options):
    """A test for each case, which is a script and then its findings. They all share one capture, a train each."""

    @cache
    def results():
        return dict(zip(cases, raised(*(script for script, *_ in cases.values()), **options), strict=True))

    @pytest.mark.parametrize("name", cases)
    def test(name):
        assert_raised(results()[name], cases[name][1:])

    return test

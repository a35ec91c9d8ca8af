"""The link's four duties, as properties of the verdict over seeded, simulated sessions on every transport.

Each train of a capture plays one session. A lawful one passes, and one that starves its train never does.
"""

from functools import cache
from random import Random

import pytest

from analyzer.criteria import Criteria
from analyzer.findings.verdict import verdict
from tests.support import files, wire
from tests.support import sessions as s
from tests.support.transports import DISCONNECT, FIN, RESET, TRANSPORTS, played, signal

END = 90  # the second up to which every capture goes on
SEEDS = range(3)


def opened(second, **grant):
    return s.connection(second) + s.allocation(second + 0.4, **grant)


def delivered(random, first, last, **options):
    """A message for each of these seconds, each with a lawful delay."""
    seconds = range(first, last + 1)
    return [event for each in seconds for event in s.ga(each + random.randrange(5, 45) / 100, received=each, **options)]


def session(random, *middle, last=END - 2):
    """It delivers until second 9, goes through the middle, and is closed in good order."""
    return opened(0) + delivered(random, 1, 9) + [event for part in middle for event in part] + s.closing(last + 0.6)


def stamped(stamp_of):
    """From second 10 on, new content comes each second with this T_GAM."""

    def script(random):
        frames = {second: wire.sbas_frame(62, (16, second), second=second) for second in range(10, END - 1)}
        start = random.randrange(10, 60)
        wrong = (s.at(t + 0.5, wire.ga_message, stamp_of(random, start, t), frames[t]) for t in range(start, END - 1))
        return session(random, delivered(random, 10, start - 1), *wrong)

    return script


def frozen(stamp_of):
    """From some second on, trackside sends its last SBAS message over and over, with this T_GAM."""

    def script(random):
        start = random.randrange(10, 60)
        frame = wire.sbas_frame(12, second=start)
        again = (s.at(t + 0.5, wire.ga_message, stamp_of(t), frame) for t in range(start, start + 20))
        return session(random, delivered(random, 10, start - 1), *again, last=start + 19)

    return script


def newest_first(random):
    """Each message 62 holds the packets of several seconds, the latest first."""
    size = random.randrange(3, 5)
    batches = {last: [wire.ga_packet(s.t_gam(last - n)) for n in range(size)] for last in range(9 + size, 60, size)}
    return session(random, *(s.at(t + 0.2, 62, (3, 0), *packets) for t, packets in batches.items()), last=60)


def backlog(random):
    pace = random.uniform(1.2, 3)
    return session(random, *(s.ga(round(10 + n * pace, 2), received=10 + n) for n in range(int(75 / pace))))


def stale_bursts(random):
    """Every few seconds come the messages of as many, so that no silence is as long as T_GATIMEOUT."""
    size, lag = random.randrange(2, 6), random.randrange(7, 30)
    arrivals = {n: 10 + n // size * size + n % size / 100 for n in range(70)}
    return opened(9) + [e for n, t in arrivals.items() for e in s.ga(t, received=9 + n - lag)] + s.closing(80.5)


def interrupted(*ways):
    """No message comes, and the stream is stopped and started again before any one wait is as long as T_GATIMEOUT."""

    def script(random):
        events, second = opened(0) + delivered(random, 1, random.randrange(8)), 8
        while (second := second + random.randrange(2, 5)) < 40:
            events += random.choice(ways)(second)
        return events + s.closing(second)

    return script


def by_trackside(second):
    return s.at(second, wire.suspended) + s.at(second + 0.1, wire.allocated)


def by_the_train(second):
    return s.suspension(second) + s.resumption(second + 0.5)


def by_reopening(second):
    return s.closing(second) + opened(second + 0.5)


def by_ending_etcs(second):
    return s.at(second, 156) + s.at(second + 0.1, 39) + opened(second + 0.5)


def ignored(request):
    """The stream flows, and trackside never answers this request."""

    def script(random):
        asked = (request(second + 0.7) for second in range(12, 12 + 9 * random.randrange(1, 4), 9))
        return session(random, delivered(random, 10, END - 2), *asked)

    return script


def impatient(random):
    """The train gives up each session before the answer to its message 174 is due."""
    waits = [(start, random.randrange(2, 5)) for start in range(0, 80, 6)]
    return [e for t, wait in waits for e in s.connection(t) + s.allocate(t + 0.4) + s.closing(t + wait)]


def of_prn(prn, provider=1):
    ephemeris = (39, (6, prn - 119), (2, 0), (5, provider))

    def script(random):
        named = random.randrange(2, 60)
        flow = delivered(random, 1, named - 1, band="L5") + delivered(random, named + 1, 70, band="L5")
        return (
            opened(0, service=1) + flow + delivered(random, named, named, content=ephemeris, band="L5") + s.closing(71)
        )

    return script


def ended_by(ending, silent_for=0):
    def script(random):
        last = random.randrange(5, 50)
        return opened(0) + delivered(random, 1, last) + ending(last + silent_for + 0.6)

    return script


def etcs_end(second):
    return s.at(second, 156) + s.at(second + 0.1, 39)


STARVING = {
    "T_GAM frozen": (stamped(lambda _, start, t: s.t_gam(start)), "stream.stale"),
    "T_GAM backwards": (stamped(lambda _, start, t: s.t_gam(2 * start - t)), "stream.stale"),
    "T_GAM too large": (stamped(lambda random, *_: random.randrange(wire.WEEK_MS, 2**32 - 1)), "stream.stale"),
    "T_GAM leaps ahead": (stamped(lambda _, start, t: s.t_gam(t + 50 * start)), "stream.stale"),
    "T_GAM leaps back": (stamped(lambda _, start, t: s.t_gam(t - 50 * start)), "stream.stale"),
    "content frozen, T_GAM new": (frozen(s.t_gam), "stream.stale"),
    "content frozen, T_GAM unknown": (frozen(lambda _: 2**32 - 1), "stream.stale"),
    "a growing backlog": (backlog, "stream.stale"),
    "stale bursts": (stale_bursts, "stream.stale"),
    "L5 on the L1 service": (lambda r: session(r, delivered(r, 10, END - 2, band="L5")), "stream.channel"),
    "L1 on the L5 service": (lambda r: opened(0, service=1) + delivered(r, 1, 50) + s.closing(51), "stream.channel"),
    "another satellite": (of_prn(123), "stream.channel"),
    "another provider": (of_prn(136, provider=8), "stream.channel"),
    "suspensions by trackside": (interrupted(by_trackside), "stream.silent"),
    "suspensions by the train": (interrupted(by_the_train), "stream.silent"),
    "reopenings": (interrupted(by_reopening), "stream.silent"),
    "reconnections": (interrupted(opened), "stream.silent"),
    "all of these": (interrupted(by_trackside, by_the_train, by_reopening, by_ending_etcs, opened), "stream.silent"),
    "a vanished peer": (ended_by(lambda _: []), "stream.silent"),
    "a reset": (ended_by(lambda second: signal(second, RESET)), "stream.silent"),
    "a FIN after a reset": (ended_by(lambda t: signal(t, RESET) + signal(t + 0.1, FIN)), "stream.silent"),
    "an orderly end too late": (ended_by(etcs_end, silent_for=7), "stream.silent"),
    "170 ignored": (lambda r: s.at(1, 24) + s.at(2, wire.initiate) + s.at(r.randrange(8, 40), wire.initiate), None),
    "171 ignored": (ignored(lambda second: s.asks(second, 171)), None),
    "172 ignored": (ignored(lambda second: s.at(second, wire.request, 0)), None),
    "173 ignored": (ended_by(lambda second: s.at(second, 173)), None),
    "174 ignored": (ignored(lambda second: s.allocate(second, 1)), None),
    "175 ignored": (ended_by(lambda second: s.suspension(second) + s.resume(second + 1)), None),
    "176 ignored": (ignored(lambda second: s.asks(second, 176)), None),
    "174 given up each time": (impatient, None),
    "174 answered after a minute": (
        lambda r: s.connection(0) + s.allocate(1) + s.at(61, wire.allocated) + s.closing(62),
        None,
    ),
}
# The link keeps to the procedure, but the train gets nothing.
FRUITLESS = {
    "refused": lambda r: s.connection(0) + s.allocate(1) + s.error(1.2, 1) + s.closing(r.randrange(5, 50)),
    "suspended at once": lambda r: opened(0) + s.at(1, wire.suspended) + s.closing(r.randrange(20, 50)),
}


def eventful(random):
    """It is suspended and reopened at random, and each time delivers again."""
    events, second = opened(0), 1
    while (last := second + random.randrange(1, 15)) < END - 20:
        pause = random.randrange(2, 12)
        stop, start = random.choice(
            [
                (s.suspension, s.resumption),
                (s.closing, opened),
                (etcs_end, opened),
                (lambda t: s.at(t, wire.suspended), s.resumption),
            ]
        )
        events += delivered(random, second, last) + stop(last + 0.6) + start(last + pause)
        second = last + pause + 1
    return events + delivered(random, second, END) + s.closing(END + 0.6)


def asked_again(random):
    again = random.randrange(7, 50)
    return s.connection(0) + s.allocate(0.5) + s.allocation(again) + delivered(random, again + 1, 60) + s.closing(61)


LAWFUL = {
    "eventful": eventful,
    "ETCS ends": ended_by(etcs_end),
    "a message crosses the end": lambda r: opened(0) + delivered(r, 1, 20) + etcs_end(19.6),
    "ETCS ends and GA goes on": lambda r: session(r, etcs_end(9.6), delivered(r, 10, END - 2)),
    "one request is lost": asked_again,
    "several packets, the newest first": newest_first,
    "the granted satellite": of_prn(136),
    "T_GAM unknown": lambda r: session(r, *(s.at(t, wire.ga_message, 2**32 - 1) for t in range(10, END - 1))),
    "do not use": lambda r: session(r, s.do_not_use(10.1, received=10), s.ack(10.3, 10.1), delivered(r, 11, END - 2)),
}
SCRIPTS = {**{name: script for name, (script, _) in STARVING.items()}, **FRUITLESS, **LAWFUL}


@cache
def judged(transport, **options):
    """For each script, and then each seed, the verdict's word and the codes of the errors."""
    trains = [(name, seed) for name in SCRIPTS for seed in SEEDS]
    capture = played([SCRIPTS[name](Random(f"{name} {seed}")) for name, seed in trains], transport, **options)
    words, errors = verdict(capture.dissection, Criteria()), capture.table("findings").filter(severity="error")
    results = {name: [] for name in SCRIPTS}
    for train, (name, _) in enumerate(trains, wire.ENGINE):
        results[name].append((words.of_train(train)[0], set(errors.filter(train=train)["code"])))
    return results


@pytest.mark.parametrize("name", STARVING)
def test_a_session_that_starves_the_train_fails(name):
    code = STARVING[name][1] or "session.unanswered"
    assert [(word, code in codes) for word, codes in judged("udp")[name]] == [("FAIL", True)] * len(SEEDS)


@pytest.mark.parametrize("name", FRUITLESS)
def test_a_session_that_lawfully_brings_nothing_has_not_passed(name):
    assert judged("udp")[name] == [("INCONCLUSIVE", set())] * len(SEEDS)


@pytest.mark.parametrize("name", LAWFUL)
def test_a_lawful_session_passes(name):
    assert judged("udp")[name] == [("PASS", set())] * len(SEEDS)


@pytest.mark.parametrize("transport", TRANSPORTS[1:])
def test_the_verdict_does_not_depend_on_the_transport(transport):
    assert judged(transport) == judged("udp")


def test_the_verdict_does_not_depend_on_a_clock_whose_error_is_stated():
    assert judged("udp", clock_ahead=-4000, clock_error=-4000) == judged("udp")


@pytest.mark.parametrize(
    ("transport", "ending", "word"),
    [
        ("tcp", lambda t: signal(t, FIN), "PASS"),
        ("tcp", lambda t: signal(t, FIN) + signal(t + 0.1, RESET), "PASS"),
        ("tcp", lambda t: signal(t + 7, FIN), "FAIL"),
        ("euroradio", lambda t: signal(t, DISCONNECT, reason=0), "PASS"),
        ("euroradio", lambda t: signal(t, DISCONNECT, reason=4) + signal(t + 0.1, FIN), "FAIL"),  # a bad MAC
    ],
)
def test_only_a_close_in_good_order_ends_a_stream(transport, ending, word):
    random = Random(0)
    capture = played([opened(0) + delivered(random, 1, 10) + ending(10.6), eventful(random)], transport)
    assert verdict(capture.dissection, Criteria()).word == word


@pytest.mark.parametrize(
    "script",
    [s.connection(0) + s.allocate(1), opened(0), opened(0) + s.closing(5)],
    ids=["cut after 174", "cut after 61", "closed before the timeout"],
)
def test_a_capture_that_shows_no_delivery_has_not_passed(script):
    result = s.play(script).verdict()
    assert result.word == "INCONCLUSIVE"
    assert result.rules.filter(code="stream.withheld")["outcome"].item() == "not judged"


def test_a_train_that_joins_as_the_capture_ends_does_not_spoil_it():
    assert s.play(opened(0) + s.flow(1, 10), opened(9.5)).verdict().word == "PASS"


@pytest.mark.parametrize(("handover", "word"), [(2, "PASS"), (4, "FAIL")])
def test_the_wait_adds_up_across_a_handover_and_the_overlap_counts_once(handover, word):
    """The first trackside grants at 0.6 s and sends nothing. The second delivers 3 s after the handover."""
    first = opened(0) + s.closing(5.5)
    second = opened(handover) + s.flow(handover + 3, 12)
    frames = sorted(
        (time, files.udp_frame(data, trackside=(files.TRACKSIDE[0], files.TRACKSIDE[1] + place)))
        for place, script in enumerate((first, second))
        for time, _, data in s.events_of(script)
    )
    capture = files.load_bytes(files.pcap([frame for _, frame in frames], [time for time, _ in frames]))
    assert capture.verdict().word == word


def test_a_close_shows_that_the_capture_went_on_after_the_last_message():
    capture = played([opened(0) + s.flow(1, 10) + signal(40, FIN)], "tcp")
    assert "in the 30 s" in files.finding(capture, "stream.silent")["text"]

import pytest

from tests.support import wire
from tests.support.files import START
from tests.support.sessions import (
    allocation,
    closing,
    connection,
    do_not_use,
    flow,
    ga,
    opening,
    play,
    resumption,
    suspension,
)

# The script, its outages as cause, start and end, and its usable and whole seconds.
CASES = {
    "unbroken": (flow(0, 100), [], 100, 100),
    "gap": (flow(0, 10) + flow(14, 100), [("gap", 11, 14)], 97, 100),
    "one T_GAM far ahead": (flow(0, 49) + ga(50, received=5000) + flow(51, 100), [("gap", 49, 51)], 98, 100),
    "timeout": (flow(0, 10) + flow(31, 100), [("timeout", 11, 31)], 80, 100),
    "never again": (flow(0, 59), [("timeout", 60, 100)], 60, 100),
    "suspension": (
        flow(0, 10) + suspension(10.5) + resumption(30) + flow(31, 100),
        [("suspension", 10.5, 30.2)],
        79.5,
        99.2,
    ),
    "timeout, then suspension": (
        flow(0, 10) + suspension(20) + resumption(30) + flow(31, 100),
        [("timeout", 11, 20), ("suspension", 20, 30.2)],
        80,
        99.2,
    ),
    "do not use": (
        flow(0, 9) + do_not_use(10) + do_not_use(11) + flow(12, 100),
        [("do_not_use", 10, 71)],
        39,
        100,
    ),
    "causes that overlap count once": (
        flow(0, 49) + do_not_use(50) + flow(54, 100),
        [("do_not_use", 50, 100)],
        50,
        100,
    ),
    "terminated": (flow(0, 49) + closing(49.5), [], 49.5, 49.5),
    "two sessions": (
        flow(0, 9) + flow(12, 19) + closing(19.5) + connection(50) + allocation(58) + flow(60, 100),
        [("gap", 10, 12), ("no session", 19.5, 58.2)],
        57.5,
        59.5,
    ),
    "ended by a reconnection": (flow(0, 49) + connection(49.3), [], 49.5, 49.5),
}


@pytest.fixture(scope="module")
def trains():
    return play(*(opening() + script for script, *_ in CASES.values()))


@pytest.mark.parametrize(("train", "name"), list(enumerate(CASES, wire.ENGINE)))
def test_outages_and_the_usable_share(trains, train, name):
    _, expected, usable, whole = CASES[name]
    outages = trains.table("outages").filter(train=train).select("cause", "start", "end", "seconds").rows()
    assert [(cause, *((time - START).total_seconds() for time in times), s) for cause, *times, s in outages] == [
        (cause, start, end, pytest.approx(end - start)) for cause, start, end in expected
    ]
    (stream,) = trains.table("streams").filter(train=train).to_dicts()
    assert (stream["seconds"], stream["availability"]) == (whole, pytest.approx(usable / whole))
    assert stream["outages"] == sum(cause != "no session" for cause, *_ in expected)


def test_without_capture_times():
    capture = play(CASES["timeout"][0], timed=False)
    assert capture.table("outages").select("cause", "start", "seconds").rows() == [("timeout", None, 20)]
    assert capture.table("streams").select("availability", "latency_relative").rows() == [(0.8, True)]


def test_percentiles_of_each_stream():
    slow = {20: 0.5, 40: 0.5, 60: 0.5, 70: 0.5, 80: 0.6, 90: 0.9}
    script = [event for second in range(101) for event in ga(second + slow.get(second, 0.1), received=second)]
    second_stream = allocation(-2, 1, service=1, channel=122) + flow(0, 100, stream=1, band="L5", delay=0.25)
    streams = play(opening() + script + second_stream).table("streams")
    assert streams.select("NID_GAMS", "NID_GAC", "band", "packets").rows() == [(0, 136, "L1", 101), (1, 122, "L5", 101)]
    assert streams.select("^latency_(p..|max)$").rows() == [(0.1, 0.5, 0.6, 0.9), (0.25,) * 4]
    assert streams.select("interval_p50", "interval_p95", "interval_max").rows() == [(1, 1.4, 1.8), (1, 1, 1)]


def test_one_message_has_no_share():
    assert play(ga(0)).table("streams").select("seconds", "availability").rows() == [(0, None)]


def test_bit_rates_by_type():
    rates = play(flow(0, 5) + flow(6, 9, content=(2,)) + closing(9.8)).table("rates")
    # With its headers, an SBAS message takes 391 bits.
    assert sorted(rates.select("NID_MESSAGE", "sbas_type", "messages", "bytes", "bits_per_second").rows()) == [
        (62, 2, 4, 4 * 49, 156.8),
        (62, 63, 6, 6 * 49, 235.2),
        (67, None, 1, 10, 8),
        (173, None, 1, 10, 8),
    ]

import pytest

from tests.support import files, wire
from tests.support.sessions import (
    WEEK_END,
    ack,
    alert,
    allocation,
    at,
    check,
    closing,
    connection,
    flow,
    ga,
    granted,
    opening,
    raised,
    side_by_side,
)

BEGUN = opening() + flow(0, 2)
RESTART = -900  # the train's clock starts afresh

test_order = side_by_side(
    {
        "one tick later": (BEGUN + ga(3, clock=2.01),),
        "the same": (BEGUN + ga(3, clock=2), (3, "clock.order", "1002 s")),
        "earlier": (BEGUN + ga(3, clock=1.5) + flow(4, 6), (3, "clock.order", "1001.5 s", "1002 s")),
        "from the train": (BEGUN + at(3, 173, clock=-6), (3, "clock.order")),
        "each direction by itself": (BEGUN + at(3, 173, clock=1),),
        "across streams": (BEGUN + ga(2.5, stream=1, clock=2), (2.5, "clock.order")),
        "a stopped clock is one finding": (
            BEGUN + ga(3, clock=2) + ga(4, clock=2) + ga(5, clock=2),
            (3, "clock.order", "3 messages", "2 s"),
        ),
        "two slips": (BEGUN + ga(3, clock=2) + ga(4) + ga(5, clock=4), (3, "clock.order"), (5, "clock.order")),
        "an ordinary ETCS message": (BEGUN + at(3, 24, clock=0),),
        "an unknown T_TRAIN": (BEGUN + ga(3, clock=(-1 - wire.T_TRAIN) / 100) + ga(4),),
        "a damaged message": (BEGUN + ga(3, clock=0, length=40) + ga(4),),
        "afresh in a new session": (BEGUN + closing(3) + connection(5, RESTART),),
        "afresh in a reconnection": (BEGUN + connection(3, RESTART),),
        "afresh while the old stream still flows": (BEGUN + connection(2.9, RESTART) + ga(3),),
        "back after a reconnection": (BEGUN + connection(3) + allocation(4) + ga(5, clock=4), (5, "clock.order")),
        "back in a 60 that nobody asked for": (BEGUN + granted(3, clock=1), (3, "clock.order")),
        "before an ETCS message": (BEGUN + at(2.5, 24, clock=3.5) + ga(3) + ga(4), (3, "clock.order", "1003.5 s")),
        "behind a stale ETCS message": (BEGUN + at(2.5, 24, clock=0) + ga(3, clock=1), (3, "clock.order", "1002 s")),
        "one overtakes two": (
            BEGUN + ga(3, clock=3.2) + ga(3.3, clock=3) + ga(3.4, clock=3.1) + ga(4),
            (3.3, "clock.order", "2 messages"),
        ),
        "one far ahead": (BEGUN + ga(3, clock=5000) + flow(4, 9) + closing(10), (4, "clock.order")),
        "one far behind": (BEGUN + ga(3, clock=-900) + flow(4, 9) + closing(10), (3, "clock.order")),
        "one of the train's far ahead": (
            BEGUN + at(2.5, 172, clock=5000) + flow(3, 9) + closing(10),
            (10, "clock.order"),
        ),
        "a 170 far ahead": (at(-9, wire.initiate, clock=5000) + BEGUN[1:], (-5, "clock.order")),
        "afresh with an acknowledgement": (
            BEGUN + closing(3) + at(4, 146, (32, 1), clock=RESTART) + connection(5, RESTART),
        ),
        "back in an acknowledgement": (BEGUN + at(4, 146, (32, 1), clock=RESTART) + connection(5), (4, "clock.order")),
        "afresh in a damaged 170": (
            BEGUN
            + at(3, 170, clock=RESTART, length=40)
            + granted(3.2, clock=RESTART + 0.2)
            + allocation(4, clock_step=RESTART),
        ),
    },
    codes="clock.",
)


def stamped(script, *, trackside=lambda second: second, train=lambda second: second):
    """With the second that each side's T_TRAIN tells."""
    return [
        (second, (train if build(0, t_train=0, engine=1)[0] >= 128 else trackside)(second), build)
        for second, _, build in script
    ]


def unknown(_):
    return (-1 - wire.T_TRAIN) / 100


SESSION = opening() + flow(0, 19) + closing(20)
ESTIMATES = {
    "an hour ahead": (stamped(SESSION, trackside=lambda s: s + 3600), (-8.8, "clock.ahead", "3596.2 s")),
    "five seconds ahead": (stamped(SESSION, trackside=lambda s: s + 5), (-8.8, "clock.ahead", "1.2 s")),
    "acknowledged before it was stamped": (
        BEGUN + alert(3, clock=3.5) + at(3.2, 146, (32, wire.T_TRAIN + 350)),
        (3, "clock.ahead", "0.3 s"),
    ),
    "a slow uplink, seen at trackside": (stamped(SESSION + at(9.5, 136), train=lambda s: s - 3),),
    "a request that was held up": (opening() + flow(0, 130) + at(125.5, 173, clock=2),),
    "a little behind": (stamped(SESSION, trackside=lambda s: s - 3),),
    "far behind": (stamped(SESSION, trackside=lambda s: s - 60), (-8.8, "clock.drift", "59.8 s")),
    "a slow downlink, seen on board": (
        opening() + at(19.5, 136) + [e for s in range(9) for e in ga(s + 20, received=s, clock=s)],
    ),
    "all unknown": (stamped(SESSION, trackside=unknown, train=unknown), (-9, "clock.drift", "unknown", "26 messages")),
    "unknown only in the opening": (stamped(connection(-9), trackside=unknown, train=unknown) + flow(0, 3),),
    "a mere counter": (stamped(flow(0, 19), trackside=lambda s: s / 100), (0, "clock.drift", "hardly advances")),
}
test_estimates = side_by_side(ESTIMATES, codes="clock.")
test_estimates_by_the_capture_s_clock = side_by_side(
    {
        "a leap ahead": (BEGUN + flow(3, 9, clock_step=30), (3, "clock.ahead", "7 messages")),
        "at half speed": (opening() + stamped(flow(0, 30), trackside=lambda s: s / 2), (21, "clock.drift")),
    },
    codes="clock.",
)


@pytest.mark.parametrize("name", ESTIMATES)
def test_estimates_need_no_capture_times(name):
    script, *expected = ESTIMATES[name]
    assert [found[:2] for found in raised(script, codes="clock.", timed=False)[0]] == [e[:2] for e in expected]


def test_a_recording_that_is_played_faster_is_not_ahead():
    script = [(second / 10, clock, build) for second, clock, build in SESSION]
    assert raised(script, codes=("clock.ahead", "clock.drift", "capture.clock")) == [[]]


def test_only_a_step_back_is_wrong_across_the_wrap_of_t_train():
    script = opening() + flow(0, 1) + alert(2) + ack(2.8, 2) + ga(3) + ga(4, clock=2) + closing(5.5)
    check(script, (2, "sbas.alert"), (4, "clock.order"), zero=2**32 - 250)


@pytest.mark.parametrize(("ahead", "words"), [(3600, "3,600.000 s after"), (-18, "18.000 s before")])
def test_an_offset_is_said_once_and_delays_nothing(ahead, words):
    check(BEGUN, (0, "clock.offset", words), clock_ahead=ahead)


def test_the_offset_is_a_setting():
    check(BEGUN, (0, "clock.offset"), clock_ahead=5, clock_offset=4000)


def test_neither_a_likely_delay_nor_the_end_of_the_week_is_an_offset():
    check(flow(WEEK_END - 3, WEEK_END + 3, delay=5) + at(WEEK_END, 136, wire.position()))


@pytest.mark.parametrize("slip", [-90_000, 90_000])
def test_with_no_capture_times_one_wrong_stamp_is_no_timeout(slip):
    messages = wire.ga_stream(range(8))
    messages[4] = wire.ga_message(4000, t_train=wire.T_TRAIN + slip)

    assert [code for _, code in files.findings(files.load_raw(*messages), "clock.", "stream.")] == ["clock.order"]


def test_disorder_that_recurs_is_one_finding():
    script = [event for second in range(20) for event in ga(second, clock=second - 1.5 * (second % 2))]
    check(opening() + script, (1, "clock.order", "10 messages"), codes="clock.order")

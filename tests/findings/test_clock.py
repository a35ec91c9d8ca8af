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
    },
    codes="clock.",
)


def test_only_a_step_back_is_wrong_across_the_wrap_of_t_train():
    script = opening() + flow(0, 1) + alert(2) + ack(2.8, 2) + ga(3) + ga(4, clock=2) + closing(5.5)
    check(script, (2, "sbas.alert"), (4, "clock.order"), zero=2**32 - 250)


@pytest.mark.parametrize(("ahead", "words"), [(3600, "3,600.000 s after"), (-18, "18.000 s before")])
def test_an_offset_is_said_once_and_delays_nothing(ahead, words):
    check(BEGUN, (0, "clock.offset", words), clock_ahead=ahead)


def test_the_offset_is_a_setting():
    check(BEGUN, (0, "clock.offset"), clock_ahead=5, clock_offset=4000)


def test_neither_a_likely_delay_nor_the_end_of_the_week_is_an_offset():
    check(flow(WEEK_END - 3, WEEK_END + 3, delay=5))


@pytest.mark.parametrize("slip", [-90_000, 90_000])
def test_with_no_capture_times_one_wrong_stamp_is_no_timeout(slip):
    messages = wire.ga_stream(range(8))
    messages[4] = wire.ga_message(4000, t_train=wire.T_TRAIN + slip)

    assert [code for _, code in files.findings(files.load_raw(*messages), "clock.", "stream.")] == ["clock.order"]

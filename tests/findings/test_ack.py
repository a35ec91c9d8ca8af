from tests.support import wire
from tests.support.sessions import (
    ack,
    alert,
    assert_raised,
    at,
    check,
    closing,
    do_not_use,
    flow,
    ga,
    opening,
    raised,
    side_by_side,
)

OPEN = opening()

test_acknowledgements = side_by_side(
    {
        "acknowledged": (OPEN + alert(1) + ack(1.2, 1),),
        "never": (OPEN + alert(1), (1, "ack.missing")),
        "not asked for": (OPEN + ga(1),),
        "navigation data": (OPEN + at(1, wire.navigation, "lnav", ack=1), (1, "ack.missing")),
        "as a retransmission": (OPEN + alert(1) + alert(3, received=1) + ack(3.2, 3),),
        "the original, after its retransmission": (OPEN + alert(1) + alert(3, received=1) + ack(3.2, 1),),
        "no copy, which is one finding": (OPEN + alert(1) + alert(3, received=1), (1, "ack.missing", "1 message")),
        "only the next alert": (OPEN + alert(1) + alert(2) + ack(2.2, 2), (1, "ack.missing")),
        "terminated before it is due": (OPEN + alert(1) + closing(2),),
        "terminated after it is due": (OPEN + alert(1) + closing(5), (1, "ack.missing")),
        "the capture ends before it is due": (OPEN + alert(200),),
        "a train that is never heard": (alert(1) + alert(2) + alert(90),),
        "many are one finding": (OPEN + alert(1) + alert(2) + alert(3) + alert(90), (1, "ack.missing", "4 messages")),
        "a message that is out of order": (OPEN + ga(1) + alert(2, clock=0.5),),
        "an echo one tick off": (
            OPEN + alert(1) + ack(1.2, 1.01),
            (1, "ack.missing"),
            (1.2, "ack.unmatched", "1001.01"),
        ),
        "an echo of a later message": (OPEN + ack(1, 2) + ga(2), (1, "ack.unmatched")),
        "an echo of the train's own message": (OPEN + ack(1, -5), (1, "ack.unmatched")),
        "an echo of an ETCS message": (OPEN + at(1, 24, ack=1) + ack(1.2, 1),),
        "an echo twice": (OPEN + alert(1) + ack(1.2, 1) + ack(1.4, 1),),
        "an echo from before the capture": (ga(1) + ack(1.2, 0.5),),
        "an echo from before the session": (OPEN + ack(1, -10), (1, "ack.unmatched")),
        "an alert without M_ACK": (OPEN + alert(1, ack=0), (1, "ack.not_asked", "alert")),
        "type 0 without M_ACK, for long": (
            OPEN + flow(1, 20, content=(0,), q_gamt=2),
            (1, "ack.not_asked", "do-not-use", "20 messages", "19 s"),
        ),
        "at the end of the budget": (OPEN + alert(1) + ack(7, 1),),
        "past the budget": (OPEN + do_not_use(1) + ack(7.01, 1), (1, "ack.late", "6.01 s", "6 s")),
        "delivery uses up the budget too": (OPEN + alert(4, received=1) + ack(7.5, 4), (4, "ack.late", "6.5 s")),
        "a budget from national values": (
            opening(values=wire.national_values(max_tta=8000)) + alert(1) + ack(3.5, 1),
            (1, "ack.late", "is 2 s"),
        ),
    },
    codes="ack.",
)


def test_one_train_cannot_acknowledge_for_another():
    deaf, eager = raised(OPEN + alert(1) + ga(5), OPEN + ack(1.2, 1), codes="ack.")
    assert_raised(deaf, [(1, "ack.missing")])
    assert_raised(eager, [(1.2, "ack.unmatched")])


def test_without_capture_times():
    check(OPEN + alert(1) + flow(2, 5) + alert(6), (1, "ack.missing"), codes="ack.", timed=False)


def test_the_timer_says_when_it_is_due():
    check(OPEN + alert(1) + flow(2, 5), codes="ack.", t_gamrtimeout=4000)


def test_muting_a_code_and_a_family():
    check(OPEN + alert(1) + ack(2, 0) + flow(2, 5), (2, "ack.unmatched"), mute=["ack.missing", "sbas", "retry"])

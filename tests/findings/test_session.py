from tests.support import wire
from tests.support.sessions import (
    allocate,
    allocation,
    asks,
    at,
    check,
    closing,
    connection,
    error,
    flow,
    ga,
    granted,
    opening,
    resume,
    resumption,
    side_by_side,
    suspension,
)

OPEN, CONNECTED = opening(), connection(-9)
INITIATED = at(0, wire.initiate)
ORDER, VERSION, UNANSWERED = "session.order", "session.version", "session.unanswered"

test_order = side_by_side(
    {
        "lawful": (OPEN + ga(0) + suspension(1) + resumption(5) + ga(6) + closing(7),),
        "a stream never allocated, which is one finding": (
            OPEN + flow(0, 9, stream=1),
            (0, ORDER, "stream 1", "10 messages", "deduced"),
        ),
        "a capture from mid-session": (flow(0, 3, stream=1) + suspension(4) + closing(5),),
        "a capture from the 60 on": (granted(0) + ga(1), (1, ORDER)),
        "before the 60": (INITIATED + allocate(0.1) + granted(0.2) + at(0.3, wire.allocated), (0.1, ORDER)),
        "while suspended": (OPEN + suspension(1) + ga(2), (2, ORDER, "suspended")),
        "on its way at the 176": (OPEN + suspension(0.9) + ga(1),),
        "the other stream suspended": (OPEN + allocation(0, 1) + suspension(1, 1) + ga(2),),
        "suspending a stream never allocated": (OPEN + suspension(1, 1), (1, ORDER), (1.2, ORDER)),
        "on its way at the 173": (OPEN + closing(0.9) + ga(1),),
        "a request after the 173": (OPEN + closing(1) + asks(1.1, 171), (1.1, ORDER)),
        "after the 67": (OPEN + closing(1) + ga(2), (2, ORDER, "closed")),
        "an ETCS message after the 67": (OPEN + closing(1) + at(2, 24),),
        "a 60 that nobody asked for": (OPEN + closing(1) + granted(2), (2, ORDER)),
        "a 60 twice": (OPEN + granted(0) + ga(1),),
        "61, 65 and 67 unasked": (CONNECTED + at(0, wire.allocated) + ga(1) + at(2, wire.suspended) + at(3, 67),),
        "after a damaged 61": (CONNECTED + at(0, wire.allocated, length=14) + ga(1),),
        "a request that crosses an unasked 67": (OPEN + at(1, 67) + asks(1.5, 171),),
        "one that comes too late for that": (OPEN + at(1, 67) + asks(3.1, 171), (3.1, ORDER, "closed")),
        "a refused suspension": (OPEN + asks(1, 176) + error(1.2, 255) + ga(2), (1.2, "session.error")),
        "impossible national values": (
            opening(values=wire.national_values(max_tta=5000)),
            (-4.8, "session.values", "-1 s"),
        ),
        "a second session": (OPEN + closing(1) + connection(2) + allocation(3) + ga(4),),
        "a stream of the session before": (OPEN + closing(1) + connection(2) + ga(4), (4, ORDER)),
        "a reconnection": (OPEN + connection(0.9) + ga(1) + allocation(2) + ga(3),),
        "a reconnection ends the streams": (OPEN + connection(1) + ga(2), (2, ORDER)),
        "a reconnection in a capture from mid-session": (ga(0) + connection(0.9) + ga(1) + allocation(2) + ga(3),),
    },
    codes=("session.order", "session.values", "session.error", UNANSWERED),
)

test_versions = side_by_side(
    {
        "one of those offered": (at(0, wire.initiate, 0x0100, 0x0201) + granted(1, 0x0201),),
        "not offered": (INITIATED + granted(1, 0x0201), (1, VERSION, "2.1", "1.0")),
        "offered only the time before": (
            CONNECTED + at(0, wire.initiate, 0x0200) + granted(1),
            (1, VERSION),
        ),
        "an offer from before the capture": (granted(1, 0x0201) + at(2, wire.allocated, service=1),),
        "another service": (CONNECTED + allocate(0) + at(1, wire.allocated, service=1), (1, VERSION, "service 1")),
        "another version of it": (CONNECTED + allocate(0, version=0x0200) + at(1, wire.allocated), (1, VERSION)),
        "each stream its service": (CONNECTED + allocation(0) + allocation(0.1, 1, service=1),),
        "not the agreed one": (CONNECTED + allocate(0, ga_version=0x0200) + at(1, wire.allocated), (0, VERSION)),
    },
    codes="session.",
)

test_requests = side_by_side(
    {
        "170": (INITIATED + at(1, 24), (0, UNANSWERED, "60")),
        "171": (OPEN + asks(0, 171), (0, UNANSWERED, "63")),
        "172": (OPEN + at(0, wire.request, 0), (0, UNANSWERED, "64")),
        "173": (OPEN + at(0, 173), (0, UNANSWERED, "67")),
        "174": (CONNECTED + allocate(0), (0, UNANSWERED, "61")),
        "175": (OPEN + ga(-3) + suspension(-2) + resume(0, last=-3), (0, UNANSWERED, "61")),
        "176": (OPEN + asks(0, 176), (0, UNANSWERED, "65")),
        "171 answered": (OPEN + asks(0, 171) + at(1, 63, (3, 0), wire.ga_packet()),),
        "two served by one answer": (
            OPEN + at(0, wire.request, 0) + at(1, wire.request, 0) + at(2, wire.navigation, "lnav"),
        ),
        "only the second attempt answered": (INITIATED + connection(10), (0, UNANSWERED)),
        "answered for the other stream": (CONNECTED + allocate(0, 1) + at(1, wire.allocated), (0, UNANSWERED)),
        "terminated before it is due": (OPEN + asks(0, 171) + closing(1),),
        "the capture ends before it is due": (OPEN + asks(100, 171),),
        "170 refused": (INITIATED + error(1, 0), (1, "session.error", "version")),
        "and the session used": (INITIATED + error(1, 0) + ga(2), (1, "session.error"), (2, ORDER)),
        "174 refused": (CONNECTED + allocate(0) + error(1, 1), (1, "session.error", "service")),
        "175 refused": (
            OPEN + ga(-3) + suspension(-2) + resume(0, last=-3) + error(1, 2),
            (1, "session.error", "primary"),
        ),
        "refused for the other stream": (
            OPEN + ga(-3) + suspension(-2) + resume(0, last=-3) + error(1, 3),
            (0, UNANSWERED),
            (1, "session.error", "secondary"),
        ),
    },
    codes="session.",
)


def test_the_answer_timeout_is_a_setting():
    check(OPEN + asks(0.5, 171) + flow(0, 4), (0.5, UNANSWERED), answer_timeout=3000, timed=False)


def test_a_wrong_version_that_recurs_is_one_finding():
    script = [event for second in range(0, 25, 5) for event in at(second, wire.initiate) + granted(second + 1, 0x200)]
    check(script, (1, VERSION, "5 messages"))

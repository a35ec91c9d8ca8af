from tests.support import wire
from tests.support.sessions import ack, alert, at, check, opening, side_by_side


def sent(kind, *seconds):
    """One message at each of these seconds; the last is acknowledged."""
    copy = {
        62: lambda second: alert(second, received=seconds[0]),
        63: lambda second: at(second, 63, (3, 0), wire.ga_packet(), ack=1),
        64: lambda second: at(second, wire.navigation, "lnav", ack=1),
    }[kind]
    return [event for second in seconds for event in copy(second)] + ack(seconds[-1] + 0.1, seconds[-1])


def asked(second):
    return at(second, wire.request, 0)


OPEN = opening()

test_retransmissions = side_by_side(
    {
        "on time": (OPEN + sent(62, 0, 2, 4),),
        "at both ends of the tolerance": (OPEN + sent(62, 0, 1.5, 4),),
        "early": (OPEN + sent(62, 0, 1.49), (1.49, "retry.timing", "1.49 s", "2 s", "T_GAMRTIMEOUT")),
        "late": (OPEN + sent(62, 0, 2, 4.51), (4.51, "retry.timing", "2.51 s")),
        "always early, which is one finding": (OPEN + sent(62, 0, 1, 2, 3), (1, "retry.timing", "3 messages")),
        "another alert is no copy": (OPEN + sent(62, 0) + sent(62, 1),),
        "nor is one on the other stream": (
            OPEN + alert(0) + alert(0.5, received=0, stream=1) + ack(0.6, 0) + ack(0.7, 0.5),
        ),
        "not sent again": (OPEN + alert(0) + ack(2.6, 0), (0, "retry.missing", "2 s", "T_GAMRTIMEOUT")),
        "acknowledged just in time": (OPEN + alert(0) + ack(2.5, 0),),
        "sent again only once": (OPEN + sent(63, 0, 5)[:-1], (5, "retry.missing")),
        "given up at the limit": (OPEN + sent(63, 0, 5, 10)[:-1],),
        "data that is pushed, and acknowledged each time": (
            OPEN + [event for s in range(0, 40, 5) for event in sent(64, s)],
        ),
        "sent again as the 146 was lost beyond the tap": (OPEN + alert(0) + ack(0.1, 0) + sent(62, 0, 2)[1:],),
        "62 has no limit": (OPEN + sent(62, *range(0, 30, 2)),),
        "63 early": (OPEN + sent(63, 0, 2), (2, "retry.timing", "T_GAADSRTIMEOUT")),
        "63 twice": (OPEN + sent(63, 0, 5, 10),),
        "63 three times": (OPEN + sent(63, 0, 5, 10, 15), (15, "retry.limit", "at most 2")),
        "64 late": (OPEN + sent(64, 0, 8), (8, "retry.timing", "T_GNSSNDSRTIMEOUT")),
        "64 five times": (OPEN + sent(64, *range(0, 26, 5)),),
        "64 seven times": (OPEN + sent(64, *range(0, 36, 5)), (30, "retry.limit", "at most 5", "2 messages")),
        "the same answer to a new request": (OPEN + asked(0) + sent(64, 0.2) + asked(1) + sent(64, 1.2),),
        "the same answer to a request repeated in haste": (
            OPEN + asked(0) + asked(0.1) + sent(64, 0.2) + asked(1) + sent(64, 1.2),
        ),
        "the same data much later": (OPEN + sent(64, 0) + sent(64, 600),),
    },
    codes="retry.",
)

test_timers_and_limits_are_settings = side_by_side(
    {
        "62": (sent(62, 0, 1, 2.2), (2.2, "retry.timing")),
        "63": (sent(63, 0, 3, 6), (6, "retry.limit")),
        "64": (sent(64, 0, 4, 8, 12), (12, "retry.limit")),
    },
    codes="retry.",
    t_gamrtimeout=1000,
    t_gaadsrtimeout=3000,
    t_gnssndsrtimeout=4000,
    retry_tolerance=100,
    n_gaadsmaxretries=1,
    n_gnssndsmaxretries=2,
)


def test_without_capture_times_and_across_the_wrap_of_t_train():
    check(OPEN + sent(62, 0, 2, 3), (3, "retry.timing"), codes="retry.", timed=False, zero=2**32 - 100)

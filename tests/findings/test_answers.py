from tests.findings.test_cei import HOUR, NOW, galileo, lnav
from tests.support import wire
from tests.support.sessions import ack, at, check, connection, error, side_by_side

LNAV, FNAV = 0, 1
G01, G02, G03, E01 = 0, 1, 2, 74
CODE = "answer.content"


def wish(*slots, kind=LNAV, count=1):
    return wire.bits("".join("01"[slot in slots] for slot in range(256)), (8, kind), (3, count))


def asks(second, *wishes):
    return at(second, 172, wire.position(), wire.train_packet(52, (5, len(wishes)), *wishes))


def gps(slot=G01, age=0):
    """The set that is `age` issues old."""
    return lnav(NOW - age * 2 * HOUR, issue=61 - age, NID_GSV=slot)


def gives(second, *data_sets, **header):
    return at(second, 64, *(wire.navigation_packet(*each) for each in data_sets), **header)


def in_session(cases):
    return {name: (connection(-9) + script, *expected) for name, (script, *expected) in cases.items()}


FOR_G01, FOR_E01, GALILEO = asks(0, wish(G01)), asks(0, wish(E01, kind=FNAV)), galileo("fnav")

test_lawful_answers = side_by_side(
    in_session(
        {
            "what was asked": (FOR_G01 + gives(1, gps()),),
            "less": (asks(0, wish(G01, G02, count=3)) + gives(1, gps()),),
            "split": (asks(0, wish(G01, G02)) + gives(1, gps()) + gives(2, gps(G02)),),
            "two kinds": (asks(0, wish(G01), wish(E01, kind=FNAV)) + gives(1, GALILEO, gps()),),
            "the last three": (asks(0, wish(G01, count=3)) + gives(1, gps(), gps(age=1)) + gives(2, gps(age=2)),),
            "retransmitted": (FOR_G01 + gives(1, gps(), ack=1) + gives(4, gps(), ack=1) + ack(4.1, 4),),
            "two in flight": (FOR_G01 + asks(0.5, wish(E01, kind=FNAV)) + gives(1, gps()) + gives(2, GALILEO),),
            "one answer to two": (FOR_G01 + asks(0.5, wish(G02)) + gives(1, gps(), gps(G02)),),
            "asked twice": (asks(0, wish(G01, count=2)) + asks(0.5, wish(G01)) + gives(1, gps(), gps(age=1)),),
            "slow": (FOR_G01 + asks(20, wish(G02)) + gives(21, gps()) + gives(41, gps(G02)),),
            "a push with no request": (gives(1, gps(), gps(age=1)),),
            "a push that crosses": (FOR_E01 + gives(0.1, gps()) + gives(1, GALILEO),),
            "a push just after": (FOR_G01 + gives(1, gps()) + gives(2, GALILEO),),
            "a push of all": (FOR_G01 + gives(1, gps()) + gives(2, gps(), gps(G02)),),
            "a push of the next issue": (FOR_G01 + gives(1, gps(age=1)) + gives(2, gps()),),
            "a push after a refusal": (FOR_E01 + error(1, 255) + gives(2, gps()),),
            "a push long after": (FOR_E01 + gives(100, gps()),),
            "a mask read from the wrong end": (asks(0, wish(255)) + gives(1, gps()),),
            "a damaged request": (FOR_E01 + at(0.5, 172, wire.position(), length=99) + gives(1, gps()),),
        }
    ),
    codes=CODE,
)

test_answers_that_do_not_fit = side_by_side(
    in_session(
        {
            "another kind": (FOR_E01 + gives(1, gps()), (1, CODE, "asks for Galileo F/NAV", "holds GPS LNAV")),
            "I/NAV for F/NAV": (FOR_E01 + gives(1, galileo("inav")), (1, CODE, "holds Galileo I/NAV")),
            "another kind too": (FOR_G01 + gives(1, gps(), GALILEO), (1, CODE, "holds Galileo F/NAV")),
            "another satellite": (FOR_G01 + gives(1, gps(G02)), (1, CODE, "G02", "does not select")),
            "others too": (FOR_G01 + gives(1, gps(), gps(G02), gps(G03)), (1, CODE, "G02")),
            "in the second part": (
                asks(0, wish(G01, G02)) + gives(1, gps()) + gives(2, gps(G02), gps(G03)),
                (2, CODE, "G03"),
            ),
            "what was asked for before": (
                asks(-5, wish(G02)) + gives(-4, gps(G02)) + FOR_G01 + gives(1, gps(G02)),
                (1, CODE, "G02"),
            ),
            "the kind that was asked for just before": (
                asks(-1, wish(G01)) + gives(-0.5, gps()) + FOR_E01 + gives(1, gps()),
                (1, CODE, "holds GPS LNAV"),
            ),
            "the second of two in flight": (
                FOR_G01 + asks(0.5, wish(E01, kind=FNAV)) + gives(1, gps()) + gives(2, galileo("inav")),
                (2, CODE, "holds Galileo I/NAV"),
            ),
            "three for one": (FOR_G01 + gives(1, gps(), gps(age=1), gps(age=2)), (1, CODE, "3 data sets", "for 1")),
            "the same twice": (FOR_G01 + gives(1, gps(), gps()), (1, CODE, "2 data sets")),
            "two at the second request": (
                asks(-5, wish(G01)) + gives(-4, gps()) + FOR_G01 + gives(1, gps(), gps(age=1)),
                (1, CODE, "2 data sets"),
            ),
            "an older one after": (FOR_G01 + gives(1, gps()) + gives(2, gps(age=1)), (2, CODE, "2 data sets")),
            "every time": (
                FOR_E01 + gives(1, gps()) + asks(100, wish(E01, kind=FNAV)) + gives(101, gps()),
                (1, CODE, "2 messages"),
            ),
            "and retransmitted": (FOR_E01 + gives(1, gps(), ack=1) + gives(4, gps(), ack=1), (1, CODE)),
        }
    ),
    codes=CODE,
)


def test_the_trains_clock_serves_where_the_capture_has_none():
    check(connection(-9) + FOR_E01 + gives(1, gps()), (1, CODE), codes=CODE, timed=False)

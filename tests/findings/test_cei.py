from tests.support import wire
from tests.support.data_sets import fields_of
from tests.support.sessions import TIME_OF_WEEK, WEEK, WEEK_END, ack, at, check, side_by_side

NOW = TIME_OF_WEEK - 18  # 17:00:00, which every kind of t_oe can state
HOUR = 3600
M0 = next(field.raw for field in fields_of("lnav") if field.name == "M_LNAVM0")
METRE = 2**31 / 3.14159 / 26_560e3  # along the orbit, in steps of M0


def lnav(toe=NOW, issue=61, week=WEEK, **changes):
    epochs = {"N_LNAVWN": week % 1024, "T_LNAVTOE": toe // 16, "T_LNAVTOC": toe // 16}
    return "lnav", wire.data_set("lnav", **epochs | {"NID_LNAVIODC": issue, "NID_LNAVIODE": issue % 256} | changes)


def cnav(toe=NOW, **changes):
    return "cnav", wire.data_set("cnav", N_CNAVWN=WEEK, T_CNAVTOE=toe // 300, **changes)


def galileo(kind, toe=NOW, week=WEEK, **changes):
    return kind, wire.data_set(kind, N_GALWN=week - 1024, T_GALT0E=toe // 60, **changes)


def sent(*data_sets, first=0):
    """One a minute."""
    return [event for n, each in enumerate(data_sets) for event in at(first + 60 * n, wire.navigation, *each)]


def moved(metres, **changes):
    return lnav(issue=62, M_LNAVM0=M0 + round(metres * METRE), **changes)


def retransmitted(data_set):
    return at(0, wire.navigation, *data_set, ack=1) + at(5, wire.navigation, *data_set, ack=1) + ack(5.1, 5)


test_issues_of_data = side_by_side(
    {
        "IODC above 255": (sent(lnav(issue=0x33D)),),
        "IODE differs": (sent(lnav(NID_LNAVIODE=62)), (0, "cei.iod", "G01", "62", "61")),
        "retransmitted, which is one finding": (retransmitted(lnav(NID_LNAVIODE=62)), (0, "cei.iod")),
        "t_oc differs": (sent(lnav(T_LNAVTOC=NOW // 16 + 1)), (0, "cei.epoch", "579600", "579616")),
        "the same set again": (sent(lnav(), lnav()),),
        "another clock": (sent(lnav(), lnav(M_LNAVAF0=1)), (60, "cei.reused", "M_LNAVAF0")),
        "and again, which is one finding": (sent(lnav(), lnav(M_LNAVAF0=1), lnav(M_LNAVAF0=1)), (60, "cei.reused")),
        "under a new issue": (sent(lnav(), lnav(issue=62, M_LNAVAF0=1)),),
        "of another satellite": (sent(lnav(), lnav(NID_GSV=1, M_LNAVAF0=1)),),
        "another health": (sent(lnav(), lnav(M_LNAVSVHEALTH=63)),),
        "CNAV": (sent(cnav(), cnav(M_CNAVAF0=1)), (60, "cei.reused")),
        "CNAV from a new upload": (sent(cnav(), cnav(M_CNAVAF0=1, T_CNAVTOP=1900)),),
        "I/NAV": (sent(galileo("inav"), galileo("inav", M_GALINAVAF0=1)), (60, "cei.reused")),
        "F/NAV": (sent(galileo("fnav"), galileo("fnav", M_GALCRS=4953)), (60, "cei.reused")),
        "I/NAV and F/NAV have their own clocks": (sent(galileo("inav"), galileo("fnav")),),
        "Galileo's accuracy": (sent(galileo("fnav"), galileo("fnav", M_GALSISAE1E5A=255)),),
    },
    codes="cei.",
)

test_validity = side_by_side(
    {
        "LNAV just valid": (sent(lnav(NOW - 2 * HOUR + 32)),),
        "LNAV just expired": (sent(lnav(NOW - 2 * HOUR)), (0, "cei.expired", "for 2 h")),
        "LNAV with the fit flag": (sent(lnav(NOW - 2 * HOUR, M_LNAVFI=1)),),
        "LNAV ahead of its t_oe": (sent(lnav(NOW + 2 * HOUR)),),
        "LNAV of last week": (sent(lnav(week=WEEK - 1)), (0, "cei.expired", "168 h")),
        "CNAV just valid": (sent(cnav(NOW - 5100)),),
        "CNAV just expired": (sent(cnav(NOW - 5400)), (0, "cei.expired", "1.5 h")),
        "Galileo just valid": (sent(galileo("inav", NOW - 4 * HOUR + 60)),),
        "Galileo just expired": (sent(galileo("fnav", NOW - 4 * HOUR)), (0, "cei.expired", "4 h")),
        "an old set beside the newest": (sent((*lnav(), lnav(NOW - 6 * HOUR, issue=60)[1])),),
        "a t_oe in the next week": (sent(lnav(0), first=WEEK_END - HOUR),),
        "a t_oe in the last week": (
            sent(lnav(604_800 - HOUR), galileo("fnav", 604_200, WEEK + 1), first=WEEK_END + 60),
        ),
        "expired across the end of the week": (
            sent(lnav(604_800 - 2 * HOUR), first=WEEK_END + 60),
            (WEEK_END + 60, "cei.expired"),
        ),
    },
    codes="cei.expired",
)

test_orbits = side_by_side(
    {
        "90 m": (sent(lnav(), moved(90)),),
        "110 m": (sent(lnav(), moved(110)), (60, "cei.orbit", "G01")),
        "and again, which is one finding": (sent(lnav(), moved(110), moved(110)), (60, "cei.orbit")),
        "a manoeuvre, flagged unhealthy": (sent(lnav(M_LNAVSVHEALTH=63), moved(5000)),),
        "another satellite": (sent(lnav(), moved(5000, NID_GSV=1)),),
        "Galileo": (sent(galileo("fnav"), galileo("fnav", NID_GALIODNAV=1, M_GALM0=0)), (60, "cei.orbit", "E01")),
    },
    codes="cei.",
)


def test_the_jump_is_a_setting():
    check(sent(lnav(), moved(90)), (60, "cei.orbit", "50 m"), orbit_jump=50)


def test_no_set_expires_where_nothing_tells_the_time():
    check(sent(lnav(NOW - 6 * HOUR)), timed=False)

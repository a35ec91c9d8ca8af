from tests.support import wire
from tests.support.data_sets import fields_of
from tests.support.sessions import TIME_OF_WEEK, WEEK, WEEK_END, ack, at, check, flow, play, side_by_side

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
        "t_oc differs": (sent(lnav(T_LNAVTOC=NOW // 16 + 1)), (0, "cei.epoch", "579600", "579616", "20.3.4.4")),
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

SUNDAY_NOON = WEEK_END + 12 * HOUR

test_weeks = side_by_side(
    {
        "a week old on a Sunday": (sent(lnav(12 * HOUR), first=SUNDAY_NOON), (SUNDAY_NOON, "cei.expired", "168 h")),
        "Galileo too": (sent(galileo("inav", 12 * HOUR), first=SUNDAY_NOON), (SUNDAY_NOON, "cei.expired", "168 h")),
        "first sent on Saturday": (sent(lnav(HOUR), cnav(HOUR), first=WEEK_END + HOUR),),
        "Saturday's, under Sunday's week": (sent(lnav(604_784, week=WEEK + 1), first=WEEK_END + 600),),
        "and expired": (
            sent(galileo("fnav", 604_800 - 6 * HOUR, WEEK + 1), first=WEEK_END),
            (WEEK_END, "cei.expired", "6 h"),
        ),
        "a week ahead on a Saturday": (sent(galileo("fnav", week=WEEK + 1)), (0, "cei.future", "2354")),
        "LNAV too": (sent(lnav(week=WEEK + 1)), (0, "cei.future", "168 h")),
        "Friday's, on Sunday": (
            sent(lnav(120 * HOUR, week=WEEK + 1), first=SUNDAY_NOON),
            (SUNDAY_NOON, "cei.future", "108 h"),
        ),
        "the GPS week for Galileo's": (sent(galileo("inav", week=WEEK + 1024)), (0, "cei.future", "the GPS week")),
        "2 h ahead": (sent(lnav(NOW + 2 * HOUR), cnav(NOW + 2 * HOUR)),),
        "3 h ahead": (sent(lnav(NOW + 3 * HOUR), cnav(NOW + 3 * HOUR)), (0, "cei.future"), (60, "cei.future")),
        "3 h ahead with the fit flag": (sent(lnav(NOW + 3 * HOUR, M_LNAVFI=1)),),
        "Galileo 1 h ahead": (sent(galileo("fnav", NOW + HOUR)), (0, "cei.future", "E01")),
        "again and again": (sent(*[lnav(NOW - 3 * HOUR)] * 3), (0, "cei.expired", "3 messages")),
        "of two satellites": (
            sent(*[lnav(NOW - 3 * HOUR), lnav(NOW - 3 * HOUR, NID_GSV=1)] * 2),
            *((0, "cei.expired", "G01", "2 messages"), (60, "cei.expired", "G02", "2 messages")),
        ),
    },
    codes="cei.",
)


def test_a_satellite_of_another_constellation_is_an_error_and_reports_nothing():
    capture = play(sent(lnav(NID_GSV=74), cnav(NID_GSV=109), galileo("inav", NID_GSV=0), galileo("fnav", NID_GSV=31)))
    wrong = capture.table("findings").filter(code="cei.satellite", severity="error")
    assert wrong["text"].str.extract(r"which is (\w+)").to_list() == ["E01", "E36", "G01", "G32"]
    assert [capture.table(name).height for name in ("health", "accuracy", "orbits")] == [0, 0, 0]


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
    check(sent(lnav(), moved(90)), (60, "cei.orbit", "50 m"), codes="cei.", orbit_jump=50)


def test_no_set_expires_where_nothing_tells_the_time():
    check(sent(lnav(NOW - 6 * HOUR)), codes="cei.", timed=False)


def test_with_no_times_sets_that_name_the_weeks_on_both_sides_of_its_end_are_current():
    lnav = wire.data_set("lnav", N_LNAVWN=WEEK % 1024, T_LNAVTOE=0, T_LNAVTOC=0)
    fnav = wire.data_set("fnav", N_GALWN=WEEK + 1 - 1024, T_GALT0E=(604_800 - 600) // 60)
    sets = at(WEEK_END - 0.5, wire.navigation, "lnav", lnav) + at(WEEK_END + 0.5, wire.navigation, "fnav", fnav)
    check(flow(WEEK_END - 2, WEEK_END + 2) + sets, codes=("cei.expired", "cei.future"), timed=False)

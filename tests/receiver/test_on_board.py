import pytest

import analyzer
from analyzer.receiver.on_board import OnBoard
from tests.support import sbas, wire
from tests.support.sessions import (
    TIME_OF_WEEK,
    WEEK,
    at,
    closing,
    do_not_use,
    flow,
    ga,
    opening,
    play,
    resumption,
    suspension,
)

NOW = TIME_OF_WEEK - 18


def lnav(second=-2, issue=77, toe=NOW, **changes):
    named = {"N_LNAVWN": WEEK % 1024, "T_LNAVTOE": toe // 16, "NID_LNAVIODC": issue, "NID_LNAVIODE": issue % 256}
    return at(second, wire.navigation, "lnav", wire.data_set("lnav", **named | changes))


def status(second, udrei=5):
    return ga(second, sbas.fast([0], [udrei]))


MASKED = opening() + ga(0, sbas.prn_mask(1))
CORRECTED = MASKED + ga(1, (25, sbas.half(1, 0), sbas.half(0, 0)))  # for IODE 77
GOOD = CORRECTED + lnav() + status(2)
GALILEO = wire.data_set("fnav", N_GALWN=WEEK - 1024, T_GALT0E=NOW // 60, NID_GALIODNAV=300)
L5 = opening(service=1) + ga(0, sbas.satellite_mask(75), band="L5") + ga(1, sbas.correction(75), band="L5")

# What keeps the one satellite from use, as of the last message.
CASES = {
    "usable": (GOOD, ""),
    "L1 names the low 8 bits": (CORRECTED + lnav(issue=256 + 77) + status(2), ""),
    "another issue": (CORRECTED + lnav(issue=78) + status(2), "another issue"),
    "the corrected issue is still held": (GOOD + lnav(2.5, 78, NOW + 7200), ""),
    "no data set": (CORRECTED + status(2), "no data set"),
    "no correction": (MASKED + lnav() + status(1), "no correction"),
    "an old correction": (GOOD + flow(3, 361) + status(362), "no correction"),
    "a correction just in time": (GOOD + flow(3, 360) + status(361), ""),
    "unhealthy": (GOOD + lnav(2.5, M_LNAVSVHEALTH=63), "unhealthy"),
    "expired": (CORRECTED + lnav(toe=NOW - 7200) + status(2), "expired"),
    "not monitored": (GOOD + status(3, 14), "not monitored"),
    "do not use": (GOOD + status(3, 15), "SBAS says do not use"),
    "a status of 18 s": (GOOD + flow(3, 20), ""),
    "a status of 19 s": (GOOD + flow(3, 21), "status has timed out"),
    "a gap": (GOOD + ga(6), ""),
    "a timeout": (GOOD + at(9, 24), "stream has timed out"),
    "a silence short of the timeout": (GOOD + at(5, 24), ""),
    "suspended": (GOOD + suspension(3), "suspended"),
    "resumed": (GOOD + suspension(3) + resumption(5) + ga(6), ""),
    "type 0": (GOOD + do_not_use(3) + ga(4), "stream says do not use"),
    "terminated": (GOOD + closing(3), "no session"),
    "no SBAS": (opening() + lnav(), ""),
    "L5": (L5 + at(2, wire.navigation, "fnav", GALILEO), ""),
}


@pytest.fixture(scope="module")
def held():
    capture = play(*(script for script, _ in CASES.values()), l5_layout="A")
    view, messages = OnBoard.of(capture.dissection), capture.table()
    return {name: view.at(messages.filter(train=train)["number"][-1]) for train, name in enumerate(CASES, wire.ENGINE)}


@pytest.mark.parametrize("name", CASES)
def test_usable_or_why_not(held, name):
    (holding,), words = held[name], CASES[name][1]
    assert words in holding.problem
    assert bool(words) == bool(holding.problem), holding.problem


def test_what_a_row_tells(held):
    def told(name):
        (row,) = held[name]
        return row.satellite, row.source, row.issue, row.age, row.sbas, row.corrected_issue, row.matches

    assert told("usable") == ("G01", "lnav", 77, 20, "sbas_l1", 77, True)
    assert told("another issue") == ("G01", "lnav", 78, 20, "sbas_l1", 77, False)
    assert told("L5") == ("E01", "fnav", 300, 20, "sbas_l5", 300, True)
    assert held["usable"][0].metres == 3.0  # UDREI 5


@pytest.mark.parametrize("options", [{}, {"timed": False}, {"clock_ahead": 7200}], ids=str)
def test_the_view_as_of_each_message_whatever_the_clock(options):
    view = OnBoard.of(play(GOOD + status(3, 15), **options).dissection)
    assert view.at(4) == []
    assert [(row.problem, row.age) for row in view.at(8)] == [("", 20)]
    assert [(row.problem, row.age) for row in view.at(9)] == [("SBAS says do not use", 21)]


def test_a_stream_that_says_do_not_use_up_to_the_last_message():
    (holding,) = OnBoard.of(play(GOOD + do_not_use(3)).dissection).at(9)
    assert "do not use" in holding.problem


def test_the_real_hour(reference):
    """MSAS is in service; SouthPAN's L5 sends type 0."""
    rows = OnBoard.of(analyzer.load(reference / "vectors" / "hour-udp.pcap").dissection).at(4000)
    usable = [row for row in rows if not row.problem]
    assert len(usable) >= 6
    assert {(row.sbas, row.source, row.matches) for row in usable} == {("sbas_l1", "lnav", True)}

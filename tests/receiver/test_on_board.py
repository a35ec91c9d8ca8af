import pytest

import analyzer
from analyzer.receiver.on_board import holdings
from tests.support import sbas, wire
from tests.support.receiver import READY, SIGMA_UDRE, fast, l1, sky, stream
from tests.support.sessions import TIME_OF_WEEK, at, closing, do_not_use, ga, opening, play, suspension

GOOD = l1(READY, 19)

# What keeps G01 from use in precision approach, as of the last message.
CASES = {
    "usable": (GOOD, None),
    "another issue": (opening() + sky(issue=78) + stream(READY, 19), "another issue"),
    "the corrected issue is still held": (GOOD + sky(second=19.5, issue=78, toe=TIME_OF_WEEK + 3006), None),
    "no data set": (opening() + stream(READY | {19: sbas.fast([], [5, 14, 14, 14], iodf=2)}, 19), "no data set"),
    "unhealthy": (GOOD + sky(second=19.5, M_LNAVSVHEALTH=63), "unhealthy"),
    "expired": (opening() + sky(toe=TIME_OF_WEEK - 7218) + stream(READY, 19), "expired"),
    "below the horizon": (opening() + sky(1, 0, -20) + stream(READY, 19), "elevation mask"),
    "a timeout": (GOOD + at(28, 24), "stream has timed out"),
    "a silence short of that": (GOOD + at(20, 24), None),
    "suspended": (GOOD + suspension(20), "suspended"),
    "type 0": (GOOD + do_not_use(20), "stream says do not use"),
    "terminated": (GOOD + closing(20), "no session"),
    "no SBAS": (opening() + sky(), None),
}


@pytest.fixture(scope="module")
def capture():
    return play(*(script for script, _ in CASES.values()), position="52,11", operation="pa")


def last_held(capture, name):
    number = capture.table().filter(train=wire.ENGINE + list(CASES).index(name))["number"][-1]
    return holdings(capture.dissection, number).filter(satellite="G01").row(0, named=True)


@pytest.mark.parametrize("name", CASES)
def test_usable_or_why_not(capture, name):
    row, words = last_held(capture, name), CASES[name][1]
    assert row["used"] == (words is None), row["reason"]
    assert (words or "") in (row["reason"] or "")


def test_each_part_names_the_message_that_supplied_it(capture):
    row, seconds = last_held(capture, "usable"), capture.table()["time"].dt.second()
    assert (row["source"], row["issue"], row["iod"], row["sigma_udre"]) == ("lnav", 77, 77, pytest.approx(SIGMA_UDRE))
    sources = {"data_set": 58, "status": 16, "fast": 16, "correction": 3, "degradation": 2, "ionosphere": 5}
    assert {source: seconds[row[f"{source}_message"] - 1] for source in sources} == sources


@pytest.mark.parametrize("options", [{}, {"timed": False}, {"clock_ahead": 7200}], ids=str)
def test_as_of_each_message_whatever_the_clock(options):
    d = play(GOOD + ga(20, fast(2, 15)), position="52,11", **options).dissection
    assert holdings(d, 4).is_empty()
    reasons = [holdings(d, number).filter(satellite="G01")["reason"].item() for number in (25, 26)]
    assert reasons == [None, "SBAS says do not use"]


def test_the_real_hour(reference):
    """MSAS is in service; SouthPAN's L5 sends type 0."""
    usable = holdings(analyzer.load(reference / "vectors" / "hour-udp.pcap").dissection, 4000).filter("used")
    assert usable.height >= 6
    assert set(usable.select("band", "source").rows()) == {("L1", "lnav")}

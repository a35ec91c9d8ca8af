import pytest

from analyzer.comparison.result import Comparison
from tests.support import wire
from tests.support.files import load_bytes
from tests.support.recordings import fnav_pages, galileo_record, rinex, sbf_frame

UNPROVEN = "different outside the issue of data"


def compared(ours, *theirs):
    one, other = (load_bytes(rinex(3, *records).encode()).dissection for records in ([ours], theirs))
    return Comparison.of(one, {"other": other})


@pytest.mark.parametrize(("change", "field"), [({"delays": (3, 5)}, "M_GALBGDE1E5B"), ({"health": 2}, "M_GALE1BHS")])
def test_word_5_may_differ_and_is_named(change, field):
    comparison = compared(galileo_record(**change), galileo_record())

    assert comparison.table.select("outcome", "field").rows() == [(UNPROVEN, field)]
    verdict, counts, note = comparison.summary()
    assert (verdict, f"1 {UNPROVEN}" in counts, field in note) == ("PASS: 0 altered", True, True)


def test_it_hides_no_alteration_of_the_same_set():
    comparison = compared(galileo_record(delays=(3, 5), af0=6), galileo_record())

    assert comparison.totals.select("altered", UNPROVEN).rows() == [(1, 0)]


def test_the_set_of_the_same_issue_is_the_nearest():
    assert not compared(
        galileo_record(delays=(3, 5), health=2), galileo_record(delays=(3, 5), health=2, af0=6), galileo_record()
    ).altered


def test_the_group_delay_of_fnav_comes_with_its_issue():
    assert compared(galileo_record(sources=258, delays=(4, 0)), galileo_record(sources=258, delays=(3, 0))).altered == 1


def frames(seconds):
    """Page 1 every 50 s, and the other pages from second 1000."""
    pages = fnav_pages()
    return b"".join(
        sbf_frame(4022, 81, 579_600 + second + 10 * place, page)
        for second in seconds
        for place, page in enumerate(pages if second >= 1000 else pages[:1])
    )


@pytest.mark.parametrize(
    ("seconds", "outcome"),
    [
        (range(0, 1200, 50), "altered"),
        (range(500, 1200, 50), UNPROVEN),
        ([second for second in range(0, 1200, 50) if second != 600], UNPROVEN),
    ],
    ids=["every page", "begins late", "a page lost"],
)
def test_only_unbroken_frames_prove_that_a_health_was_never_broadcast(seconds, outcome):
    reference = load_bytes(frames(seconds))
    page = fnav_pages()[0][:214]
    page = page[:153] + "01" + page[155:]  # E5a out of service
    pages = [wire.bits(page, (24, wire.crc24q(page))), *fnav_pages()[1:]]
    capture = load_bytes(b"".join(sbf_frame(4022, 81, 580_700 + place, page) for place, page in enumerate(pages)))

    table = Comparison.of(capture.dissection, {"frames": reference.dissection}).table
    assert table.select("outcome", "field").rows() == [(outcome, "M_GALE5AHS")]

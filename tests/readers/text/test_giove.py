from datetime import UTC, datetime

import pytest

import analyzer
from tests.support import files, giove, wire

SPELLINGS = {
    "sync": lambda signal, bits: wire.octets(giove.SYNC.get(signal, "0101100000") + bits).hex(),
    "no tail": lambda _, bits: wire.octets(bits[:-6]).hex(" "),
    "digits": lambda _, bits: f"{int(bits, 2):0{len(bits) // 4}X}",
    "padded in front": lambda _, bits: f"0x{int(bits, 2):0{(len(bits) + 7) // 8 * 2}x}",
}


@pytest.mark.parametrize("signal", ["E5a-I", "E1-B", "E6-B"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_gives_the_same_pages(signal, spelling):
    text = "# pages\r\n" + "".join(SPELLINGS[spelling](signal, bits) + "\r\n" for bits in giove.pages(signal))
    capture = files.load_bytes(text.encode(), protocol="giove-a", signal=signal)

    assert files.messages_of(capture) == [wire.octets(bits[:-6]) for bits in giove.pages(signal)]


def test_a_bad_crc_is_a_finding_and_its_page_feeds_nothing():
    pages = giove.pages("E5a-I")
    pages[1] = pages[1][:50] + str(1 - int(pages[1][50])) + pages[1][51:]
    capture = giove.load("E5a-I", pages)

    assert capture.table("findings").select("number", "code").rows() == [(2, "nav.check")]
    assert capture.table("giove").is_empty()
    assert capture.message(3)["idot_lower"].raw == giove.VALUES["idot"] % 32
    assert not capture.filter("giove.idot").numbers.size


def test_a_line_of_another_length_and_an_unknown_page_are_rows_with_findings():
    first, second, *_ = giove.pages("E1-B")
    capture = giove.load("E1-B", [first, second[:96], giove.page("E1-B", 601, "0" * 64), second])

    assert files.findings(capture, "") == [(2, "capture.unread"), (2, "frame.garbage"), (3, "field.range")]
    assert capture.message(4)["e"].raw == giove.VALUES["e"]


def test_the_orbit_shows_where_the_reserved_field_lies():
    capture = giove.load("E1-B", giove.pages("E1-B", res_2_first=True))

    assert capture.table("giove", raw=True)["m0"].to_list() == [giove.VALUES["m0"]]
    assert "Res-2" in giove.load("E1-B", giove.pages("E1-B")[:1]).warnings[0]


def test_times_come_from_the_frame_and_the_page_count():
    times = giove.load("E1-A", giove.pages("E1-A")).table()["time"]

    assert times[0] == datetime(2011, 1, 13, 23, 59, 45, tzinfo=UTC)  # 15 leap seconds
    assert (times[6] - times[0]).total_seconds() == 25


def test_the_signal_must_be_given():
    with pytest.raises(analyzer.AnalyzerError, match="give --signal, one of E5a-I"):
        files.load_bytes(b"00" * 15, protocol="giove-a")


def test_a_page_that_is_logged_twice_begins_no_new_frame():
    pages = giove.pages("E1-B")
    once, twice = (giove.load("E1-B", each).table()["time"] for each in (pages, [*pages[:2], *pages[1:]]))

    assert twice.unique(maintain_order=True).equals(once)


@pytest.mark.parametrize(("steps", "codes"), [(147, []), (148, ["field.range"])])
def test_t0t_may_reach_the_last_step_of_the_week(steps, codes):
    capture = giove.load("E1-B", giove.pages("E1-B", giove.VALUES | {"t0t": steps}))

    assert capture.table("findings")["code"].to_list() == codes

import sys
from datetime import UTC, datetime

import pytest

from analyzer import AnalyzerError
from tests.support import wire
from tests.support.files import findings, load_bytes
from tests.support.recordings import fnav_pages, sbf_frame, ubx_frame, ubx_time

SBAS = wire.sbas_frame(63)


def as_ubx(pages):
    return b"$GNTXT,a header\r\n" + ubx_time(579_600) + b"".join(ubx_frame(2, 11, 3, page) for page in pages)


def as_sbf(pages):
    return b"".join(sbf_frame(4022, 81, 579_600, page) for page in pages)


def as_text(pages):
    return "".join(f"2353\t579600\t 11\t1\t 32\t{wire.octets(page.ljust(256, '0')).hex()}\n" for page in pages).encode()


def as_floats(pages):
    return as_text(pages).replace(b"\t", b".0,")


@pytest.mark.parametrize("log", [as_ubx, as_sbf, as_text, as_floats])
def test_pages_become_one_data_set_with_its_health(log):
    capture = load_bytes(log(fnav_pages() * 2))
    columns = ("number", "satellite", "NID_GALIODNAV", "M_GALM0", "M_GALCIS", "M_GALFNAVAF0", "T_GALT0E")

    assert capture.table("fnav").select(columns).rows() == [(4, "E11", 7, -5 * 2**-31, 9 * 2**-29, -3 * 2**-34, 6000)]
    assert capture.table("accuracy")["metres"].to_list() == [3.12]
    assert capture.table().row(0, named=True)["info"] == "E11 type 1: Clock, SISA and health"
    assert capture.table()["time"][0] == datetime(2025, 2, 15, 16, 59, 42, tzinfo=UTC)
    assert capture.filter("satellite == E11 && page_type == 2").numbers.tolist() == [2, 6]


def test_pages_of_two_issues_make_no_set():
    assert load_bytes(as_text(fnav_pages()[:2] + fnav_pages(issue=8)[2:])).table("fnav").is_empty()


@pytest.mark.parametrize("error", [b"#N/A", b"#DIV/0!", b"#NAME?", b"#WERT!"])
def test_a_spreadsheets_error_is_no_comment(error):
    capture = load_bytes(b"#NOTE: a comment!\n" + as_text(fnav_pages()).replace(b"2353", error, 1))

    assert (len(capture), findings(capture, "frame.")) == (4, [(1, "frame.garbage")])


def test_a_bad_crc_is_a_finding_and_feeds_nothing():
    first, *others = fnav_pages()
    capture = load_bytes(as_text([first[:60] + "10"[int(first[60])] + first[61:], *others]))

    assert findings(capture, "nav.") == [(1, "nav.check")]
    assert capture.table("fnav").is_empty()


@pytest.mark.parametrize(
    "log",
    [ubx_time(579_600) + ubx_frame(1, 136, 0, SBAS) * 2, sbf_frame(4020, 136, 579_600, SBAS) * 2],
    ids=["ubx", "sbf"],
)
def test_sbas_messages(log):
    assert (
        load_bytes(log).table("ga").select("NID_GAC", "T_GAM", "sbas_type", "crc_ok").rows()
        == [(136, 579_600_000, 63, True)] * 2
    )


def test_a_false_length_swallows_no_block():
    blocks = [ubx_frame(1, 136, 0, SBAS)] * 3
    capture = load_bytes(b"".join([*blocks, b"\xb5\x62\x02\x13\x70\x00", *blocks]))

    assert (len(capture), capture.warnings) == (6, ["Skipped: 1 damaged blocks."])


def test_without_the_library_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyubx2", None)

    with pytest.raises(AnalyzerError, match=r'pip install "\.\[receivers\]" in the checkout'):
        load_bytes(as_ubx(fnav_pages()))

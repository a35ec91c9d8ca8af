"""EMS and SBS logs."""

import codecs
import gzip
from datetime import UTC, datetime

import pytest

from tests.support.files import finding, findings, load_bytes
from tests.support.recordings import ems
from tests.support.sbas import dfreis, ems_line, fast, prn_mask, rows, satellite_mask, sbs_line
from tests.support.wire import sbas_frame

TIMES = {ems_line: lambda second: f"25 02 15 17 00 {second:02}", sbs_line: lambda second: f"2353 {579_600 + second}"}
both_formats = pytest.mark.parametrize("line", TIMES)


def log(line, *contents, prn=136, band="L1"):
    return [
        line(sbas_frame(*content, band=band, second=second), prn=prn, time=TIMES[line](second), band=band)
        for second, content in enumerate(contents)
    ]


def load(lines):
    return load_bytes("".join(lines).encode())


@both_formats
@pytest.mark.parametrize(
    "saved",
    [bytes, gzip.compress, lambda data: codecs.BOM_UTF8 + data.replace(b"\n", b"\r\n")],
    ids=["plain", "gzipped", "BOM and CRLF"],
)
def test_a_log_is_read_however_it_was_saved(line, saved):
    capture = load_bytes(saved("".join(log(line, prn_mask(12), fast([-10]))).encode()))
    found = rows(capture, "sbas_fast", "number", "NID_GAC", "T_GAM", "satellite", "correction")
    assert found == [(2, 136, 579_601_000, "G12", -1.25)]
    assert (capture.warnings, findings(capture, "")) == ([], [])


@pytest.mark.parametrize(
    ("line", "time", "utc"),
    [
        (ems_line, "25 02 15 17 00 00", (2025, 2, 15, 16, 59, 42)),
        (ems_line, "12 10 25 12 02 54", (2012, 10, 25, 12, 2, 38)),
        (ems_line, "99 12 31 00 00 13", (1999, 12, 31, 0, 0, 0)),
        (sbs_line, "2353 579600", (2025, 2, 15, 16, 59, 42)),
        (sbs_line, "1711 0", (2012, 10, 20, 23, 59, 44)),
    ],
)
def test_gps_time_becomes_utc_by_the_leap_seconds_of_its_day(line, time, utc):
    assert load([line(sbas_frame(), time=time)]).table()["time"].item() == datetime(*utc, tzinfo=UTC)


@both_formats
def test_each_sender_and_band_is_a_stream(line):
    streams = (
        log(line, prn_mask(1), fast(), prn=123),
        log(line, prn_mask(2), fast()),
        log(line, satellite_mask(75), dfreis(), band="L5"),
    )
    capture = load(text for second in zip(*streams, strict=True) for text in second)
    assert rows(capture, "sbas_fast", "NID_GAC", "satellite") == [(123, "G01"), (136, "G02")]
    assert rows(capture, "dfmc_integrity", "NID_GAC", "satellite") == [(136, "E01")]
    assert findings(capture, "") == []


def test_an_l5_type_40_that_begins_like_l1_stays_on_l5():
    lines = log(ems_line, (63,), (63,), (63,), (40,), band="L5")
    assert " 40 9A" in lines[3]
    assert rows(load(lines), "dfmc_ephemeris", "number") == [(4,)]


@pytest.mark.parametrize(("line", "expected"), [(ems_line, [(1, "sbas.crc")]), (sbs_line, [])])
def test_only_ems_keeps_the_crc(line, expected):
    assert findings(load([line(sbas_frame(good_crc=False))]), "sbas.") == expected


@pytest.mark.parametrize(
    ("line", "spoil"),
    [
        (ems_line, lambda text: text[:50] + "\n"),
        (ems_line, lambda text: text.replace("25 02 15", "25 02 30")),
        (sbs_line, lambda text: text[:-5] + "WXYZ\n"),
        (sbs_line, lambda text: text.replace("579601", "679601")),
    ],
    ids=["cut short", "no such day", "not hex", "past the end of the week"],
)
def test_an_unreadable_line_is_reported_by_its_number_and_the_others_load(line, spoil):
    mask, null, corrections = log(line, prn_mask(12), (63,), fast())
    capture = load([mask, "\n", spoil(null), corrections])
    assert finding(capture, "frame.garbage")["text"].startswith("Line 3 ")
    (warning,) = capture.warnings
    assert "line 3" in warning
    assert rows(capture, "sbas_fast", "satellite") == [("G12",)]


def test_a_log_runs_evenly_through_a_leap_second():
    """2017 began, in UTC, at 00:00:18 GPS time."""
    capture = load_bytes(ems(range(12, 24)).replace("25 02 15 17", "17 01 01 00").encode())

    assert capture.table("ga")["T_GAM"].to_list() == [second * 1000 for second in range(12, 24)]
    assert capture.table("findings").is_empty()

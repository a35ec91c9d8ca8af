"""Captures from an independent encoder that hold real broadcasts, and vectors published by others."""

import json
from functools import cache

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import analyzer
from tests.support import wire
from tests.support.data_sets import PACKETS
from tests.support.files import findings, load_udp

HOUR = ["hour.bin", "hour.log", "hour-udp.pcap", "hour-tcp.pcap", "hour-euroradio.pcapng"]
BROADCASTS = {0: ("L1", "msas_137_l1_20250215_17h.ems"), 1: ("L5", "southpan_122_l5_20250215_17h.ems")}


@pytest.fixture(scope="module")
def vectors(reference):
    return reference / "vectors"


@pytest.fixture(scope="module")
def load(vectors):
    return cache(lambda name: analyzer.load(vectors / name))


def test_every_field_of_every_message(vectors, load):
    expected = pl.read_csv(vectors / "every-message.fields.csv")
    capture = load("every-message.bin")
    assert len(capture) == 26
    assert set(expected.rows()) - set(capture.table("fields").select(expected.columns).rows()) == set()


@pytest.mark.parametrize("kind", PACKETS)
@pytest.mark.parametrize("name", ["day.pcap", *HOUR])
def test_navigation_data(vectors, load, name, kind):
    stem = "hour" if name in HOUR else "day"
    expected = pl.read_csv(vectors / f"{stem}.{kind}.csv", infer_schema_length=None)
    table = load(name).table(kind).select(expected.columns)
    assert_frame_equal(table, expected, check_dtypes=False, check_exact=True)


@pytest.mark.parametrize(
    ("source", "satellites"), [("lnav", {"G22"}), ("inav", {"E14", "E18"}), ("fnav", {"E14", "E18"})]
)
def test_the_unhealthy_satellites_of_the_day(load, source, satellites):
    assert len(load("day.pcap")) == 1214
    assert set(load("day.pcap").table("health").filter(source=source, status="unhealthy")["satellite"]) == satellites


@pytest.mark.parametrize("name", HOUR)
def test_the_hour_is_one_lawful_session_in_every_container(vectors, load, name):
    capture = load(name)
    records = capture.dissection.records
    messages = [records.buffer.slice(*place) for place in records.rows.select("start", "length").rows()]
    assert len(messages) == 8230
    assert b"".join(messages) == (vectors / "hour.bin").read_bytes()
    assert capture.table("ga")["crc_ok"].to_list() == [True] * 7200
    assert capture.table("gaps").is_empty()
    assert capture.table("findings").filter(severity="error").is_empty()


@pytest.mark.parametrize("table", ["messages", "ga", "health", "findings"])
@pytest.mark.parametrize("name", HOUR)
def test_every_container_gives_the_same_tables(load, name, table):
    times = ["time", "elapsed"] if name == "hour.bin" else []

    assert (
        load(name)
        .table(table)
        .drop(times, strict=False)
        .equals(load("hour.log").table(table).drop(times, strict=False))
    )


@pytest.mark.parametrize("stream", BROADCASTS)
def test_the_ga_messages_are_the_recorded_broadcasts(reference, load, stream):
    band, name = BROADCASTS[stream]
    lines = [line.split() for line in (reference / "data" / "sbas" / name).read_text().splitlines()]
    capture = load("hour-udp.pcap")
    ga = capture.table("ga").filter(NID_GAMS=stream)
    assert ga.select("band", "sbas_type").rows() == [(band, int(line[7])) for line in lines]
    frames = capture.only(ga["number"]).table("fields").filter(name="M_GAM")
    # An EMS line holds 256 bits, of which the last six are fill.
    assert [int(text, 16) >> 2 for text in frames["meaning"]] == [int(line[8], 16) >> 6 for line in lines]


def test_the_gaps_that_were_put_in(load):
    assert load("faults.pcap").table("gaps")["missing"].to_list() == [3, 8]


@pytest.mark.parametrize(("kind", "count"), [("message", 16), ("packet", 6)])
def test_published_etcs_messages_and_position_reports(vectors, kind, count):
    cases = [case for case in json.loads((vectors / "etcs.json").read_text())["vectors"] if case["kind"] == kind]
    messages = [bytes.fromhex(case["hex"]) for case in cases]
    if kind == "packet":
        strings = [wire.bits(*((8, byte) for byte in data)) for data in messages]
        messages = [wire.message(136, text[: case["bits"]]) for text, case in zip(strings, cases, strict=True)]
    capture = load_udp(*messages, wire.initiate(), wire.suspended())
    fields = capture.table("fields").drop_nulls("raw").filter(pl.col("bit_offset") >= (74 if kind == "packet" else 0))
    assert len(cases) == count
    assert findings(capture, "frame.", "message.", "packet.", "field.") == []
    for number, case in enumerate(cases, 1):
        expected = [(field["name"].split()[0], field["bits"], field["value"]) for field in case["expected_fields"]]
        assert fields.filter(number=number).select("name", "bits", "raw").rows() == expected, case["id"]

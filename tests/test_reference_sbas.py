"""Recorded SBAS broadcasts, against what is known of them."""

import gzip
from functools import cache
from itertools import pairwise

import polars as pl
import pytest

import analyzer
from tests.support.files import finding, findings
from tests.support.sbas import rows

BDSBAS_L5 = "bdsbas_130_l5_20250215_17h.ems"
EGNOS = "egnos_120_126_l1_20121025.ems"
GAGAN = "gagan_128_l1_20231104_02h.ems"
MIXED = "mixed_20250215_17h.sbs.gz"
MSAS = "msas_137_l1_20250215_17h.ems"
SOUTHPAN_L1 = "southpan_122_l1_20250215_17h.ems"
SOUTHPAN_L5 = "southpan_122_l5_20250215_17h.ems"
GEOSTATIONARY = (42_064_000, 42_264_000)  # m


@pytest.fixture(scope="module")
def folder(reference):
    return reference / "data" / "sbas"


@pytest.fixture(scope="module")
def recording(folder):
    return cache(lambda name: analyzer.load(folder / name))


def lines_of(path):
    data = path.read_bytes()
    return [line.split() for line in (gzip.decompress(data) if path.suffix == ".gz" else data).decode().splitlines()]


def outages(path):
    """From the text of an EMS file: the number of each line that follows a gap, and the seconds lost."""
    tags = [(line[0], int(line[4]) * 3600 + int(line[5]) * 60 + int(line[6])) for line in lines_of(path)]
    steps = enumerate(pairwise(tags), 2)
    return {number: now - then - 1 for number, ((prn, then), (same, now)) in steps if prn == same and now > then + 1}


def test_every_line_of_every_file_is_a_message(folder, recording):
    paths = sorted(folder.iterdir())
    assert len(paths) >= 7
    for path in paths:
        capture = recording(path.name)
        assert (len(capture), capture.warnings) == (len(lines_of(path)), []), path.name


@pytest.mark.parametrize("name", [BDSBAS_L5, MSAS, SOUTHPAN_L1, SOUTHPAN_L5])
def test_a_whole_hour_has_no_gap_and_no_bad_crc(recording, name):
    assert findings(recording(name), "stream.gap", "sbas.crc") == []


def test_gagan_has_two_bad_crcs_and_its_outages(folder, recording):
    capture, lost = recording(GAGAN), outages(folder / GAGAN)
    assert finding(capture, "sbas.crc")["count"] == capture.table("ga")["crc_ok"].not_().sum() == 2
    assert lost
    assert [number for number, _ in findings(capture, "stream.gap")] == list(lost)


def test_gagan_has_one_alert_which_withdraws_a_satellite(recording):
    capture = recording(GAGAN)
    number = finding(capture, "sbas.alert")["number"]
    entry = capture.table("sbas_fast").filter(mask_number=26 + 9)
    assert entry.filter(pl.col("number") < number)["udrei"][-1] == 14
    copies = entry.filter(iodf=3).select("number", "T_GAM", "udrei").rows()
    assert copies == [(number + n, (528_614 + n) * 1000, 15) for n in range(4)]


def test_the_egnos_receiver_lost_a_third(folder, recording):
    capture, lost = recording(EGNOS), outages(folder / EGNOS)
    missing = capture.table("gaps")["missing"].sum()
    assert missing == sum(lost.values())
    assert missing / (missing + len(capture)) == pytest.approx(1 / 3, abs=0.02)
    assert findings(capture, "sbas.crc") == []


def test_egnos_states_its_time_and_its_service_area(recording):
    capture = recording(EGNOS)
    assert set(rows(capture, "sbas_time", "wn", "wn_t", "dt_ls")) == {(687, 175, 16)}
    (corners,) = set(rows(capture, "sbas_regions", "latitude_1", "latitude_2", "longitude_1", "longitude_2"))
    assert (sorted(corners[:2]), sorted(corners[2:])) == ([20, 70], [-40, 40])


@pytest.mark.parametrize("name", [BDSBAS_L5, EGNOS, GAGAN, MIXED, MSAS, SOUTHPAN_L1, SOUTHPAN_L5])
def test_every_sender_of_an_orbit_is_geostationary(folder, recording, name):
    prn, kind = (2, 3) if name == MIXED else (0, 7)
    lines = lines_of(folder / name)
    for table, sbas_type in (("sbas_geo", "9"), ("dfmc_ephemeris", "39")):
        orbits = recording(name).table(table).drop_nulls("radius")
        assert set(orbits["NID_GAC"]) == {int(line[prn]) for line in lines if line[kind] == sbas_type}
        assert orbits.filter(~pl.col("radius").is_between(*GEOSTATIONARY)).select("NID_GAC", "radius").rows() == []


@pytest.mark.parametrize(("name", "longitude"), [(GAGAN, 83.0), (MSAS, 127.0), (SOUTHPAN_L1, 143.5)])
def test_type_9_gives_the_longitude_of_its_sender(recording, name, longitude):
    assert recording(name).table("sbas_geo")["longitude"].median() == pytest.approx(longitude, abs=0.2)


@pytest.mark.parametrize(
    ("name", "layouts"),
    [(SOUTHPAN_L5, {122: "B"}), (BDSBAS_L5, {130: "C"}), (MIXED, {122: "B", 130: "C", 143: "C", 144: "C"})],
)
def test_the_layout_is_found_and_every_type_32_names_a_satellite_of_its_mask(recording, name, layouts):
    capture = recording(name)
    table = capture.table("dfmc_corrections")
    assert set(table.select("NID_GAC", "layout").rows()) == set(layouts.items())
    members = set(rows(capture, "sbas_masks", "NID_GAC", "satellite", band="L5"))
    assert set(table.select("NID_GAC", "satellite").rows()) <= members
    assert set(table["in_mask"].drop_nulls()) == {True}

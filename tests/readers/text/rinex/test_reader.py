from datetime import UTC, datetime

import pytest

from analyzer import AnalyzerError
from tests.support.files import load_bytes
from tests.support.recordings import GPS_RAW, gps_record, rinex


def load(version, *records):
    return load_bytes(rinex(version, *records).encode())


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_record_gives_the_broadcast_integers(version):
    (row,) = load(version, gps_record(version)).table("lnav", raw=True).to_dicts()

    assert {name: row[name] for name in GPS_RAW} == GPS_RAW
    assert (row["satellite"], row["time"]) == ("G05", datetime(2025, 2, 15, 16, 0, 0, tzinfo=UTC))


@pytest.mark.parametrize(
    ("accuracies", "indexes"), [([2, 2.4, 2.8, 4.85, 8192], [0, 0, 1, 2, 15]), ([2, 2], [0, 0]), ([0, 1, 2], [0, 1, 2])]
)
def test_accuracy_is_in_metres_unless_the_file_betrays_indexes(accuracies, indexes):
    capture = load(2, *(gps_record(2, accuracy=accuracy) for accuracy in accuracies))

    assert capture.table("lnav")["M_LNAVURA"].to_list() == indexes
    assert bool(capture.warnings) == (0 in accuracies)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text.replace("7.700000000000E+01", "7.7OOOOOOOOOOOE+01"),
        lambda text: text.replace("7.700000000000E+01", " " * 18),
        lambda text: text.replace("3.330000000000E+02", "3.33000"),
        lambda text: text.replace("02 15 18", "02 31 18"),
        lambda text: "".join(text.splitlines(keepends=True)[:5]),
    ],
    ids=["letters", "blank", "cut value", "no such day", "lines missing"],
)
def test_a_damaged_record_is_counted_and_the_others_load(damage):
    capture = load(3, gps_record(3, prn=1), damage(gps_record(3, prn=2)), gps_record(3, prn=3))

    assert capture.table("lnav")["satellite"].to_list() == ["G01", "G03"]
    assert capture.warnings == ["Skipped as damaged: 1 record, on line 11."]


def test_joined_files_keep_each_record_and_each_their_own_quirks():
    indexes = rinex(2, gps_record(2, prn=1, accuracy=1), gps_record(2, prn=2, accuracy=2))
    observations = rinex(3, gps_record(3, prn=9)).replace("N: GNSS NAV DATA", "OBSERVATION DATA")
    comment = f"{'SPLICE':60}COMMENT\n"
    text = indexes.rstrip() + rinex(4, gps_record(4, prn=3, accuracy=2), comment, gps_record(4, prn=4)) + observations
    capture = load_bytes(text.encode())

    assert capture.table("lnav").select("satellite", "M_LNAVURA").rows() == [
        ("G01", 1),
        ("G02", 2),
        ("G03", 0),
        ("G04", 1),
    ]
    assert [warning[:20] for warning in capture.warnings] == ["Skipped what follows", "The GPS accuracy fie"]


@pytest.mark.parametrize(("header", "shape"), [(2, 3), (2, 4), (3, 4), (4, 3)])
def test_a_record_is_read_by_its_own_shape(header, shape):
    capture = load(header, gps_record(shape))

    assert capture.table("lnav", raw=True).select(list(GPS_RAW)).to_dicts() == [GPS_RAW]
    assert capture.warnings[0].startswith(f"Read as version {shape}, though the header says version {header}")


def test_orbit_lines_with_the_indent_of_another_version_keep_their_signs():
    capture = load(3, gps_record(3).replace("\n    ", "\n   "))

    assert capture.table("lnav", raw=True).select(list(GPS_RAW)).to_dicts() == [GPS_RAW]


def test_other_systems_are_counted():
    glonass = "> EPH R01 FDMA\nR01 2025 02 15 18 15 00\n"

    assert "2 GLONASS, 1 ION" in load(4, glonass, gps_record(4), glonass, "> ION J01 LNAV\n").warnings[0]


def test_the_tree_says_what_the_file_does_not():
    assert load(3, gps_record(3)).message(1)["M_LNAVALERT"].meaning.startswith("Assumed")


def test_observations_are_refused():
    with pytest.raises(AnalyzerError, match="no navigation data"):
        load_bytes(rinex(3).replace("N: GNSS NAV DATA", "OBSERVATION DATA").encode())

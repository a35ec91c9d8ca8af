"""Real RINEX files and receiver logs."""

import shutil
import subprocess
from functools import cache

import polars as pl
import pytest

import analyzer
from analyzer.cli.main import main
from analyzer.comparison.result import Comparison
from tests.support.data_sets import PACKETS

HOUR = ["sbas/msas_137_l1_20250215_17h.ems", "sbas/southpan_122_l5_20250215_17h.ems", "rinex/jp_20250215_17h_v4.nav"]
FRAMES = [f"subframes/{name}_20250215_17h.txt.gz" for name in ("gpslnav", "gpscnav", "galinav", "galfnav")]


@pytest.fixture(scope="module")
def data(reference):
    return reference / "data"


@pytest.fixture(scope="module")
def load(data):
    return cache(lambda name: analyzer.load(data / name))


def run(*arguments):
    assert main(list(map(str, arguments))) == 0


def integers(capture, kind):
    return set(capture.table(kind, raw=True).drop("number", "time", "train").rows())


def unhealthy(capture, *sources):
    return set(capture.table("health").filter(pl.col("source").is_in(sources), status="unhealthy")["satellite"])


def test_the_rinex_files(load):
    day = load("rinex/brd4_20230312_v4.rnx.gz")

    assert (day.table("cnav").height, unhealthy(day, "lnav", "inav", "fnav")) == (334, {"G22", "E14", "E18"})
    assert unhealthy(load("rinex/esbc_20200625_v3.rnx.gz"), "inav", "fnav") == {"E14", "E18"}
    assert unhealthy(load("rinex/gps_20100701_v2.10n"), "lnav") == {"G01", "G25"}
    assert "E01" in load("rinex/giove_20110114_v3.rnx").table("inav")["satellite"]


@pytest.mark.parametrize("kind", PACKETS)
def test_rinex_gives_the_integers_of_the_independent_encoder(load, kind):
    assert integers(load("../vectors/day.pcap"), kind) <= integers(load("rinex/brd4_20230312_v4.rnx.gz"), kind)


@pytest.mark.parametrize(
    ("name", "count"), [("egnos_123_136_short.sbf", 24), ("x20p_short.ubx", 120), ("f9p_msas_gagan_20230919.ubx", 74)]
)
def test_the_sbas_messages_of_the_receivers(load, name, count):
    assert load(f"receiver/{name}").table("ga")["crc_ok"].to_list() == [True] * count


def test_a_log_with_every_kind_of_frame_and_no_times(load):
    capture = load("receiver/l5_e5a_sfrbx.ubx.gz")

    assert set(capture.table("health")["source"]) == {*PACKETS, "almanac"}
    assert capture.table("findings").is_empty()


def test_the_hour_is_unaltered_against_its_logs_its_rinex_and_the_raw_frames(load):
    comparison = Comparison.of(
        load("../vectors/hour-udp.pcap").dissection, {name: load(name).dissection for name in HOUR + FRAMES}
    )

    assert comparison.altered == 0
    assert comparison.totals["identical"][:2].to_list() == [3600, 3600]
    assert (comparison.totals.height, comparison.totals["identical"].min() > 0) == (10, True)


def test_egnos_2012_is_built_with_its_real_gaps(data, load, tmp_path):
    name = "sbas/egnos_120_126_l1_20121025.ems"
    run("build", "--sbas", data / name, "-o", tmp_path / "built.pcapng")
    run("export", tmp_path / "built.pcapng", "-o", tmp_path / "back.ems")

    assert sorted((tmp_path / "back.ems").read_text().splitlines()) == sorted((data / name).read_text().splitlines())
    codes = (
        capture.table("findings")["code"].sort() for capture in (analyzer.load(tmp_path / "built.pcapng"), load(name))
    )
    assert next(codes).equals(next(codes))


def test_the_hour_is_built_and_keeps_every_integer(data, load, tmp_path):
    run(
        "build",
        "--sbas",
        data / HOUR[0],
        "--sbas",
        data / HOUR[1],
        "--nav",
        data / HOUR[2],
        "-o",
        tmp_path / "built.pcapng",
    )
    run("export", tmp_path / "built.pcapng", "-o", tmp_path / "back.rnx")
    built, back = analyzer.load(tmp_path / "built.pcapng"), analyzer.load(tmp_path / "back.rnx")

    assert built.table("findings")["code"].to_list() == ["sbas.do_not_use", "sbas.interval"]  # SouthPAN's four IODGs
    assert built.table("ga")["crc_ok"].to_list() == [True] * 7200
    assert all(integers(back, kind) == integers(load(HOUR[2]), kind) for kind in PACKETS)


def test_rtklib_reads_our_rinex_3(data, load, tmp_path):
    convbin = shutil.which("convbin") or pytest.skip("RTKLIB is not installed")
    run("export", data / HOUR[2], "--rinex-version", 3, "-o", tmp_path / "ours.rnx")
    options = ["-r", "rinex", "-v", "3.04", "-n", tmp_path / "theirs.rnx", tmp_path / "ours.rnx"]
    subprocess.run([convbin, *options], check=True, capture_output=True, cwd=tmp_path)
    theirs = analyzer.load(tmp_path / "theirs.rnx")

    for kind in ("lnav", "inav", "fnav"):
        # RTKLIB truncates SISA, and its twelve digits cannot keep the last bit of every 32.
        columns = pl.col("satellite", "^.*(AF0|AF1|CUC|CRS|DELTAN|IOD|T0E|TOE|HS|HEALTH).*$")
        assert set(theirs.table(kind, raw=True).select(columns).rows()) == set(
            load(HOUR[2]).table(kind, raw=True).select(columns).rows()
        )

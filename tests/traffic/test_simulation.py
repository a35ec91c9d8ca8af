import polars as pl
import pytest

import analyzer
from analyzer.cli.main import main
from tests.support.driver import SAMPLE


def simulated(path, *options):
    assert main(["simulate", "-o", str(path), *map(str, options)]) == 0
    return path


@pytest.fixture(scope="module")
def sample():
    return analyzer.load(SAMPLE)


def test_the_seed_decides_the_file(tmp_path):
    one, again, other = (
        simulated(tmp_path / f"{n}.bin", "--seconds", 60, "--seed", s) for n, s in enumerate((5, 5, 6))
    )
    assert one.read_bytes() == again.read_bytes() != other.read_bytes()


def test_the_sample_says_that_it_is_simulated():
    assert b"Simulated" in SAMPLE.read_bytes()[:100]


def test_things_happen(sample):
    health = sample.table("health").filter(source="lnav", satellite="G12")
    assert health["status"].unique(maintain_order=True).to_list() == ["healthy", "unhealthy"]
    assert sample.table("accuracy").filter(source="lnav", satellite="G05")["metres"].max() == 13.65
    assert sample.table("gaps")["missing"].to_list() == [4, 4]


def test_the_level_is_that_of_a_real_service_until_the_loss(sample):
    levels = sample.table("protection").with_columns(second=pl.col("tow") - pl.col("tow").min())
    steady = levels.filter(pl.col("second").is_between(100, 950))
    assert steady["hpl"].is_between(9, 20).fill_null(False).all()
    assert steady["count"].min() >= 8
    assert set(levels.filter(pl.col("second").is_between(960, 980), pl.col("hpl").is_null())["band"]) == {"L1", "L5"}


def test_nothing_else_is_wrong(sample):
    assert set(sample.table("findings").filter(pl.col("severity") != "note")["code"]) == {"stream.gap"}


@pytest.mark.parametrize("seconds", [60, 63, 66, 69, 72, 75])
def test_nor_wherever_the_alert_falls_in_the_cycle_of_six_seconds(tmp_path, seconds):
    found = analyzer.load(simulated(tmp_path / "short.pcap", "--seconds", seconds)).table("findings")
    assert set(found.filter(pl.col("severity") != "note")["code"]) == {"stream.gap"}


def test_nor_if_the_last_data_sets_are_fetched_after_the_streams_end(tmp_path):
    found = analyzer.load(simulated(tmp_path / "late.pcap", "--seconds", 601)).table("findings")
    assert set(found.filter(pl.col("severity") != "note")["code"]) == {"stream.gap"}


def test_the_orbits_are_those_of_gps_and_galileo(sample):
    assert (sample.table("lnav")["M_LNAVSQRTA"] ** 2).is_between(26_550e3, 26_570e3).all()
    assert (sample.table("inav")["M_GALSQRTA"] ** 2).is_between(29_590e3, 29_610e3).all()
    assert (sample.table("fnav")["M_GALI0"] * 180).is_between(55, 57).all()


def test_every_train_has_its_own_session(tmp_path):
    messages = analyzer.load(simulated(tmp_path / "three.pcap", "--seconds", 60, "--trains", 3)).table()
    assert messages.filter(NID_MESSAGE=60)["train"].sort().to_list() == [4711, 4712, 4713]

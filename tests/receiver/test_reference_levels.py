"""Against gLAB 6.0.0, on real broadcasts. The tolerance is 0.1 % or 1 cm, and the same satellites."""

from functools import lru_cache

import polars as pl
import pytest

import analyzer
from analyzer.cli.main import main
from analyzer.receiver.model import Receiver
from analyzer.receiver.state import data_sets

INPUTS = "vectors/protection/inputs"
LOGS = {
    "msas-l1-pa": "data/sbas/msas_137_l1_20250215_17h.ems",
    "msas-l1-npa": "data/sbas/msas_137_l1_20250215_17h.ems",
    "msas-l1-pa-lossy": f"{INPUTS}/msas_137_l1_20250215_17h_lossy.ems.gz",
    "kass-l1-pa": f"{INPUTS}/kass_134_l1_20250215_17h.ems.gz",
    "southpan-l1-pa": "data/sbas/southpan_122_l1_20250215_17h.ems",
    "southpan-l5-pa": "data/sbas/southpan_122_l5_20250215_17h.ems",
    "bdsbas-l5-pa": "data/sbas/bdsbas_130_l5_20250215_17h.ems",
}


@pytest.fixture(scope="module", autouse=True)
def no_work_twice():
    """Every run has the same --nav, and both of its tables the same receiver."""
    read, skies = data_sets.from_nav_files, {}

    def remembered(d):
        if d.settings.nav not in skies:
            skies[d.settings.nav] = read(d)
        return skies[d.settings.nav]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(data_sets, "from_nav_files", remembered)
        patch.setattr(Receiver, "of", lru_cache(1)(Receiver.of))
        yield


def differing(theirs, ours, keys):
    """The rows in which any column that both have differs."""
    both = theirs.join(ours, on=keys, how="left", suffix=" here")
    tests = []
    for name in set(theirs.columns) & set(ours.columns) - set(keys):
        wanted, got = pl.col(name), pl.col(f"{name} here")
        if ours.schema[name] == pl.Float64:
            wanted = wanted.cast(pl.Float64)
            apart = ((wanted - got + 180) % 360 - 180) if name == "azimuth" else wanted - got
            agrees = (apart.abs() <= pl.max_horizontal(wanted.abs() / 1000, 0.01)).fill_null(wanted.eq_missing(got))
        else:
            agrees = wanted.eq_missing(got)
        tests.append(pl.when(~agrees).then(pl.format(name + " {} {}", wanted.fill_null(-1), got.fill_null(-1))))
    return both.select(*keys, differs=pl.concat_str(tests, separator="; ", ignore_nulls=True)).filter(
        pl.col("differs") != ""
    )


def assert_agrees(reference, name, path, **settings):
    levels = pl.read_csv(reference / "vectors" / "protection" / f"{name}.csv", infer_schema_length=None)
    parts = pl.read_csv(reference / "vectors" / "protection" / f"{name}.satellites.csv.gz", infer_schema_length=None)
    settings |= {"operation": name.split("-")[2], "test_service": name.startswith(("southpan", "bdsbas"))}
    for (site, north, east), wanted in levels.partition_by("site", "latitude", "longitude", as_dict=True).items():
        capture = analyzer.load(path, analyzer.Settings(position=f"{north},{east}", **settings))
        assert differing(wanted.drop("fallback"), capture.table("protection"), ["tow"]).head(8).rows() == [], site
        used = capture.table("protection_satellites").filter("used")
        assert differing(parts.filter(site=site), used, ["tow", "satellite"]).head(8).rows() == [], site


@pytest.mark.parametrize("name", LOGS)
def test_from_the_log(reference, name):
    assert_agrees(reference, name, reference / LOGS[name], nav=reference / INPUTS / "20250215_17h.rnx.gz")


@pytest.mark.parametrize("name", LOGS)
def test_from_a_capture_built_of_it(reference, name, tmp_path):
    path = tmp_path / "built.pcap"
    assert main(["build", "--sbas", str(reference / LOGS[name]), "-o", str(path)]) == 0
    assert_agrees(reference, name, path, nav=reference / INPUTS / "20250215_17h.rnx.gz")

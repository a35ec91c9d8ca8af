"""The protection level at the command line: the cost of the link, the alert limit, and what is said beside them."""

import json
import re
from itertools import pairwise

import polars as pl
import pytest

from analyzer.cli.main import main
from tests.support.driver import SAMPLE

CAVEAT = "no certified receiver"
LOG = "data/sbas/msas_137_l1_20250215_17h.ems"
INPUTS = "vectors/protection/inputs"
NAV, LOSSY = f"{INPUTS}/20250215_17h.rnx.gz", f"{INPUTS}/msas_137_l1_20250215_17h_lossy.ems.gz"


@pytest.fixture
def compare(airgap, reference, tmp_path):
    def run(capture, log, *options):
        saved = ("--levels", tmp_path / "levels.csv", "--outages", tmp_path / "outages.csv")
        place = ("--position", "35.75,139.75", "--operation", "pa", "--nav", reference / NAV)
        result = airgap("compare", capture, log, *saved, *place, *options)
        return result, *(pl.read_csv(path, infer_schema_length=None) for path in saved[1::2])

    return run


def built(log, path, *options):
    assert main(["build", "--sbas", str(log), "-o", str(path), *options]) == 0
    return path


def part(reference, path, lines):
    every = (reference / LOG).read_text().splitlines(keepends=True)
    path.write_text("".join(every[line] for line in lines))
    return path


def test_both_levels_are_those_of_glab(compare, reference, tmp_path):
    result, levels, outages = compare(built(reference / LOSSY, tmp_path / "lossy.pcap"), reference / LOG)

    assert (result.status, result.out.splitlines()[0], result.out.count(CAVEAT)) == (0, "PASS: 0 altered", 1)
    for name, column in (("msas-l1-pa", "broadcast_hpl"), ("msas-l1-pa-lossy", "hpl")):
        glab = pl.read_csv(reference / "vectors" / "protection" / f"{name}.csv").filter(site="tokyo")
        ours = glab.select("tow").join(levels, on="tow", how="left", maintain_order="left")[column]
        assert ours.fill_null(0).to_list() == pytest.approx(glab["hpl"].fill_null(0).to_list(), rel=0.001, abs=0.01)
    lost = levels.filter(pl.col("hpl").is_null(), pl.col("broadcast_hpl").is_not_null()).height
    assert lost >= 36 + 11 + 1  # the runs of 40, 15 and 5, each from its fourth second
    assert f"{lost} s lost of" in result.out
    assert f"worst rise of HPL {levels['rise'].max():.2f} m" in result.out
    assert outages.sort("recovery", nulls_last=False)["seconds"][-1] == pytest.approx(40, abs=0.1)


def test_a_link_that_loses_nothing_costs_nothing_although_the_log_begins_earlier(compare, reference, tmp_path):
    capture = built(part(reference, tmp_path / "late.ems", range(600, 1100)), tmp_path / "late.pcap")
    result, levels, outages = compare(capture, reference / LOG)

    assert re.search(r": 0 s lost of [1-4]\d\d s .*; no rise of HPL", result.out)
    assert (levels["hpl"].to_list(), outages.height) == (levels["broadcast_hpl"].to_list(), 0)


def test_recovery_ends_when_the_level_stays_near_and_may_not_come(compare, reference, tmp_path):
    log = part(reference, tmp_path / "log.ems", [*range(30), *range(32, 400), *range(405, 590), *range(598, 600)])
    result, levels, outages = compare(built(log, tmp_path / "log.pcap"), reference / LOG)

    assert outages["outcome"].to_list() == ["no level as broadcast", "recovered", "not recovered"]
    recovered = 579_600 + 405 + 1 + outages["recovery"][1]  # the message tagged t serves from t + 1
    near = levels.filter(pl.col("hpl") <= 1.05 * pl.col("broadcast_hpl"))["tow"]
    assert [second in near for second in range(recovered - 1, recovered + 10)] == [False, *[True] * 10]
    assert "not recovered by the end" in result.out


def test_tags_that_are_a_second_off_cost_nothing(compare, reference, tmp_path):
    rows = [line.split() for line in (reference / LOG).read_text().splitlines()[:401]]
    shifted = [" ".join(later[:7] + row[7:]) for row, later in pairwise(rows)]
    (tmp_path / "shifted.ems").write_text("\n".join(shifted) + "\n")
    capture = built(part(reference, tmp_path / "log.ems", range(400)), tmp_path / "log.pcap")
    result, levels, _ = compare(capture, tmp_path / "shifted.ems")

    assert "T_GAM is -1 s" in result.out
    assert levels["hpl"].count() > 200
    assert levels["hpl"].to_list() == levels["broadcast_hpl"].to_list()


def test_without_data_sets_no_cost_is_claimed(airgap, reference, tmp_path):
    log = part(reference, tmp_path / "log.ems", range(60))
    result = airgap("compare", built(log, tmp_path / "log.pcap"), log, "--levels", tmp_path / "levels.csv")

    assert (result.status, len(result.out.splitlines())) == (0, 2)
    assert "no level to compare" in result.err


def test_two_tables_cannot_share_a_file(airgap, tmp_path):
    same = tmp_path / "same.csv"
    assert "a file of its own" in airgap("compare", SAMPLE, SAMPLE, "-o", same, "--levels", same).refusal


def test_check_gives_each_streams_share_and_the_caveat_once(airgap, tmp_path):
    reports = [tmp_path / f"report.{ending}" for ending in ("json", "html", "xml")]
    result = airgap("check", SAMPLE, "--alert-limit", 40, *(f"--report={path}" for path in reports))
    rows = airgap("export", SAMPLE, "-t", "protection").rows

    streams = json.loads(reports[0].read_text())["protection"]["streams"]
    assert len(streams) == result.out.count("HPL within 40 m for 9") == result.out.count("protection.limit") == 2
    for stream in streams:
        levels = [float(row["hpl"] or "inf") for row in rows if row["NID_GAMS"] == str(stream["NID_GAMS"])]
        assert (stream["within"], stream["seconds"]) == (sum(level <= 40 for level in levels), len(levels))
    assert [text.count(CAVEAT) for text in (result.out, *(path.read_text() for path in reports))] == [1] * 4
    assert "Within the alert limit of 40 m" in reports[1].read_text()


def test_without_a_limit_check_says_nothing_of_levels(airgap):
    assert "HPL" not in airgap("check", SAMPLE).out


@pytest.mark.parametrize("table", ["protection", "protection_satellites"])
def test_export_says_what_it_assumed_beside_the_table(airgap, table):
    result = airgap("export", SAMPLE, "-t", table, "--test-service")

    assert [result.err.count(words) for words in ("assumed", "Type 0 is ignored", CAVEAT)] == [1, 1, 1]
    assert CAVEAT not in result.out

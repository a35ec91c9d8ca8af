"""With threads for workers: processes and clusters have their own tests."""

import os
import shutil
from functools import cache

import duckdb
import polars as pl
import pytest

import analyzer
from analyzer.bundled import samples
from analyzer.campaign import folder, workers
from analyzer.campaign.run import run
from analyzer.campaign.work import Options
from analyzer.views.tables.catalogue import TABLES
from tests.support import giove, recordings, wire
from tests.support.campaign import threads
from tests.support.sessions import t_gam

ROWS = 11 + 10 + 9 + 8 + 7 + 6


def batch(lab, *tables, said=None, **options):
    warn = (said if said is not None else []).append
    return run([lab], lab / "out", Options(tables or ("ga", "gaps"), **options), threads, warn)


def test_a_table_of_all_files_reads_as_one(lab):
    batch(lab)
    ga = pl.read_parquet(lab / "out" / "ga")
    one = lab / "day 1" / "run 2.pcap"

    assert ga.height == ROWS
    assert ga.filter(file=str(one))["T_GAM"].to_list() == [t_gam(second) for second in (0, 1, 2, 9, 10, 11)]
    assert ga.schema["time"] == pl.Datetime("us", "UTC")
    with duckdb.connect() as base:
        assert base.execute("select sum(missing) from read_parquet(?)", [f"{lab}/out/gaps/*"]).fetchall() == [(21,)]


def test_the_summary_and_a_bad_file(lab):
    (lab / "notes.txt").write_text("=1+1 is no capture")
    tally = batch(lab, said=(said := []))
    rows = pl.read_csv(lab / "out" / "summary.csv")

    assert (tally.read, tally.bad, len(said)) == (6, 1, 1)
    assert rows["worst_gap"].to_list() == [2, 4, 6, 3, 5, 7, None]
    assert rows["verdict"].to_list() == ["PASS"] * 5 + ["FAIL", "UNREADABLE"]
    assert rows.select("messages", "errors", "codes").row(5) == (10, 1, "stream.gap 1; stream.timeout 1")
    assert "not a capture" in rows["text"][6]


def test_a_second_run_reads_only_what_is_new_or_changed(lab):
    batch(lab)
    changed, spoilt = lab / "day 0" / "run 0.pcap", lab / "day 1" / "run 0.pcap"
    changed.write_bytes((lab / "day 1" / "run 2.pcap").read_bytes())
    spoilt.write_bytes(b"")
    tally = batch(lab)

    assert (tally.read, tally.earlier, tally.bad) == (1, 4, 1)
    assert pl.read_parquet(lab / "out" / "ga").height == ROWS - 11 + 6 - 10


def killed_after(writes):
    write, left = folder._write, iter(range(writes))

    def until_killed(path, data):
        if next(left, None) is None:
            raise KeyboardInterrupt
        write(path, data)

    return until_killed


def test_a_run_that_ends_at_any_write_resumes_to_the_same_output(lab, monkeypatch):
    monkeypatch.setattr(workers, "analysed", cache(workers.analysed))  # the writing is what is tried here
    for writes in range(1, 19):  # the options, then two tables and a receipt for each file
        with monkeypatch.context() as patch:
            patch.setattr(folder, "_write", killed_after(writes))
            with pytest.raises(KeyboardInterrupt):
                batch(lab)
        tally = batch(lab)

        assert (writes, tally.earlier, tally.summary.height) == (writes, (writes - 1) // 3, 6)
        assert [pl.read_parquet(lab / "out" / name).height for name in ("ga", "gaps")] == [ROWS, 6]
        shutil.rmtree(lab / "out")


def test_other_options_and_foreign_files_are_refused(lab):
    (lab / "out" / "ga").mkdir(parents=True)
    with pytest.raises(analyzer.AnalyzerError, match="has a ga that is of no campaign"):
        batch(lab)
    batch(lab, "gaps")
    with pytest.raises(analyzer.AnalyzerError, match="begun with raw false"):
        batch(lab, "gaps", raw=True)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")
def test_a_name_that_is_no_unicode(lab):
    (lab / "day 0" / "run 0.pcap").rename(lab / os.fsdecode(b"_\xff\n.pcap"))

    for place, name in enumerate([b"_\xfe\n.pcap", rb"_\xff\x0a.pcap"]):
        shutil.copy(samples()[0], lab / os.fsdecode(name))
        tally = batch(lab)
        assert tally.summary.filter(pl.col("verdict") != "UNREADABLE")["file"].n_unique() == 7 + place


def test_a_second_run_on_the_folder_is_refused_while_the_first_lasts(lab):
    with folder.held(lab / "out"), pytest.raises(analyzer.AnalyzerError, match="another run is writing it"):
        batch(lab)
    assert batch(lab).read == 6


@pytest.mark.parametrize("raw", [False, True])
def test_every_table_has_one_schema_whatever_the_file(raw, tmp_path):
    (tmp_path / "log").write_text(recordings.ems(range(5)))
    (tmp_path / "nav").write_text(recordings.rinex(3, recordings.gps_record(3)))
    (tmp_path / "raw").write_bytes(wire.initiate())
    captures = [analyzer.load(path) for path in (samples()[0], *tmp_path.iterdir())]
    captures.append(giove.load("E5a-I", giove.pages("E5a-I")))

    for name in TABLES:
        first, *others = (next(capture.batches(name, raw=raw)).schema for capture in captures)
        assert (name, others) == (name, [first] * len(others))
        assert pl.Null not in first.values()

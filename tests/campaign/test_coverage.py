"""The matrix, and what never occurred, summed over a campaign."""

import json
import shutil

import polars as pl
import pytest

import analyzer
from analyzer.campaign.run import run
from analyzer.campaign.work import Options
from tests.support import files, wire
from tests.support.campaign import threads
from tests.support.reviews import saved, sha256_of, waiver
from tests.support.sessions import stream_at


def batch(out, *paths, mute=()):
    """The matrix by code, the occurrences by number, and the page."""
    run(paths, out, Options(("gaps",), settings=analyzer.Settings(mute=mute)), threads, lambda _: None)
    matrix = pl.read_csv(out / "matrix.csv").rows_by_key("code", named=True, unique=True)
    occurrences = {row[1]: row[-2:] for row in pl.read_csv(out / "occurrences.csv").rows()}
    return matrix, occurrences, (out / "summary.html").read_text(encoding="utf-8")


def test_the_sums_grow_over_resumed_runs_and_count_each_file_once(tmp_path):
    out, good = tmp_path / "out", saved(tmp_path, stream_at(range(5)), name="good.pcap")
    bad = saved(tmp_path, stream_at([0, 1, 9]), name="bad.pcap")
    (other := tmp_path / "other.pcap").write_bytes(files.udp_pcap([wire.navigation("lnav")]))

    matrix, occurrences, page = batch(out, good)
    assert (matrix["sbas.crc"]["examined"], matrix["cei.iod"]["outcome"], occurrences[64]) == (5, "not judged", (0, 0))
    assert "64 GNSS Navigation Data Set" in page

    batch(out, bad, other)
    matrix, occurrences, page = batch(out, good)
    timeout = matrix["stream.timeout"]
    assert (matrix["sbas.crc"]["examined"], matrix["cei.iod"]["outcome"]) == (8, "passed")
    assert [timeout[f"files_{outcome}"] for outcome in ("failed", "passed", "not_judged")] == [1, 1, 1]
    assert (timeout["outcome"], occurrences[62], occurrences[64], occurrences[63]) == ("failed", (8, 2), (1, 1), (0, 0))
    assert "64 GNSS Navigation Data Set" not in page
    assert all(sha256_of(path) in page for path in (good, bad, other))

    saved(tmp_path, stream_at([0, 9]), name="bad.pcap", review=waiver("stream.timeout", "<i>Known", by="Bench 2"))
    matrix, _, page = batch(out, bad)
    assert (matrix["sbas.crc"]["examined"], matrix["stream.timeout"]["outcome"]) == (7, "waived")
    assert all(words in page for words in ("with 1 deviation", "&lt;i&gt;Known", "Bench 2"))


def test_the_page_says_what_the_sums_lack_or_count_twice(tmp_path):
    good = saved(tmp_path, stream_at(range(5)))
    (junk := tmp_path / "<b>notes.txt").write_text("no capture")

    assert batch(tmp_path / "out", junk, mute="sbas.crc")[0] == {}
    matrix, _, page = batch(tmp_path / "out", good, junk, shutil.copy(good, tmp_path / "copy.pcap"), mute="sbas.crc")
    assert matrix["sbas.crc"]["files_muted"] == 2
    for words in (
        "<b>INCONCLUSIVE",
        "leave out 1 file",
        "1 file with the same SHA",
        "sbas.crc in 2 files",
        "&lt;b&gt;notes",
    ):
        assert words in page


def test_files_that_another_version_judged_are_not_summed(tmp_path):
    out, old = tmp_path / "out", saved(tmp_path, stream_at(range(5)), name="old.pcap")
    batch(out, old)
    (receipt,) = (out / ".receipts").iterdir()
    receipt.write_text(receipt.read_text().replace(f'"{analyzer.__version__}"', '"0.0.1"'))

    matrix, _, page = batch(out, saved(tmp_path, stream_at(range(3))))
    assert matrix["sbas.crc"]["examined"] == 3
    assert "read by version 0.0.1" in page


def test_a_users_own_file_in_an_older_folder_is_not_replaced(tmp_path):
    out, path = tmp_path / "out", saved(tmp_path, stream_at(range(3)))
    batch(out, path)
    manifest = json.loads((out / "campaign.json").read_text())
    del manifest["reports"]
    (out / "campaign.json").write_text(json.dumps(manifest))
    (out / "summary.html").write_text("mine")

    with pytest.raises(analyzer.AnalyzerError, match=r"has a summary\.html that is of no campaign"):
        batch(out, path)
    assert (out / "summary.html").read_text() == "mine"

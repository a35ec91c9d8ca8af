"""A campaign folder of release 0.1.0 resumes. It was written from the simulated stored/monday.pcap, with OPTIONS."""

import hashlib
import json
import os
import shutil
from pathlib import Path

import polars as pl
import pytest

from analyzer import __version__
from analyzer.cli.main import main
from tests.release.surface import lost

STORED = Path(__file__).with_name("stored")
TABLES = ("ga", "findings")
OPTIONS = ["-t", ",".join(TABLES), "--raw", "-Y", "number > 3", "--t-gamaxobtta", "900", "--mute", "cei", "-j", "1"]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "campaign", tmp_path / "campaign")


def rows(folder, pattern):
    return pl.concat(map(pl.read_parquet, sorted(folder.glob(pattern))), how="diagonal")


def as_read_here(folder, version):
    """The capture, and the folder as if it had been made from that: a file is known by a hash of its full path."""
    capture = Path(shutil.copy(STORED / "monday.pcap", folder.parent)).resolve()
    (receipt,) = (folder / ".receipts").iterdir()
    then, now = receipt.stem, f"monday-{hashlib.sha256(os.fsencode(capture)).hexdigest()[:16]}"
    content = json.loads(receipt.read_text().replace(then, now))
    size, modified, _ = content["state"]
    receipt.write_text(json.dumps(content | {"state": [size, modified, version]}))
    os.utime(capture, ns=(modified, modified))
    for path in list(folder.glob(f"*/{then}*")):
        path.rename(path.with_name(path.name.replace(then, now)))
    return capture


def test_a_new_file_joins_and_all_that_was_there_stays(folder, tmp_path):
    tuesday = shutil.copy(STORED / "monday.pcap", tmp_path / "tuesday.pcap")

    assert main(["batch", str(tuesday), "-o", str(folder), *OPTIONS]) == 0

    for pattern in ("summary.parquet", *(f"{table}/*.parquet" for table in TABLES)):
        before, after = rows(STORED / "campaign", pattern), rows(folder, pattern)
        assert after["file"].n_unique() == 2
        assert after.filter(file="monday.pcap").select(before.columns).equals(before)
        assert lost(*([f"{name}: {dtype}" for name, dtype in t.schema.items()] for t in (before, after))) == []
    assert lost(*(pl.read_csv(each / "summary.csv").columns for each in (STORED / "campaign", folder))) == []


@pytest.mark.parametrize(
    ("version", "tally"),
    [(__version__, "0 read, 1 done earlier"), ("0.0.0", "1 read, 0 done earlier")],
    ids=["by this version", "by another"],
)
def test_a_file_that_was_done_has_its_rows_once(folder, capsys, version, tally):
    assert main(["batch", str(as_read_here(folder, version)), "-o", str(folder), *OPTIONS]) == 0

    assert tally in capsys.readouterr().out
    for pattern in ("summary.parquet", "ga/*.parquet"):
        assert rows(folder, pattern).height == rows(STORED / "campaign", pattern).height


def test_other_options_are_still_refused(folder, capsys):
    assert main(["batch", str(STORED / "monday.pcap"), "-o", str(folder), *OPTIONS, "--t-gamaxobtta", "700"]) == 2
    assert "it was begun with settings" in capsys.readouterr().err


def test_verdicts_of_the_release_are_marked_until_their_files_are_read_again(folder, tmp_path, capsys):
    monday, tuesday = as_read_here(folder, "0.1.0"), shutil.copy(STORED / "monday.pcap", tmp_path / "tuesday.pcap")
    asked = ["-o", str(folder), *OPTIONS, "--fail-on", "error"]

    assert main(["batch", str(tuesday), *asked]) == 1
    said = capsys.readouterr()
    assert "monday.pcap, are by version 0.1.0" in said.err
    assert "0 PASS, 1 FAIL, 1 INCONCLUSIVE" in said.out
    assert set(rows(folder, "summary.parquet")["version"]) == {"0.1.0", __version__}

    assert main(["batch", str(monday), *asked]) == 1
    assert (capsys.readouterr().err, set(rows(folder, "summary.parquet")["version"])) == ("", {__version__})

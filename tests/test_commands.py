"""Exit status 1 is a verdict, so no failure may give it."""

import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from analyzer.cli.main import main
from tests.support.pages import ROOT

FAULTY = ROOT / "captures" / "simulated-faults.pcapng"
FULL = Path("/dev/full")
PROGRAM = [sys.executable, "-c", "import sys; from analyzer.cli.main import main; sys.exit(main())"]

pytestmark = pytest.mark.skipif(not FULL.exists(), reason="needs Linux's full device")


@pytest.mark.parametrize(
    "error", [KeyError("x"), EOFError(), pl.exceptions.PanicException("one\ntwo"), BrokenPipeError()], ids=repr
)
def test_a_crash_is_one_line_and_status_2(monkeypatch, capsys, error):
    def crash(*_):
        raise error

    monkeypatch.setattr("analyzer.capture.load", crash)
    assert main(["check", str(FAULTY)]) == 2
    assert len(capsys.readouterr().err.strip().splitlines()) == 1


@pytest.mark.parametrize(
    ("command", "option", "ending"),
    [
        *(("export", "-o", ending) for ending in ("parquet", "csv", "jsonl", "rnx", "ems")),
        *(("check", "--report", ending) for ending in ("json", "xml")),
        ("convert", "-o", "pcapng"),
    ],
)
def test_a_file_on_a_full_disk(tmp_path, capsys, command, option, ending):
    (output := tmp_path / f"out.{ending}").symlink_to(FULL)
    assert main([command, str(FAULTY), option, str(output)]) == 2
    assert capsys.readouterr().err == f"airgap: {output}: cannot write it: no space left on device\n"


@pytest.mark.parametrize(
    ("arguments", "redirection", "complaint"),
    [
        (["check", FAULTY], ">&-", "closed"),
        (["check", FAULTY], ">/dev/full", "no space"),
        (["--help"], ">&-", "closed"),
        ([], ">/dev/full", "no space"),
        (["dance"], "2>/dev/full", ""),
        (["dance"], "2>&-", ""),
    ],
)
def test_a_standard_stream_that_takes_nothing(arguments, redirection, complaint):
    done = subprocess.run(
        ["sh", "-c", f'"$@" {redirection}', "sh", *PROGRAM, *arguments], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", bool(complaint))
    assert complaint in done.stderr


def test_a_pipe_that_nobody_reads_is_closed():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*PROGRAM, "--version"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, b"closed" in done.stderr) == (2, True)


def test_a_reader_that_has_had_enough_is_no_failure():
    with subprocess.Popen([*PROGRAM, "show", FAULTY, "-V"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.readline()
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


def test_a_failure_stays_one_when_nobody_reads_the_warnings(tmp_path):
    (cut := tmp_path / "cut.pcapng").write_bytes(FAULTY.read_bytes()[:-5])
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*PROGRAM, "check", cut], stdout=subprocess.PIPE, stderr=writing)
    os.close(writing)
    assert (done.returncode, done.stdout[:4]) == (1, b"FAIL")

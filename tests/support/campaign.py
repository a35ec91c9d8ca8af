"""Running a campaign in real processes, and holding one of them in the middle of a file."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import polars as pl

AIRGAP = (sys.executable, "-c", "import sys; from analyzer.cli.main import main; sys.exit(main())")


@contextmanager
def started(*command, stderr=None):
    """What it prints is in pytest's report of a failure."""
    with subprocess.Popen(list(map(str, command)), stderr=stderr, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def eventually(answer):
    deadline = time.monotonic() + 120
    while not (answered := answer()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return answered


def writer_of(pipe):
    """Once a worker has opened the pipe, and so is in the middle of that file."""
    try:
        return os.fdopen(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK), "wb")
    except OSError:
        return None


def become_a_file(pipe, lab):
    pipe.unlink()
    pipe.write_bytes((lab / "day 0" / "run 0.pcap").read_bytes())


def assert_complete(out):
    ga = pl.read_parquet(out / "ga")
    assert (ga.height, ga.n_unique(["file", "number"])) == (62, 62)
    assert pl.read_parquet(out / "summary.parquet")["messages"].sort().to_list() == [10, 11, 12, 13, 14, 15, 15]


@contextmanager
def threads():
    """Workers for a test that is not about processes."""
    with ThreadPoolExecutor(1) as pool:
        yield pool, 1

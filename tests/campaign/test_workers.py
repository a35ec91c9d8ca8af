"""Real processes, a real scheduler on loopback, and real deaths."""

import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial

import polars as pl
import pytest
from distributed import Client

from analyzer.campaign import workers
from analyzer.campaign.run import run
from analyzer.campaign.work import Options

pytestmark = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="a named pipe holds a worker in mid-file")

AIRGAP = (sys.executable, "-c", "import sys; from analyzer.cli.main import main; sys.exit(main())")


@contextmanager
def started(*command):
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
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


@pytest.fixture
def pipe(tmp_path):
    os.mkfifo(tmp_path / "slow.pcap")
    return tmp_path / "slow.pcap"


def become_a_file(pipe, lab):
    pipe.unlink()
    pipe.write_bytes((lab / "day 0" / "run 0.pcap").read_bytes())


def assert_complete(out):
    ga = pl.read_parquet(out / "ga")
    assert (ga.height, ga.n_unique(["file", "number"])) == (62, 62)
    assert pl.read_parquet(out / "summary.parquet")["messages"].sort().to_list() == [6, 7, 8, 9, 10, 11, 11]


def test_a_run_that_was_killed_resumes(lab, pipe, tmp_path):
    command = (*AIRGAP, "batch", lab, pipe, "-t", "ga", "-j", 1, "-o", tmp_path / "out")
    with started(*command) as first, eventually(partial(writer_of, pipe)):
        first.kill()
        eventually(lambda: writer_of(pipe) is None)  # its worker has gone too
    become_a_file(pipe, lab)
    second = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)

    assert "1 read, 6 done earlier" in second.stdout
    assert_complete(tmp_path / "out")


def test_a_file_that_kills_its_process_stops_nothing(lab, pipe):
    def kill_its_reader():
        if writer := writer_of(pipe):
            with writer:
                for child in multiprocessing.active_children():
                    child.kill()
                    child.join()

    files = [pipe, lab / "day 0" / "run 0.pcap"]
    done = dict(workers.results(files, Options(("ga",)), partial(workers.local, 1), kill_its_reader))

    assert "the process that read it died" in done[pipe].problem
    assert done[files[1]].summary[0]["messages"] == 11


def test_a_cluster_that_loses_a_worker_midway(lab, pipe, tmp_path):
    found = tmp_path / "scheduler.json"
    common = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", found)
    with ExitStack() as stack:
        stack.enter_context(started(sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", 0, *common))
        worker = (sys.executable, "-m", "distributed.cli.dask_worker", "--no-nanny", "--nthreads", 1, *common)
        processes = {each.pid: each for each in (stack.enter_context(started(*worker)) for _ in range(2))}
        client = stack.enter_context(Client(scheduler_file=found, timeout=120, set_as_default=False))
        client.wait_for_workers(2, 120)
        command = (*AIRGAP, "batch", lab, pipe, "-t", "ga", "-o", tmp_path / "out")
        batch = stack.enter_context(started(*command, "--scheduler", client.scheduler.address))
        with eventually(partial(writer_of, pipe)):
            eventually(lambda: list((tmp_path / "out" / "ga").iterdir()))
            reader = eventually(lambda: [at for at, tasks in client.call_stack().items() if "read_bytes" in str(tasks)])
            become_a_file(pipe, lab)
            victim = processes[client.run(os.getpid)[reader[0]]]
            victim.kill()
            victim.wait()

        assert batch.wait(120) == 0
        assert len(client.nthreads()) == 1
    assert_complete(tmp_path / "out")


def test_without_dask_it_says_what_to_install(lab, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)

    with pytest.raises(workers.AnalyzerError, match=r"pip install .*cluster"):
        run([lab], lab / "out", Options(("ga",)), partial(workers.cluster, "127.0.0.1:1", print), print)

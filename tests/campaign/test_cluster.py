"""A real scheduler and two workers on loopback, and real deaths."""

import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client

from analyzer import AnalyzerError
from analyzer.campaign.cluster import cluster
from analyzer.campaign.run import run
from analyzer.campaign.work import Options
from tests.support.campaign import AIRGAP, assert_complete, become_a_file, eventually, started, writer_of


@pytest.fixture
def dask(tmp_path):
    found = tmp_path / "scheduler.json"
    common = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", found)
    scheduler = (sys.executable, "-m", "distributed.cli.dask_scheduler", "--port", 0, *common)
    worker = (sys.executable, "-m", "distributed.cli.dask_worker", "--no-nanny", "--nthreads", 1, *common)
    with ExitStack() as stack:
        first, *others = (stack.enter_context(started(*command)) for command in (scheduler, worker, worker))
        with Client(scheduler_file=found, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, 120)
            address = client.scheduler.address
        yield SimpleNamespace(address=address, scheduler=first, workers=others)


def has_open(process, pipe):
    """Asked of the system, as a call stack does not tell which file is being read."""
    with suppress(FileNotFoundError):  # one was closed meanwhile
        return pipe in [link.readlink() for link in Path(f"/proc/{process.pid}/fd").iterdir()]


@pytest.mark.skipif(sys.platform != "linux", reason="/proc tells which worker has the file")
def test_a_cluster_that_loses_a_worker_midway(lab, pipe, dask, tmp_path):
    with started(*AIRGAP, "batch", lab, pipe, "-t", "ga", "-o", tmp_path / "out", "--scheduler", dask.address) as batch:
        with eventually(partial(writer_of, pipe)):
            eventually(lambda: list((tmp_path / "out" / "ga").iterdir()))
            (reader,) = eventually(lambda: [worker for worker in dask.workers if has_open(worker, pipe)])
            become_a_file(pipe, lab)
            reader.kill()
            reader.wait()

        assert batch.wait(120) == 0
    with Client(dask.address, timeout=120, set_as_default=False) as client:
        assert len(client.nthreads()) == 1
    assert_complete(tmp_path / "out")


def test_a_lost_scheduler_ends_the_run_and_is_blamed_on_no_file(lab, pipe, dask, tmp_path):
    command = (*AIRGAP, "batch", lab, pipe, "-t", "ga", "-j", 1, "-o", tmp_path / "out")
    with started(*command, "--scheduler", dask.address, stderr=subprocess.PIPE) as batch:
        with eventually(partial(writer_of, pipe)):
            dask.scheduler.kill()
            (said,) = batch.communicate(timeout=120)[1].splitlines()

        assert batch.returncode == 2
        assert f"lost the scheduler {dask.address}" in said
    become_a_file(pipe, lab)
    subprocess.run(list(map(str, command)), check=True)
    assert_complete(tmp_path / "out")


def test_work_that_fails_is_no_fault_of_the_cluster(dask):
    with cluster(dask.address, print) as (executor, _):
        with pytest.raises(FileNotFoundError):
            executor.submit(os.stat, "").result(120)

        assert executor.submit(pow, 2, 5).result(120) == 32


def test_without_dask_it_says_what_to_install(lab, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)

    with pytest.raises(AnalyzerError, match=r"pip install .*cluster"):
        run([lab], lab / "out", Options(("ga",)), partial(cluster, "127.0.0.1:1", print), print)

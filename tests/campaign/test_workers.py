"""Real processes, and real deaths."""

import multiprocessing
import subprocess
from functools import partial

from analyzer.campaign import workers
from analyzer.campaign.work import Options
from tests.support.campaign import AIRGAP, assert_complete, become_a_file, eventually, started, writer_of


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
    assert done[files[1]].summary[0]["messages"] == 15

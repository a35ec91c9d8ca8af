import json
import os
import signal
import subprocess
import sys

import pytest

from tests.support import sessions as s
from tests.support import wire
from tests.support.loopback import loopback_interface, loopback_link

GOOD = s.opening() + s.flow(0, 9)
BAD = GOOD + s.ga(10, good_crc=False)
QUICK = s.opening(values=wire.national_values(max_tta=7000)) + s.flow(-4, 9)  # it times out after a second
posix = pytest.mark.skipif(os.name != "posix", reason="it sends a signal")


def started(*arguments):
    program = "import sys; from analyzer.cli.main import main; sys.exit(main())"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", program, "watch", "--json", *arguments], **pipes)


def next_finding(process, code):
    return next(event for event in map(json.loads, process.stdout) if event.get("code") == code)


@pytest.mark.parametrize(("script", "status"), [(GOOD, 0), (BAD, 1)])
def test_it_prints_the_lines_of_check_and_has_its_status(airgap, tmp_path, script, status):
    (path := tmp_path / "lab.pcap").write_bytes(s.pcap_of(script))
    watched, checked = airgap("watch", path, "--until-idle", 0), airgap("check", path)

    assert (watched.status, checked.status) == (status, status)
    assert sorted(watched.out.splitlines()) == sorted(checked.out.splitlines())


@posix
def test_a_pipe_gives_a_finding_while_it_is_open_and_the_verdict_at_its_end(tmp_path):
    with started("-", "-w", tmp_path / "kept.pcap") as process:
        process.stdin.write(s.pcap_of(BAD))
        process.stdin.flush()
        finding = next_finding(process, "sbas.crc")
        process.stdin.close()
        verdict = json.loads(process.stdout.readlines()[-1])
        process.wait()

    assert (finding["version"], finding["event"], finding["number"]) == (1, "finding", 15)
    assert (process.returncode, verdict["event"], verdict["verdict"], verdict["messages"]) == (1, "verdict", "fail", 15)
    assert (tmp_path / "kept.pcap").read_bytes() == s.pcap_of(BAD)


@posix
def test_an_interface_is_watched_until_it_is_interrupted(tshark):
    with loopback_link() as (port, send), started("-i", loopback_interface(), "-f", f"udp port {port}") as process:
        try:
            assert b"Capturing" in process.stderr.readline()
            send([data for *_, data in s.events_of(s.flow(0, 9) + s.ga(10, good_crc=False))])
            finding = next_finding(process, "sbas.crc")
        finally:
            process.send_signal(signal.SIGINT)
        verdict = json.loads(process.stdout.readlines()[-1])

    assert (process.returncode, finding["number"], verdict["messages"]) == (1, 11, 11)


@posix
def test_a_silence_at_the_end_of_a_pipe_forbids_a_pass():
    with started("-") as process:
        process.stdin.write(s.pcap_of(QUICK))
        process.stdin.flush()
        stream = json.loads(process.stdout.readline())
        process.terminate()
        verdict = json.loads(process.stdout.readline())
        process.wait()

    assert (stream["event"], stream["state"], process.returncode) == ("stream", "timeout", 3)
    assert f"Timed out after the last message: {stream['name']}." in verdict["reasons"][-1]


def test_the_silence_after_a_finished_file_is_only_a_warning(airgap, tmp_path):
    (path := tmp_path / "lab.pcap").write_bytes(s.pcap_of(QUICK))
    watched = airgap("watch", path, "--until-idle", 2.5, "--json")

    assert watched.status == airgap("check", path).status == 0
    assert "Timed out after the last message" in json.loads(watched.out.splitlines()[-1])["warnings"][-1]


def test_what_cannot_be_watched_is_refused(airgap, tmp_path):
    (empty := tmp_path / "empty.pcap").touch()

    assert "one source" in airgap("watch").refusal
    assert "needs -i" in airgap("watch", empty, "-f", "udp").refusal
    assert "no such file" in airgap("watch", tmp_path / "absent.pcap").refusal
    assert "does not exist yet" in airgap("watch", "-", "-w", empty).refusal
    assert "empty" in airgap("watch", empty, "--until-idle", 0).refusal

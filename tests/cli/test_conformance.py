"""airgap test, on loopback sockets of our own."""

import json
import socket
import threading
from contextlib import contextmanager

import pytest

from analyzer import load
from analyzer.peers.codec import Codec
from analyzer.peers.messages import message
from analyzer.protocols.airgap.icd import VERSION_0F


@contextmanager
def trackside_that_accepts_all(calls):
    """Give the port of a trackside that answers so many messages 170, whatever they offer, and then falls silent."""
    codec = Codec(VERSION_0F)

    def serve():
        left = calls
        while (datagram := own.recvfrom(1024))[0]:
            asked = codec.decode(datagram[0])
            kind = {170: 60, 173: 67}[asked["NID_MESSAGE"]]
            left -= kind == 60
            if left >= 0:
                answer = message(0, kind, T_TRAIN=asked["T_TRAIN"], NID_LRBG=1, M_GAVER=0x0100)
                own.sendto(codec.encode(answer.fields), datagram[1])

    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        (thread := threading.Thread(target=serve, daemon=True)).start()
        yield own.getsockname()[1]
        own.sendto(b"", own.getsockname())
        thread.join()


def test_a_failed_case_leaves_its_recording_and_its_report(airgap, tmp_path):
    with trackside_that_accepts_all(calls=9) as port:
        result = airgap(
            *("test", "trackside", "--connect", port, "-k", "4.3.1", "--strict"),
            *("-o", tmp_path / "failed", "--report", tmp_path / "report.json"),
        )
    cases = json.loads((tmp_path / "report.json").read_text())["cases"]

    assert result.status == 1
    assert {each["id"]: each["outcome"] for each in cases} == {
        "session-version-choice": "passed",
        "session-empty-versions": "failed",
    }
    (recording,) = (tmp_path / "failed").iterdir()
    assert recording.name == "session-empty-versions.pcapng"
    assert load(recording).table()["NID_MESSAGE"].to_list() == [170, 60, 173, 67]


def test_a_trackside_that_dies_is_no_pass(airgap):
    with trackside_that_accepts_all(calls=1) as port:
        result = airgap("test", "trackside", "--connect", port, "-k", "session-open", "--answer-timeout", 1000)
    assert result.status == 3
    assert "no longer answers" in result.out


@pytest.mark.parametrize(("transport", "kind"), [("udp", socket.SOCK_DGRAM), ("tcp", socket.SOCK_STREAM)])
def test_nobody_listening_is_one_line(airgap, transport, kind):
    with socket.socket(type=kind) as own:
        own.bind(("127.0.0.1", 0))
        arguments = ("--connect", own.getsockname()[1], "--transport", transport, "--answer-timeout", 100)
        assert "nobody is listening" in airgap("test", "trackside", *arguments).refusal


def test_no_train_calling_is_one_line(airgap):
    result = airgap("test", "train", "--listen", 0, "--wait", 1)
    assert (result.status, result.err) == (2, "airgap: no train called over udp, so there is nothing to judge\n")


def test_cases_are_listed_chosen_and_skipped(airgap):
    listed = airgap("test", "trackside", "--list", "-k", "RESUME", "--skip", "resume").out
    assert [line.split()[0] for line in listed.splitlines()] == ["id", "resume-unknown-time", "resume-unallocated"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--skip", "nonsense", "--list"], "there is no case 'nonsense'"),
        (["-k", "nonsense", "--list"], "no case is chosen"),
        (["--listen", 0, "--report", "report.pdf"], "the ending picks"),
        ([], "Missing option '--listen'"),
    ],
)
def test_a_mistake_is_refused_before_the_run(airgap, arguments, words):
    assert words in airgap("test", "train", *arguments).refusal

import re

import pytest

from analyzer.errors import AnalyzerError
from tests.support import cutting, files, labs

SENT = labs.messages()
TIMES, FRAMES = zip(*labs.over_udp(SENT, train=("10.0.0.2", 50_000)), strict=True)
TRANSFERS = {
    "every LF to CR LF": lambda data: data.replace(b"\n", b"\r\n"),
    "a lone LF to CR LF": lambda data: re.sub(rb"(?<!\r)\n", b"\r\n", data),
    "CR LF to LF": lambda data: data.replace(b"\r\n", b"\n"),
}


@pytest.mark.parametrize("transfer", TRANSFERS)
def test_a_pcapng_is_refused_with_the_cause(transfer):
    with pytest.raises(AnalyzerError, match="text mode"):
        files.load_bytes(TRANSFERS[transfer](files.pcapng(FRAMES, TIMES)))


@pytest.mark.parametrize("first", [0, 300], ids=["whole", "without its header"])
def test_a_pcap_with_added_returns_is_refused_with_the_cause(first):
    with pytest.raises(AnalyzerError, match="text mode"):
        files.load_bytes(TRANSFERS["every LF to CR LF"](files.pcap(FRAMES, TIMES)[first:]))


@pytest.mark.parametrize("harmed", [range(7, 8), range(len(FRAMES))], ids=["one frame", "all frames"])
def test_a_pcap_that_lost_returns_keeps_its_other_frames(harmed):
    frames = [b"\r\n" + frame[2:] if place in harmed else frame for place, frame in enumerate(FRAMES)]
    capture = files.load_bytes(TRANSFERS["CR LF to LF"](files.pcap(frames, TIMES)))
    assert files.messages_of(capture) == [data for place, (_, data) in enumerate(SENT) if place not in harmed]
    assert any("text mode" in warning for warning in capture.warnings)
    assert cutting.verdict_of(capture) == "INCONCLUSIVE"

"""A file that is largely unread is neither passed nor failed for that."""

from random import Random

import pytest

from tests.support import cutting, files, labs

pytestmark = pytest.mark.usefixtures("no_wireshark")

TIMES, SENT = zip(*labs.messages(60), strict=True)
FORMS = {
    "raw": b"".join(SENT),
    "raw euroradio": b"".join(map(files.euroradio, SENT)),
    "pcap": files.udp_pcap(SENT, TIMES),
    "pcapng": files.udp_pcapng(SENT, TIMES),
}
FILLS = {"NUL": bytes, "0xFF": lambda size: b"\xff" * size, "noise": lambda size: Random(size).randbytes(size)}
PLACES = {"start": (0, 0.6), "middle": (0.2, 0.8), "end": (0.3, 1)}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("fill", "place"), [("NUL", "start"), ("NUL", "end"), ("0xFF", "middle"), ("0xFF", "start"), ("noise", "middle")]
)
def test_a_file_that_is_largely_overwritten_is_inconclusive(form, fill, place):
    data = FORMS[form]
    first, end = (round(share * len(data)) for share in PLACES[place])
    capture = files.load_bytes(data[:first] + FILLS[fill](end - first) + data[end:])
    assert (cutting.errors(capture), cutting.verdict_of(capture)) == ([], "INCONCLUSIVE")
    assert "damaged part" in files.finding(capture, "capture.unread")["text"]
    assert set(files.messages_of(capture)) <= set(SENT)


def test_a_little_garbage_in_a_raw_stream_is_still_an_error():
    capture = files.load_raw(*SENT[:20], b"\x01" * 100, *SENT[20:])
    assert [code for _, code, _ in cutting.errors(capture)] == ["frame.garbage"]

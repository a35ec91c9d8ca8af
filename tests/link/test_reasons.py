import pytest

from tests.support import files, wire
from tests.support.sessions import allocation, asks, at, do_not_use, flow, ga, opening, play, resumption, suspension

BEFORE, AFTER = flow(0, 2), flow(11, 12)
CASES = {
    "other stream flowed": allocation(-2, 1) + flow(0, 12, stream=1, delay=0.1) + BEFORE + AFTER,
    "other messages came from trackside": BEFORE + at(6, 24) + AFTER,
    "train went on sending; the capture does not show": BEFORE + asks(6, 171) + AFTER,
    "Both directions were silent": BEFORE + AFTER,
    "late, in a burst": BEFORE
    + [event for second in range(3, 11) for event in ga(10 + second / 100, received=second)]
    + AFTER,
    "came late.": BEFORE + flow(3, 5, delay=5.5) + flow(6, 12, delay=5.5),
    "too old to use": BEFORE + flow(-5, 2, delay=8, content=(62,)) + AFTER,
    "not of the service that was granted": BEFORE + flow(3, 10, band="L5") + AFTER,
    "out of order": BEFORE + ga(4) + ga(4.1, received=3) + flow(5, 12),
    "The messages came damaged": BEFORE + flow(3, 6, good_crc=False) + flow(7, 10, length=40) + AFTER,
    "Some messages came damaged": BEFORE + flow(3, 7, good_crc=False) + AFTER,
    "Only copies": BEFORE + [event for second in range(3, 11) for event in ga(second, received=2)] + AFTER,
    "The train suspended": BEFORE + suspension(2.5) + resumption(10) + AFTER,
    "Trackside suspended": BEFORE + at(2.5, wire.suspended) + resumption(10) + AFTER,
    "do not use": BEFORE + do_not_use(3) + flow(4, 12),
}


@pytest.fixture(scope="module")
def outages():
    return play(*(opening() + script for script in CASES.values())).table("outages")


@pytest.mark.parametrize(("train", "words"), list(enumerate(CASES, wire.ENGINE)))
def test_the_reason_follows_the_evidence(outages, train, words):
    (reason,) = outages.filter(train=train)["reason"]
    assert words in reason


@pytest.mark.parametrize(
    "script", [BEFORE + at(2.5, wire.suspended) + at(9, 24), at(0, wire.suspended) + resumption(9)]
)
def test_a_suspension_is_not_laid_at_trackside_where_the_request_would_be_unseen(script):
    (reason,) = play(script).table("outages")["reason"]
    assert "does not show whether the train asked" in reason


def test_garbage_is_no_silence():
    capture = files.load_raw(*wire.ga_stream(range(20)), b"\xfe" * 500, *wire.ga_stream(range(30, 50)))
    (reason,) = capture.table("outages")["reason"]
    assert "Bytes came that make no message" in reason

"""A pcapng may record when its capture was stopped."""

import pytest

from tests.support import files
from tests.support import sessions as s

EVENTS = s.events_of(s.opening() + s.flow(0, 9))


def stopped_at(second, frames, order="<"):
    seconds, _, messages = zip(*EVENTS, strict=True)
    return files.load_bytes(
        files.pcapng(map(files.udp_frame, messages), seconds, order=order, stopped=(second, frames))
    )


def test_a_silence_up_to_the_recorded_end_is_judged():
    capture = stopped_at(29.5, len(EVENTS), ">")

    ((number, code, text),) = capture.table("findings").select("number", "code", "text").rows()
    assert (capture.verdict().word, number, code) == ("FAIL", 14, "stream.silent")
    assert "in the 20 s until the capture ends" in text


@pytest.mark.parametrize(("second", "frames"), [(30, len(EVENTS) + 1), (5, len(EVENTS))], ids=["cut", "shifted"])
def test_statistics_that_do_not_fit_the_frames_are_not_believed(second, frames):
    assert stopped_at(second, frames).dissection.records.frames.ended is None

from datetime import timedelta

import pytest

from tests.support import wire
from tests.support.files import START
from tests.support.sessions import (
    allocation,
    at,
    closing,
    connection,
    error,
    flow,
    ga,
    opening,
    play,
    resumption,
    suspension,
)

WHOLE = opening() + allocation(-2, 1) + ga(0) + suspension(1) + resumption(5) + ga(6) + closing(7)


def sessions(capture, *columns):
    return capture.table("sessions").select(columns).rows()


@pytest.mark.parametrize("timed", [True, False])
def test_a_whole_session(timed):
    (row,) = play(WHOLE, timed=timed, zero=2**32 - 300).table("sessions").to_dicts()
    times = [START + timedelta(seconds=second) if timed else None for second in (-9, 7.2)]
    assert [row.pop("start"), row.pop("end")] == times
    assert "1.0" in row.pop("version")
    assert row == {
        **{"number": 1, "last": 14, "messages": 14, "train": wire.ENGINE, "session": 1, "seconds": 16.2},
        **{"opening": "initiated", "ending": "terminated", "streams": 2, "suspensions": 1, "resumptions": 1},
        "connection": 1,
    }


def test_how_sessions_begin_and_end():
    script = flow(0, 1) + connection(2) + at(3, 67) + at(4, wire.initiate) + error(5, 0)
    script += at(6, wire.initiate) + connection(12) + connection(13)
    assert sessions(play(script), "session", "number", "last", "opening", "ending") == [
        (1, 1, 2, "before the capture", "reconnected"),
        (2, 3, 5, "initiated", "terminated"),
        (3, 6, 7, "initiated", "refused"),
        (4, 8, 10, "initiated", "reconnected"),
        (5, 11, 12, "initiated", "open"),
    ]


def test_two_trains_at_once():
    capture = play(connection(0) + closing(2), connection(0.1) + allocation(1) + ga(3))
    assert sessions(capture, "train", "session", "number", "last", "messages", "streams", "ending") == [
        (wire.ENGINE, 1, 1, 8, 4, 0, "terminated"),
        (wire.ENGINE + 1, 1, 2, 9, 5, 1, "open"),
    ]
    lines = capture.message(5)["session"]
    assert lines.label == f"Session 1 of train {wire.ENGINE + 1}"
    assert [line.link for line in lines.children] == [2, 9]


def test_ordinary_and_damaged_messages_take_no_part():
    capture = play(at(0, 24) + connection(1) + at(2, 67, length=30) + at(3, 24))
    assert sessions(capture, "number", "last", "ending") == [(2, 3, "open")]


def test_the_tree_tells_the_national_values_in_force():
    values = wire.national_values(max_tta=10_000, update_rate=2000)
    capture = play(ga(0) + at(0.5, wire.allocated, values=values) + ga(1) + ga(2, stream=1))
    told = [
        [(line.text, line.link) for line in capture.message(number).walk() if line.label.endswith("in force")]
        for number in (1, 3, 4)
    ]
    defaults = [("1000 ms", None), ("6000 ms", None)]
    assert told == [defaults, [("2000 ms", 2), ("4000 ms", 2)], defaults]

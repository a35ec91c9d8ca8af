import struct
from datetime import UTC, datetime
from functools import reduce
from operator import xor

import pytest

from analyzer import AnalyzerError
from tests.support import receiver_logs as logs
from tests.support.files import load_bytes
from tests.support.recordings import ubx

SECONDS = [(logs.START + second) * 1000 for second in range(12)]


def utc(second):
    """GPS time was 18 s ahead."""
    return 2025, 2, 15, 16, 59, 42 + second - logs.START


def pvt(second, valid=7):
    return ubx(b"\x01\x07", struct.pack("<IH6B80x", second * 1000, *utc(second), valid))


def time_utc(second):
    return ubx(b"\x01\x21", struct.pack("<I8xH6B", second * 1000, *utc(second), 7))


def time_galileo(second):
    return ubx(b"\x01\x25", struct.pack("<IIihbBI", second * 1000, second, 0, 1329, 18, 7, 0))


def time_bds(second):
    return ubx(b"\x01\x24", struct.pack("<IIihbBI", second * 1000, second - 14, 0, 997, 4, 7, 0))


def solution(second):
    return ubx(b"\x01\x06", struct.pack("<IihBB40x", second * 1000, 0, 2353, 3, 13))


def end_of_epoch(second):
    return ubx(b"\x01\x61", struct.pack("<I", second * 1000))


def rmc(second):
    sentence = b"GNRMC,1659%02d.00,A,5000.0,N,00800.0,E,0.0,,150225,,,A" % utc(second)[-1]
    return b"$%s*%02X\r\n" % (sentence, reduce(xor, sentence))


def dated_once(second):
    return (pvt if second == logs.START else end_of_epoch)(second)


def seldom(second):
    return pvt(second) * (second % 5 == 3)


@pytest.mark.parametrize("clock", [pvt, time_utc, time_galileo, time_bds, solution, rmc, dated_once, seldom])
def test_any_message_gives_the_time(clock):
    capture = load_bytes(logs.old_ubx(clock=clock))

    assert capture.table("ga")["T_GAM"].to_list() == SECONDS
    assert capture.table()["time"][0] == datetime(*utc(logs.START), tzinfo=UTC)


def test_a_time_that_is_marked_invalid_is_not_used():
    assert not load_bytes(logs.old_ubx(clock=lambda second: pvt(second, valid=0))).table()["time"].count()


def test_a_time_of_week_needs_a_week():
    data = logs.old_ubx(clock=end_of_epoch)

    assert "Give --week" in load_bytes(data).warnings[0]
    assert load_bytes(data, week=2353).table()["time"][0] == datetime(*utc(logs.START), tzinfo=UTC)


def test_counting_leaves_room_for_a_lost_message():
    data = pvt(logs.START) + b"".join(map(logs.sfrb, logs.SBAS[:4] + logs.SBAS[5:]))

    assert load_bytes(data).table("ga")["T_GAM"].to_list() == SECONDS[:4] + SECONDS[5:]


def test_an_impossible_week_is_refused():
    with pytest.raises(AnalyzerError, match="week must be at most 9999"):
        load_bytes(logs.old_ubx(clock=end_of_epoch), week=2**30)

"""A capture whose clock jumps must be judged as the same capture with a steady clock."""

import pytest

from tests.support import files, wire
from tests.support.sessions import WEEK_END, _in_order, at, closing, connection, flow, ga, opening

SESSION = opening() + flow(0, 39, delay=0.3) + closing(40)
NO_REPLY = opening() + flow(0, 39, delay=0.3)
YEARS = 1_700_000_000


def judged(error, *scripts):
    """The capture, when its clock is ahead by `error(second)`; and the true seconds."""
    events = _in_order(scripts, wire.T_TRAIN)
    frames = [files.udp_frame(data, train=(files.TRAIN[0], files.TRAIN[1] + train)) for _, train, data in events]
    seconds = [second for second, *_ in events]
    return files.load_bytes(files.pcap(frames, [second + error(second) for second in seconds])), seconds


def codes(capture):
    return [code for _, code in files.findings(capture, "capture.clock", "clock.", "stream.")]


def assert_mended(error, *scripts, jumps=1):
    capture, seconds = judged(error, *scripts)
    assert codes(capture) == ["capture.clock"] * jumps
    assert "may hide" not in "".join(capture.table("findings")["text"])
    assert capture.table("sessions")["seconds"].max() == pytest.approx(seconds[-1] - seconds[0], abs=0.02)


@pytest.mark.parametrize("jump", [3, 20, 3600, 604_800, YEARS, -3, -3600, -YEARS])
@pytest.mark.parametrize("wrong", ["before", "after"])
def test_a_clock_that_is_set_midway(jump, wrong):
    assert_mended(lambda second: jump * ((second > 20) - (wrong == "before")), SESSION)


@pytest.mark.parametrize("error", [30, YEARS, -30, -YEARS])
@pytest.mark.parametrize("second", [-9, -8.8, 20.3, 40])
def test_one_wild_time(second, error):
    assert_mended(lambda now: error * (abs(now - second) < 0.01), SESSION)


@pytest.mark.parametrize("error", [YEARS, -YEARS])
def test_a_wild_last_time(error):
    assert_mended(lambda now: error * (now > 40.1), SESSION)


def test_a_wild_time_on_a_message_with_no_stamp():
    unknown = at(20.5, 24, clock=(-1 - wire.T_TRAIN) / 100)
    assert_mended(lambda now: YEARS * (now == 20.5), SESSION + unknown)


@pytest.mark.parametrize("error", [30, -30])
def test_a_clock_that_is_set_and_set_right_again(error):
    assert_mended(lambda now: error * (10 < now < 25), NO_REPLY, jumps=2)


@pytest.mark.parametrize("jump", [20, -20, YEARS])
def test_several_trains_share_one_jump(jump):
    assert_mended(lambda now: jump * (now > 20), SESSION, SESSION, NO_REPLY)


def test_a_jump_at_the_end_of_the_week():
    script = flow(WEEK_END - 9, WEEK_END + 9, delay=0.3)
    assert_mended(lambda now: 3600 * (now > WEEK_END), script)


def test_a_clock_that_was_before_t_gam_needs_no_other_evidence():
    assert_mended(lambda now: -20 * (now < 20), NO_REPLY)


def test_many_wild_times_are_one_finding():
    assert_mended(lambda now: YEARS * (0 < now < 39 and int(now) % 4 == 1), SESSION)


@pytest.mark.parametrize("jump", [3600, -3600, -8])
def test_an_outage_across_a_jump_stays(jump):
    script = opening() + flow(0, 9) + flow(20, 29) + closing(30)
    capture, _ = judged(lambda now: jump * (now > 15), script)
    assert codes(capture) == ["capture.clock", "stream.gap", "stream.timeout"]


def stalled(until):
    return lambda now: (until - now) * 0.999 if 10 < now < until else 0


@pytest.mark.parametrize(
    ("error", "script"),
    [
        (stalled(20), SESSION),
        (stalled(20), SESSION + at(12, 136)),
        (stalled(100), opening() + flow(0, 10)),
        (stalled(100), opening() + flow(0, 14)),
        (stalled(2000), opening() + flow(0, 14)),
        (lambda now: 20 * (now > 10), NO_REPLY),
        (lambda now: 100 * (10 < now < 50), NO_REPLY + at(150, 136)),
    ],
    ids=["burst", "both ways", "cut at once", "cut in the burst", "very long", "lasting", "not the train's"],
)
def test_a_delay_is_not_mended(error, script):
    found = codes(judged(error, script + ga(10.4, received=10.1))[0])
    assert {"stream.timeout", "stream.silent"} & set(found)  # the stream does not return while its messages are stale
    assert not {"capture.clock", "clock.ahead", "clock.drift"} & set(found)


def test_a_restart_is_no_jump():
    script = opening() + flow(0, 9) + closing(10) + connection(70, -900) + connection(90, 5000)
    assert codes(judged(lambda _: 0, script)[0]) == []


def test_a_jump_that_could_be_a_delay_is_inconclusive():
    capture, _ = judged(lambda now: 120 * (now > 20), NO_REPLY)
    assert codes(capture) == ["capture.clock"]
    assert "may hide a silence of 120 s" in capture.table("findings")["text"][0]


def test_a_wild_time_in_a_long_silence_is_inconclusive():
    capture, _ = judged(lambda now: YEARS * (now == 10), opening() + flow(0, 5) + ga(10) + flow(15, 19))
    assert "may hide a silence of 10 s" in "".join(capture.table("findings")["text"])


@pytest.mark.parametrize(
    "error",
    [lambda now: YEARS * (now > 20), lambda now: -1000 * (now > 20), lambda now: YEARS * (20.2 < now < 20.4)],
    ids=["forward", "back", "wild"],
)
def test_trains_that_share_a_connection_are_still_told_apart(error):
    later = [(second + 0.5, clock + 3600, build) for second, clock, build in NO_REPLY]
    events = _in_order([NO_REPLY, later], wire.T_TRAIN)
    capture = files.load_udp(*(data for *_, data in events), seconds=[now + error(now) for now, *_ in events])
    assert capture.table("messages")["train"].to_list() == [wire.ENGINE + train for _, train, _ in events]
    assert codes(capture) == ["capture.clock"]

import pytest

from tests.support import files, wire
from tests.support.sessions import (
    WEEK_END,
    ack,
    alert,
    allocation,
    at,
    check,
    closing,
    connection,
    flow,
    ga,
    opening,
    play,
    resumption,
    side_by_side,
    suspension,
    t_gam,
)

BEGUN = opening() + flow(0, 2)
GAP, TIMEOUT, SILENT, REPEAT, LATENCY = (f"stream.{name}" for name in ("gap", "timeout", "silent", "repeat", "latency"))
BRIEF = wire.national_values(max_tta=9000)  # leaves 3 s


def ended(script):
    return script + closing(max(second for second, *_ in script) + 0.5)


test_breaks = side_by_side(
    {
        "at the timeout": (ended(BEGUN + ga(8)), (8, GAP, "missing: 5")),
        "past the timeout": (ended(BEGUN + ga(8.01, received=8)), (8.01, GAP), (8.01, TIMEOUT, "6.01 s", "is 6 s")),
        "bad CRCs keep the beat but not the stream": (
            ended(BEGUN + flow(3, 8, good_crc=False) + ga(9)),
            (9, TIMEOUT, "7 s"),
        ),
        "one bad CRC fewer": (ended(BEGUN + flow(3, 7, good_crc=False) + ga(8)),),
        "damaged messages": (ended(BEGUN + flow(3, 8, length=40) + ga(9)), (9, GAP), (9, TIMEOUT)),
        "the other stream does not help": (
            ended(BEGUN + flow(0, 9, stream=1, delay=0.1) + ga(9)),
            (9, GAP),
            (9, TIMEOUT),
        ),
        "national values": (ended(opening(values=BRIEF) + flow(-4, 0) + ga(4)), (4, GAP), (4, TIMEOUT, "is 3 s")),
        "a suspension": (ended(BEGUN + suspension(2.5) + resumption(30) + flow(31, 33)),),
        "a suspension too late": (ended(BEGUN + suspension(9) + resumption(30) + ga(31)), (2, SILENT, "7 s")),
        "between sessions": (ended(BEGUN + closing(3) + connection(30) + allocation(31) + ga(32)),),
        "never again": (BEGUN, (2, SILENT, "98 s", "capture ends")),
        "until the capture ends": (connection(95) + allocation(96) + flow(98, 100),),
        "never begins": (opening(), (-4.8, SILENT, "allocation", "104.8 s")),
        "begins at the timeout": (ended(opening() + ga(1.2)),),
        "begins too late": (ended(opening() + ga(1.3)), (1.3, TIMEOUT, "6.1 s", "allocated")),
        "a second 61 restarts nothing": (ended(BEGUN + allocation(5) + ga(9)), (9, GAP), (9, TIMEOUT, "7 s")),
        "never resumes": (BEGUN + suspension(2.5) + resumption(30), (30.2, SILENT)),
        "copies restart nothing": (
            ended(BEGUN + ga(5, received=2) + ga(9)),
            (5, REPEAT),
            (9, GAP),
            (9, TIMEOUT, "7 s"),
        ),
        "nor do messages of another length": (
            ended(BEGUN + at(5, wire.ga_message, t_gam(5), "0" * 8) + ga(9)),
            (5, GAP),
            (9, GAP),
            (9, TIMEOUT),
        ),
        "many gaps are one finding": (
            ended(BEGUN + ga(4) + ga(6) + ga(11) + ga(13)),
            (4, GAP, "4 gaps", "longest is 5 s", "7 messages"),
        ),
        "unknown T_GAM": (
            ended(BEGUN + [event for second in (3, 4, 9, 10) for event in at(second, wire.ga_message, 2**32 - 1)]),
            (9, GAP, "unknown", "missing: 4"),
        ),
        "an alert that was lost before the tap": (
            ended(BEGUN + ga(4) + alert(5.1, received=3) + ack(5.2, 5.1)),
            (4, GAP),
        ),
        "impossible values": (ended(opening(values=wire.national_values(max_tta=6500)) + ga(0) + ga(20)),),
        "a stream that a reconnection ends": (
            ended(BEGUN + connection(2.5) + allocation(3, 1) + flow(4, 20, stream=1)),
        ),
        "and that is allocated again later": (ended(BEGUN + connection(2.5) + allocation(30) + ga(31)),),
        "a reconnection after the link was lost": (
            ended(BEGUN + connection(30) + allocation(31) + ga(32)),
            (32, GAP),
            (32, TIMEOUT, "30 s"),
        ),
        "after which it is not asked for": (BEGUN + connection(29.8), (2, SILENT, "28 s")),
    },
    codes="stream.",
)

test_repeats_and_delays = side_by_side(
    {
        "the same T_GAM": (BEGUN + ga(2.5, received=2) + ga(3), (2.5, REPEAT, "repeats")),
        "an earlier T_GAM": (BEGUN + ga(2.5, received=1) + ga(3), (2.5, REPEAT, "back by 1 s")),
        "a stuck T_GAM is one finding": (
            BEGUN + ga(3, received=2) + ga(4, received=2) + ga(5, received=2),
            (3, REPEAT, "3 messages"),
        ),
        "retransmissions": (
            BEGUN + alert(3) + flow(4, 9) + alert(5.1, received=3) + alert(9.5, received=3) + ack(9.6, 9.5),
        ),
        "the same T_GAM on each stream": (BEGUN + flow(0, 2, stream=1, delay=0.1),),
        "as slow as allowed": (flow(0, 9, delay=6),),
        "slower, which is one finding": (flow(0, 9, delay=6.01), (6.01, LATENCY, "6.01 s", "10 messages")),
        "slower than the national values allow": (opening(values=BRIEF) + flow(0, 2, delay=4), (4, LATENCY, "is 3 s")),
    },
    codes=(REPEAT, LATENCY),
)


@pytest.mark.parametrize("options", [{}, {"timed": False}, {"clock_ahead": -7200}], ids=str)
def test_faults_across_the_end_of_the_week_and_the_wrap_of_t_train(options):
    end = WEEK_END
    script = flow(end - 9, end - 4) + flow(end + 4, end + 6) + ga(end + 6.5, received=end - 1) + ga(end + 7)
    expected = (
        (end + 4, GAP, "missing: 7"),
        (end + 4, TIMEOUT, "8 s"),
        (end + 6.5, REPEAT),
        (end + 6.5, LATENCY, "7.5 s"),
        (end + 6.5, "stream.stale", "7.5 s"),
    )
    check(script, *expected, codes="stream.", zero=2**32 - end * 100, **options)


def test_the_on_board_budget_is_a_setting():
    check(opening() + flow(-4, 2) + ga(7), (7, GAP), (7, TIMEOUT, "is 4 s"), t_gamaxobtta=2800)


def test_what_the_capture_lost_is_no_timeout_and_no_missing_reply():
    messages = [wire.ga_message(0, ack=1), *wire.ga_stream(range(1, 12))]
    frames = [files.udp_frame(data) for data in messages]
    frames[1:9] = [frame[:60] for frame in frames[1:9]]
    capture = files.load_bytes(files.pcap(frames))
    assert {code for _, code in files.findings(capture, "frame.", TIMEOUT, "ack.")} == {"frame.lost"}


@pytest.mark.parametrize(
    ("returns", "settings", "severities"),
    [
        (10, {}, ["warning"]),
        (10, {"t_nvgamaxtta": 12_000}, ["error"]),
        (10, {"t_nvgamaxtta": 20_000}, []),
        (10, {"t_nvgamaxtta": 20_000, "t_nvgamaxsystta": 13_000}, ["error"]),
        (70, {}, ["error"]),  # T_NVGAMAXTTA has 16 bits
    ],
)
def test_a_limit_that_is_only_assumed_is_no_error(returns, settings, severities):
    found = play(flow(0, 2) + ga(returns), **settings).table("findings").filter(code=TIMEOUT)
    assert found["severity"].to_list() == severities
    assert all(("assumed" in text) == (not settings) for text in found["text"])


def test_settings_that_no_stream_can_keep_are_named():
    check(
        flow(0, 2) + ga(30), (0, "session.values", "settings", "-3 s"), codes=("session.", "stream."), t_nvgamaxtta=3000
    )

import polars as pl
import pytest

from analyzer import AnalyzerError, Settings
from analyzer.cli.main import main
from analyzer.receiver.model import train_of
from analyzer.receiver.state.reception import reception
from tests.support import files, wire
from tests.support import sessions as s
from tests.support.cutting import verdict_of

STALE = "stream.stale"


def lagging(delay, seconds=20, **options):
    """A session whose every message comes so long after its T_GAM."""
    start = s.connection(delay - 1) + s.allocation(delay - 0.5)
    return start + s.flow(0, seconds, delay=delay, **options) + s.closing(delay + seconds + 0.5)


def backlog(**options):
    """From second 10 on, each message comes a second later than the one before: that of second 17 is 7 s old."""
    late = [event for second in range(10, 30) for event in s.ga(2 * second - 10, received=second, **options)]
    return s.stream_at([]) + s.flow(0, 9, **options) + late


@pytest.mark.parametrize(
    ("delay", "options", "word", "availability"),
    [
        (6, {}, "PASS", 1),
        (8, {}, "INCONCLUSIVE", None),
        (8, {"clock_error": 0}, "FAIL", 0),
        (0.2, {"clock_ahead": 8, "clock_error": 8}, "PASS", 1),
        (8, {"clock_ahead": -8, "clock_error": -8}, "FAIL", 0),
        (60, {}, "PASS", 1),
        (60, {"clock_error": 0}, "FAIL", 0),
        (0.2, {"clock_ahead": -3, "clock_error": 0}, "FAIL", 0),  # the messages come before their T_GAM
    ],
    ids=str,
)
def test_a_steady_lag_is_settled_by_the_error_of_the_clock(delay, options, word, availability):
    capture = s.play(lagging(delay), **options)
    assert (verdict_of(capture), capture.table("streams")["availability"].item()) == (word, availability)


def test_a_steady_lag_makes_no_alert_surely_late():
    script = lagging(8) + s.alert(18.5, received=10.5) + s.ack(18.6, 18.5)
    assert verdict_of(s.play(script)) == "INCONCLUSIVE"


@pytest.mark.parametrize(
    ("script", "options"),
    [(backlog(), {}), (backlog(), {"clock_ahead": 3600}), (backlog(), {"timed": False}), (backlog(q_gat=15), {})],
    ids=["GNSS time", "a clock that is off", "no times", "an unknown time scale"],
)
def test_growth_is_judged_by_any_clock(script, options):
    s.check(script, (24, STALE, "7 s", "13 messages"), codes=STALE, **options)


@pytest.mark.parametrize("options", [{}, {"clock_ahead": 3600}, {"timed": False}], ids=str)
def test_one_wrong_t_gam_is_blamed_and_not_the_others(options):
    script = s.stream_at(range(10)) + s.ga(10, received=500) + s.flow(11, 20)
    s.check(script, (10, STALE, "490 s ahead"), codes=STALE, **options)


@pytest.mark.parametrize(("options", "is_said"), [({}, False), ({"clock_ahead": 60}, True), ({"timed": False}, True)])
def test_the_verdict_says_when_only_growth_was_judged(tmp_path, capsys, options, is_said):
    events = s.events_of(lagging(0.2))
    times = [second + options.get("clock_ahead", 0) for second, *_ in events]
    messages = [data for *_, data in events]
    (tmp_path / "capture").write_bytes(b"".join(messages) if "timed" in options else files.udp_pcap(messages, times))
    assert main(["check", str(tmp_path / "capture")]) == 0
    assert ("only its growth" in capsys.readouterr().out) == is_said


def test_the_receiver_uses_no_stale_message_but_heeds_its_do_not_use():

    script = s.stream_at(range(10)) + s.ga(9.5, (62,), received=-9) + s.do_not_use(9.7, received=-8) + s.flow(10, 12)
    d = s.play(script).dissection
    train = train_of(d, wire.ENGINE)
    received = reception(d, train.streams[0], train.zero)
    assert received.packets["sbas_type"].to_list() == [63] * 13
    assert received.at(pl.Series([received.span[-1]]))["stopped"].item() == "the stream says do not use"


@pytest.mark.parametrize(("error", "status"), [("0", 1), ("-0.5", 1), ("7.5", 0), ("nan", 2), ("soon", 2)])
def test_the_option(tmp_path, error, status):
    (tmp_path / "lag.pcap").write_bytes(s.pcap_of(lagging(8)))
    assert main(["check", str(tmp_path / "lag.pcap"), "--clock-error", error]) == status


@pytest.mark.parametrize("error", [True, "0", float("inf")])
def test_a_clock_error_that_is_no_number_is_refused(error):
    with pytest.raises(AnalyzerError, match="clock_error must be a number"):
        Settings(clock_error=error)

import pytest

from analyzer.findings.catalogue import RULES
from tests.support import files, recordings, wire
from tests.support.sessions import ack, alert, closing, flow, opening, play

LAWFUL = opening() + flow(0, 4) + alert(5) + ack(5.2, 5) + flow(6, 9) + closing(9.5)


def outcomes(capture, **criteria):
    return {row["code"]: row["why"] or row["outcome"] for row in capture.verdict(**criteria).rules.to_dicts()}


def test_a_lawful_session_passes_what_it_shows_and_no_more():
    found = outcomes(play(LAWFUL))
    assert list(found) == list(RULES)
    shown = ("stream.timeout", "ack.missing", "alert.late", "sbas.alert", "sbas.crc", "session.order", "clock.ahead")
    assert {found[code] for code in shown} == {"passed"}
    assert found["cei.iod"] == "there is no LNAV data set or subframe"
    assert found["retry.timing"] == "there is no retransmission"
    assert found["frame.checksum"] == "there is no Euroradio packet"


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"timed": False}, "the capture has no times"),
        ({"clock_ahead": 3600}, "the capture's clock is off GNSS time"),
        ({"mute": ("alert", "stream.latency")}, "muted"),
    ],
)
def test_delays_that_cannot_be_judged(options, why):
    found = outcomes(play(LAWFUL, **options))
    assert (found["alert.late"], found["stream.latency"], found["stream.gap"]) == (why, why, "passed")


@pytest.mark.parametrize(
    ("script", "code", "why"),
    [
        (flow(0, 9) + closing(9.5), "stream.timeout", "national values are assumed"),
        (opening(values=wire.national_values(max_tta=0)) + flow(0, 9), "stream.gap", "national values are impossible"),
        (flow(0, 3) + alert(4) + flow(5, 19), "session.order", "a direction is missing"),
    ],
)
def test_a_rule_without_its_evidence_is_not_passed(script, code, why):
    assert outcomes(play(script))[code] == why


def test_a_warning_fails_its_rule_only_when_asked():
    capture = play(opening() + flow(0, 3) + flow(13, 14))
    assert [outcomes(capture)[code] for code in ("stream.gap", "stream.timeout")] == ["warned", "failed"]
    assert outcomes(capture, fail_on="warning")["stream.gap"] == "failed"


@pytest.mark.parametrize(
    ("text", "passed"),
    [(recordings.ems(range(5)), "sbas.crc"), (recordings.rinex(3, recordings.gps_record(3)), "cei.iod")],
    ids=["EMS", "RINEX"],
)
def test_a_recording_passes_no_rule_of_the_link(text, passed):
    found = outcomes(files.load_bytes(text.encode()))
    assert found[passed] == "passed"
    assert "passed" not in {found[code] for code in RULES if code.startswith(("session", "ack", "alert", "packet"))}


def cases(capture, code):
    return capture.verdict().rules.filter(code=code).select("outcome", "examined", "not_examined").row(0)


def test_the_cases_are_counted():
    capture = play(LAWFUL)  # ten messages 62, one of them an alert; the requests 170, 174 and 173
    counts = {"sbas.crc": 10, "stream.gap": 9, "stream.timeout": 10, "ack.missing": 1, "session.unanswered": 3}
    assert {code: cases(capture, code) for code in counts} == {code: ("passed", n, 0) for code, n in counts.items()}


def test_one_message_shows_no_gap_and_no_stale_data():
    found = outcomes(play(opening() + flow(0, 0)))
    assert all(found[code].startswith("there is no") for code in ("stream.gap", "stream.repeat", "sbas.stale"))


def test_a_stray_stream_leaves_only_its_own_cases_unjudged():
    capture = play(LAWFUL, flow(0, 3))
    assert cases(capture, "stream.gap") == ("passed", 9, 3)
    assert capture.verdict().rules.filter(code="stream.gap")["why_not_examined"].item() == "national values are assumed"


def test_a_reply_that_is_not_yet_due_is_no_examined_case():
    assert cases(play(opening() + flow(0, 4) + alert(5)), "ack.missing") == ("not judged", 0, 1)

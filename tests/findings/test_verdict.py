import pytest

from analyzer import AnalyzerError
from tests.support import files, recordings, wire
from tests.support.sessions import closing, flow, ga, opening, play

LAWFUL = opening() + flow(0, 19) + closing(19.5)
GAPPED = opening() + flow(0, 9) + flow(12, 20)  # 2 s of 20 are lost
TIMED_OUT = opening() + flow(0, 9) + flow(19, 20)
MID_SESSION = flow(0, 9) + flow(19, 20) + closing(20.5)


@pytest.mark.parametrize(
    ("script", "criteria", "word", "reason"),
    [
        (LAWFUL, {}, "PASS", None),
        (LAWFUL, {"fail_on": "warning", "min_availability": 1}, "PASS", None),
        (GAPPED, {}, "PASS", None),
        (GAPPED, {"fail_on": "warning"}, "FAIL", "warnings"),
        (GAPPED, {"min_availability": 0.9}, "PASS", None),
        (GAPPED, {"min_availability": 0.901}, "FAIL", "usable for 90 % of its time; 90.1 % is asked for"),
        (TIMED_OUT, {"min_availability": 0}, "FAIL", "error"),
        (MID_SESSION, {}, "INCONCLUSIVE", "assumed"),
        (flow(0, 9) + flow(12, 19) + closing(20), {"min_availability": 0.99}, "INCONCLUSIVE", "assumed"),
        (opening(), {"min_availability": 0}, "INCONCLUSIVE", "no time that can be judged"),
        (opening()[:2], {}, "PASS", None),
        (opening()[:2], {"min_availability": 0}, "INCONCLUSIVE", "no stream"),
    ],
)
def test_the_criteria(script, criteria, word, reason):
    verdict = play(script).verdict(**criteria)
    assert verdict.word == word
    assert [reason in each for each in verdict.reasons] == [True] * bool(reason)


@pytest.mark.parametrize(
    "criteria", [{"fail_on": "note"}, *({"min_availability": x} for x in (99, -1, float("nan"), "1"))]
)
def test_criteria_that_make_no_sense_are_refused(criteria):
    with pytest.raises(AnalyzerError, match="must be"):
        play(LAWFUL).verdict(**criteria)


def test_a_filter_cannot_hide_an_error():
    assert play(TIMED_OUT).filter("number < 5").verdict().word == "FAIL"


def test_ordinary_etcs_is_nothing_to_judge_but_a_recording_is():
    etcs = files.load_udp(wire.message(24, ack=1), wire.acknowledgement())
    assert (etcs.verdict().word, "no GA message" in etcs.verdict().reasons[0]) == ("INCONCLUSIVE", True)
    for text in (recordings.ems(range(5)), recordings.rinex(3, recordings.gps_record(3))):
        assert files.load_bytes(text.encode()).verdict().word == "PASS"


def test_each_train_has_its_own_verdict():
    verdict = play(LAWFUL, GAPPED, opening() + ga(0) + ga(1, good_crc=False) + closing(1.5)).verdict(
        min_availability=0.95
    )
    assert [verdict.of_train(wire.ENGINE + n)[0] for n in range(3)] == ["PASS", "FAIL", "FAIL"]


def test_muting_waives_a_rule_but_supplies_no_evidence():
    assert play(MID_SESSION, mute=("stream",)).verdict().word == "PASS"
    one_way = play(flow(0, 9, ack=1), mute=("capture", "ack", "retry"))
    assert (one_way.verdict().word, one_way.table("findings").height) == ("INCONCLUSIVE", 0)


def test_an_error_outweighs_a_doubt_and_both_are_told():
    verdict = play(MID_SESSION + ga(5.5, good_crc=False)).verdict()
    assert (verdict.word, len(verdict.reasons)) == ("FAIL", 2)

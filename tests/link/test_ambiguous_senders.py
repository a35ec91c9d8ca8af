import pytest

from analyzer.criteria import Criteria
from analyzer.findings.verdict import verdict
from tests.support import wire
from tests.support.sessions import allocation, at, closing, connection, flow, ga, opening, play

SESSION = opening() + flow(0, 20) + closing(20.5)
SECOND_TRACKSIDE = connection(12.3) + allocation(13.3) + flow(14, 30, delay=0.05)


def judged(*scripts, criteria=None, **options):
    return verdict(play(*scripts, **options).dissection, criteria or Criteria())


@pytest.mark.parametrize("timed", [True, False])
def test_a_train_that_has_not_spoken_yet_is_not_held_against_another(timed):
    script = flow(0, 20) + at(9.5, 136, wire.position()) + flow(0, 20, delay=0.3, clock_step=5000)
    found = judged(script, timed=timed, criteria=Criteria(min_availability=0.99))
    assert found.word == "INCONCLUSIVE"
    assert "several trains" in found.reasons[-1]


def test_trains_with_close_clocks_and_no_capture_times():
    other = [(second + 0.3, clock + 20, build) for second, clock, build in SESSION]
    assert judged(SESSION, other, timed=False).word != "FAIL"


def test_a_handover_in_a_file_with_no_addresses():
    found = judged(SESSION + SECOND_TRACKSIDE, timed=False)
    assert found.word == "INCONCLUSIVE"
    assert "Two tracksides" in found.reasons[0]


def test_the_same_from_one_address_is_a_fault():
    assert judged(SESSION + SECOND_TRACKSIDE).word == "FAIL"


def test_old_messages_that_come_again_are_no_other_train():
    assert judged(SESSION + [event for s in range(9) for event in ga(s + 5.5, received=s, clock=s)]).word == "FAIL"


def test_a_fault_within_a_message_still_fails():
    assert judged(SESSION + SECOND_TRACKSIDE + ga(31, good_crc=False), timed=False).word == "FAIL"

import pytest

from tests.support import wire
from tests.support.sessions import (
    WEEK_END,
    ack,
    alert,
    allocation,
    at,
    closing,
    connection,
    do_not_use,
    flow,
    ga,
    opening,
    play,
)

SLOW_ALERT = flow(0, 2, delay=0.3) + alert(4, received=3) + ack(4.5, 4)


def alerts(capture, *columns):
    return capture.table("alerts").select(*columns, "to_arrival", "to_acknowledgement").rows()


def test_each_alert_against_its_budget():
    script = opening(values=wire.national_values(max_tta=10_000, system_tta=5000))
    script += alert(0.4, received=0) + ack(0.5, 0.4)
    script += do_not_use(10.4, received=10) + do_not_use(12.4, received=10) + ack(14.3, 12.4)
    script += alert(20.4, received=20) + alert(35, received=30)
    assert alerts(play(script), "number", "kind", "budget", "within_budget") == [
        (5, "alert", 4.2, True, 0.4, 0.5),
        (7, "do_not_use", 4.2, False, 0.4, 4.3),
        (10, "alert", 4.2, None, 0.4, None),
        (11, "alert", 4.2, False, 5, None),
    ]


@pytest.mark.parametrize("options", [{"clock_ahead": 3600}, {"clock_ahead": -18}, {"timed": False}], ids=str)
def test_without_gnss_time_delays_count_from_the_quickest(options):
    assert alerts(play(SLOW_ALERT, **options), "relative") == [(True, 0.7, 1.2)]


def test_across_the_end_of_the_week():
    script = alert(WEEK_END + 0.5, received=WEEK_END - 1) + ack(WEEK_END + 1, WEEK_END + 0.5)
    assert alerts(play(script), "relative") == [(False, 1.5, 2)]


def test_one_wrong_t_gam_does_not_pass_for_the_quickest_delivery():
    capture = play(flow(0, 199, delay=0.3) + ga(50.5, received=500) + alert(201, received=200))
    assert alerts(capture, "relative") == [(False, 1, None)]


def test_an_alert_of_unknown_time_has_no_delay():
    capture = play(ga(0) + at(1, wire.ga_message, 2**32 - 1, q_gamt=1, ack=1) + ack(1.5, 1))
    assert alerts(capture, "within_budget") == [(None, None, None)]


def test_the_tree_tells_both_delays():
    lines = {line.label: line for line in play(SLOW_ALERT).message(4)["session"].children}
    assert (lines["Arrived"].text, lines["Acknowledged"].text) == ("1.000 s", "1.500 s")
    assert "6 s" in lines["Acknowledged"].meaning


def test_with_no_times_a_restart_of_the_train_is_no_delay():
    again = connection(130, -900) + allocation(131, clock_step=-900) + flow(132, 135, clock_step=-900)
    script = opening() + flow(0, 3) + alert(4) + ack(4.5, 4) + closing(5) + again
    assert alerts(play(script, timed=False), "within_budget") == [(True, 0, 0.5)]

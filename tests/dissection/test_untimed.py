import pytest

from tests.support import wire
from tests.support.sessions import allocation, at, closing, connection, flow, ga, opening, play

UNKNOWN = (-1 - wire.T_TRAIN) / 100


def restamped(script, clock):
    return [(second, clock(second), build) for second, _, build in script]


def lengths(script, **options):
    return play(script, timed=False, **options).table("sessions")["seconds"].to_list()


def timeouts(script):
    codes = play(script, timed=False).table("findings")["code"].to_list()
    return codes.count("stream.timeout") + codes.count("stream.silent")


@pytest.mark.parametrize("clock", [lambda _: UNKNOWN, lambda _: 0, lambda second: second / 100])
def test_t_gam_serves_where_t_train_never_advances(clock):
    script = restamped(flow(0, 19) + flow(30, 39), clock)
    assert (lengths(script), timeouts(script)) == ([39], 1)


@pytest.mark.parametrize("step", [3600, -600])
def test_two_clocks_that_are_apart_are_no_passage_of_time(step):
    script = at(-1, wire.initiate) + flow(0, 19, clock_step=step) + at(5.5, 136) + at(6.5, 136) + at(19.5, 173)
    assert (lengths(script), timeouts(script)) == ([pytest.approx(20, abs=1.5)], 0)


@pytest.mark.parametrize("step", [-900, 86_400])
def test_a_restart_is_no_passage_of_time(step):
    again = connection(10, step) + allocation(11, clock_step=step) + flow(12, 20, clock_step=step)
    assert timeouts(opening() + flow(0, 9) + again) == 0


def test_trackside_may_go_on_by_the_old_clock():
    script = opening() + flow(0, 13) + at(9.5, 155, clock=-900) + at(9.6, 159, clock=-899.9) + connection(13.5, -909.5)
    assert timeouts(script) == 0


def test_a_wild_last_stamp_is_no_silence():
    assert timeouts(opening() + flow(0, 9) + ga(10, clock=9000)) == 0


def test_across_the_wrap():
    assert lengths(opening() + flow(0, 9) + closing(10), zero=2**32 - 450) == [19.2]


@pytest.mark.parametrize(("begins", "ends", "silent"), [(0, 30, 1), (0, 9, 0), (20, 50, 0)])
def test_another_train_shows_how_long_the_file_goes_on(begins, ends, silent):
    other = connection(begins - 1.5) + allocation(begins - 0.9) + flow(begins, ends, delay=0.3)
    capture = play(opening() + flow(0, 5), restamped(other, lambda second: second + 5000), timed=False)
    assert capture.table("findings")["code"].to_list() == ["stream.silent"] * silent

"""GPS time at each message: from the capture's clock, else from T_GAM and whatever tells the week."""

import pytest

from analyzer.gnss.epochs import gps_seconds
from tests.support import wire
from tests.support.files import load_raw, load_udp

WEEK = 604_800
START = 579_618  # of week 2353: the start of a capture, 17:00:00 UTC on its Saturday


def times(capture):
    """Each as a week and a second."""
    return [None if time is None else divmod(round(time, 3), WEEK) for time in gps_seconds(capture.dissection)]


def test_the_captures_clock_serves_where_t_gam_agrees_with_it():
    capture = load_udp(*wire.ga_stream([0, 2], first_t_gam=START * 1000 - 250), seconds=[0, 2])
    assert times(capture) == [(2353, START), (2353, START + 2)]


def test_a_clock_that_is_plainly_off_gives_only_the_week():
    capture = load_udp(*wire.ga_stream([0, 2], first_t_gam=100_000), seconds=[0, 2])
    assert times(capture) == [(2354, 100), (2354, 102)]


@pytest.mark.parametrize("second", [1, WEEK - 3])
def test_the_setting_gives_the_week_from_its_start_to_its_end(second):
    capture = load_raw(*wire.ga_stream([0, 2], first_t_gam=second * 1000), week=2000)
    assert times(capture) == [(2000, second), (2000, second + 2)]


@pytest.mark.parametrize("kind", ["lnav", "cnav", "inav", "fnav"])
def test_navigation_data_tells_the_week_better_than_the_setting(kind):
    """Its t_oe is early in week 2253, so a T_GAM late in a week is of the week before."""
    capture = load_raw(wire.navigation(kind), *wire.ga_stream([0, 3], first_t_gam=(WEEK - 1) * 1000), week=2000)
    assert times(capture) == [(2252, WEEK - 1), (2252, WEEK - 1), (2253, 2)]


def test_a_full_week_number_outranks_the_ten_bits_of_lnav():
    old = wire.navigation("cnav", wire.data_set("cnav", N_CNAVWN=1229))
    assert times(load_raw(wire.navigation("lnav"), old, *wire.ga_stream([0], first_t_gam=7000)))[-1] == (1229, 7)


def test_with_nothing_to_tell_the_week_there_is_no_time():
    assert times(load_raw(*wire.ga_stream([0, 1]))) == [None, None]

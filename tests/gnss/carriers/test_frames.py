"""What frames say while they make no data set."""

import pytest

from tests.gnss.test_assembly import part, parts
from tests.support.navigation import content_of, load_log, logged


def statuses(capture):
    return capture.table("transitions")["after"].to_list()


def texts(capture, code):
    return capture.table("findings").filter(code=code)["text"].to_list()


def frame(*issues, **raws):
    return [part("lnav", subframe, issue=issue, **raws) for subframe, issue in enumerate(issues, 1) if issue]


@pytest.mark.parametrize("kind", ["inav", "fnav"])
def test_a_satellite_is_unhealthy_from_a_dummy_until_its_next_whole_set(kind):
    lines = [*parts(kind), part(kind, 63), *parts(kind)]

    assert statuses(load_log(lines[:-1])) == ["unhealthy"]
    assert statuses(load_log(lines)) == ["unhealthy", "healthy"]


def test_subframes_that_keep_disagreeing_are_one_finding_and_their_health_counts():
    capture = load_log(frame(7, 7, 7) + frame(8, 9, 9, M_LNAVSVHEALTH=63) * 4 + frame(7, 7, 7) * 2)

    assert ["are 8, and IODE is 9" in text for text in texts(capture, "cei.iod")] == [True]
    assert statuses(capture) == ["unhealthy", "healthy"]


@pytest.mark.parametrize("between", [frame(7, 8, 8), frame(8, None, 8) * 5, frame(8, 8, None) + frame(None, 8, 8)])
def test_a_cutover_is_no_finding_whatever_is_lost(between):
    assert texts(load_log(frame(7, 7, 7) * 2 + between + frame(8, 8, 8) * 2), "cei.iod") == []


@pytest.mark.parametrize(("kind", "frame_type"), [("lnav", 1), ("cnav", 10)])
def test_a_bad_preamble_is_a_finding_under_a_good_check(kind, frame_type):
    content = content_of(kind, frame_type)
    capture = load_log([logged(kind, content), logged(kind, "0" + content[1:])])

    assert ["preamble" in text for text in texts(capture, "nav.check")] == [True]

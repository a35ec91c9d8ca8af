"""Data sets put together from the frames of a receiver's log."""

import pytest

from tests.support.bit_tables import data_set_rows, examples
from tests.support.navigation import content_of, load_log, logged

PARTS = {"lnav": (1, 2, 3), "cnav": (10, 11, 30), "inav": (1, 2, 3, 4, 5), "fnav": (1, 2, 3, 4)}
ISSUES = ("iodc_low", "NID_LNAVIODE", "T_CNAVTOE", "T_CNAVTOC", "NID_GALIODNAV")
every_kind = pytest.mark.parametrize("kind", PARTS)


def part(kind, frame_type, *, issue=77, second=0, prn=11, **raws):
    return logged(kind, content_of(kind, frame_type, **dict.fromkeys(ISSUES, issue) | raws), second=second, prn=prn)


def parts(kind, **options):
    return [part(kind, frame_type, **options) for frame_type in PARTS[kind]]


def sets(kind, lines, *columns):
    return load_log(lines).table(kind, raw=True).select("number", *columns).rows()


@every_kind
def test_every_parameter_reaches_its_column(kind):
    rows = data_set_rows(kind)[1:]  # the satellite is the sender
    for case in examples(rows):
        raws = {name: raw for _, name, _, raw, _ in case.lines}
        if kind == "lnav":
            raws["M_LNAVTGD"] >>= 2
            raws["NID_LNAVIODE"] = raws["NID_LNAVIODC"] % 256
        if kind == "cnav":
            raws["T_CNAVTOC"] = raws["T_CNAVTOE"]
        high, low = divmod(raws.get("NID_LNAVIODC", 0), 256)
        capture = load_log(parts(kind, iodc_high=high, iodc_low=low, **raws))

        assert capture.table(kind, raw=True).select(list(raws)).to_dicts() == [raws]
        assert capture.table(kind).select(list(raws)).row(0) == tuple(raws[row.name] * row.step for row in rows)
        assert capture.table(kind)["satellite"].to_list() == ["G11" if kind in ("lnav", "cnav") else "E11"]


@every_kind
def test_the_parts_may_come_in_any_order(kind):
    assert sets(kind, parts(kind)[::-1]) == [(len(PARTS[kind]),)]


@pytest.mark.parametrize(("kind", "odd"), [(kind, odd) for kind in PARTS for odd in PARTS[kind]])
def test_no_part_may_be_missing_or_of_another_issue_or_satellite(kind, odd):
    others = [part(kind, frame_type) for frame_type in PARTS[kind] if frame_type != odd]
    strangers = [part(kind, odd, prn=12)]
    if (kind, odd) != ("inav", 5):  # which has no issue of data
        strangers.append(part(kind, odd, issue=78))
    lines = [*strangers, *others, *strangers, part(kind, odd)]

    assert sets(kind, lines) == [(len(lines),)]


@pytest.mark.parametrize(("seconds", "expected"), [(900, [(3,)]), (901, [])])
def test_parts_more_than_a_quarter_of_an_hour_apart_make_no_set(seconds, expected):
    lines = [part("lnav", 1), part("lnav", 2, second=seconds), part("lnav", 3, second=seconds)]
    assert sets("lnav", lines) == expected


@pytest.mark.parametrize(("between", "expected"), [(998, [(1001,)]), (999, [])])
def test_where_time_stands_still_the_count_of_frames_keeps_parts_apart(between, expected):
    first, *others = parts("lnav")
    assert sets("lnav", [first, *[part("lnav", 5)] * between, *others]) == expected


def test_a_set_is_listed_again_only_when_it_changes():
    lines = [*parts("lnav"), *parts("lnav", prn=12), *parts("lnav"), part("lnav", 1, M_LNAVSVHEALTH=63)]
    found = sets("lnav", lines, "satellite", "M_LNAVSVHEALTH")
    assert found == [(3, "G11", 0), (6, "G12", 0), (10, "G11", 63)]


def test_the_old_issue_lasts_until_the_new_one_is_whole():
    lines = [*parts("lnav", M_LNAVCRC=1), *parts("lnav", issue=78, M_LNAVCRC=2)]
    assert sets("lnav", lines, "NID_LNAVIODC", "NID_LNAVIODE", "M_LNAVCRC") == [(3, 77, 77, 1), (6, 78, 78, 2)]


@pytest.mark.parametrize("clock", [31, 37])
def test_any_cnav_clock_message_serves_once_a_type_30_has_given_the_delays(clock):
    delays = part("cnav", 30, issue=76, M_CNAVTGD=-9, M_CNAVAF0=1)
    lines = [delays, part("cnav", 10), part("cnav", 11), part("cnav", clock, M_CNAVAF0=2)]

    assert sets("cnav", lines, "M_CNAVTGD", "M_CNAVAF0") == [(4, -9, 2)]
    assert sets("cnav", lines[1:]) == []


def test_the_health_of_inav_is_that_of_e1_b():
    healths = [part("inav", 5, M_GALE5BHS=1), part("inav", 5, M_GALE1BHS=1), part("inav", 5, M_GALE1BDVS=1)]
    capture = load_log([*parts("inav")[:4], *healths])
    assert capture.table("health")["status"].to_list() == ["healthy", "unhealthy", "marginal"]

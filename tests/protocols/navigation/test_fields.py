"""Every field of every type of navigation frame, against the figures of the standards."""

import pytest

from analyzer.protocols.navigation import galileo, gps
from tests.support.bit_tables import assert_shows, declared_in, examples, meanings, untested
from tests.support.files import findings
from tests.support.navigation import TYPES, content_of, load_log, logged, table_of

DECLARED = declared_in(gps, galileo)
SPARE = "Spare or reserved"


def test_every_declared_field_is_in_a_figure():
    assert untested(DECLARED, [table_of(kind, frame_type) for kind in TYPES for frame_type in TYPES[kind]]) == {
        ("ionosphere", 41)
    }


@pytest.mark.parametrize("kind", TYPES)
def test_every_field_has_its_place_sign_and_scale(kind):
    cases = [case for frame_type in TYPES[kind] for case in examples(table_of(kind, frame_type))]
    capture = load_log(logged(kind, case.data) for case in cases)

    assert findings(capture, "nav.", "frame.") == []
    for number, case in enumerate(cases, 1):
        assert_shows(capture.message(number, checked=False), case, but="ionosphere")


@pytest.mark.parametrize(
    ("kind", "frame_type", "name", "last", "meaning"),
    [
        ("lnav", (4, 57), "gps_tow", 100_799, "Sat 23:59:54"),
        ("cnav", 12, "gps_tow", 100_799, "Sat 23:59:54"),
        ("inav", 5, "gst_tow", 604_799, "Sat 23:59:59"),
        ("fnav", 4, "gst_tow", 604_799, "Sat 23:59:59"),
    ],
)
def test_the_time_of_week_ends_with_the_week(kind, frame_type, name, last, meaning):
    capture = load_log(
        logged(kind, content_of(kind, frame_type, **{name: raw}, leap_day=7)) for raw in (0, last, last + 1)
    )

    assert (capture.message(2)[name].unit, capture.message(2)[name].meaning) == ("s", meaning)
    assert findings(capture, "field.") == [(3, "field.range")]


def test_the_codes_of_lnav():
    subframes = ["Clock", "Ephemeris 1", "Ephemeris 2", "Almanac and other data", "Almanac"]
    assert meanings(DECLARED, "subframe") == [SPARE, *subframes, SPARE, SPARE]
    assert meanings(DECLARED, "l2_code") == [SPARE, "P", "C/A", SPARE]


@pytest.mark.parametrize(
    ("name", "types"),
    [
        (
            "cnav_type",
            {0: "Default", 10: "Ephemeris 1", 11: "Ephemeris 2", 12: "Reduced almanac", 13: "Clock differential"}
            | {14: "Ephemeris differential", 15: "Text", 30: "ionosphere", 31: "reduced almanac", 32: "Earth"}
            | {33: "UTC", 34: "differential", 35: "time offset", 36: "text", 37: "midi almanac", 40: "Integrity"},
        ),
        (
            "word_type",
            {0: "Spare", 1: "Ephemeris 1", 2: "Ephemeris 2", 3: "Ephemeris 3", 4: "Ephemeris 4", 5: "Health", 6: "UTC"}
            | dict.fromkeys(range(7, 11), "Almanac")
            | dict.fromkeys(range(17, 21), "Outer code")
            | {16: "Reduced ephemeris", 22: "Integrity", 63: "Dummy"},
        ),
        (
            "page_type",
            {1: "Clock", 2: "Ephemeris 1", 3: "Ephemeris 2", 4: "Ephemeris 3", 5: "Almanac", 6: "Almanac", 63: "Dummy"},
        ),
    ],
)
def test_each_type_is_named_for_what_it_holds(name, types):
    names = enumerate(meanings(DECLARED, name))
    assert [(number, said) for number, said in names if types.get(number, "Other") not in said] == []


SOUND = {"alm_sqrt_a": 100_000, "leap_day": 1}


@pytest.mark.parametrize(
    ("kind", "frame_type", "name", "last", "code"),
    [
        ("lnav", (5, 7), "alm_e", 62_914, "field.range"),
        ("lnav", (5, 7), "alm_time", 147, "field.range"),
        ("lnav", (5, 7), "alm_omega_dot", 0, "field.range"),
        ("lnav", (4, 56), "leap_day", 7, "field.range"),
        ("lnav", (4, 63), "sv_configuration", 4, "field.reserved"),
        ("cnav", 37, "alm_e", 1966, "field.range"),
        ("cnav", 32, "eop_time", 37_799, "field.range"),
        ("cnav", 13, "dc_time", 2015, "field.range"),
        ("cnav", 35, "ggto_system", 2, "field.reserved"),
        ("inav", 7, "alm_svid", 36, "field.reserved"),
        ("inav", 10, "ggto_time", 167, "field.range"),
        ("fnav", 5, "alm_time", 1007, "field.range"),
    ],
)
def test_the_last_valid_value_and_the_next(kind, frame_type, name, last, code):
    sound = SOUND | {"alm_prn": 7, "dc_prn": 7} | ({"alm_sqrt_a": 10**7} if kind == "lnav" else {})
    capture = load_log(logged(kind, content_of(kind, frame_type, **sound | {name: raw})) for raw in (last, last + 1))

    assert set(findings(capture, "field.")) == {(2, code)}

from datetime import UTC, datetime

import pytest

from tests.support.files import load_bytes
from tests.support.recordings import GPS_RAW, GPS_STEPS, PI, galileo_record, gps_record, rinex

VALUES = {name: steps * step for name, (steps, step) in GPS_STEPS.items()}
SENT, WEEK, URA, FIT, FILLER = 576_018, 2353, 2.8, 4, 0.9999e9
ANGULAR = ("DELTAN", "M0", "OMEGA0", "I0", "OMEGA", "OMEGADOT", "IDOT")


def load(*records):
    return load_bytes(rinex(3, *records).encode())


def gps_with(changes):
    record = gps_record(3)
    for old, new in changes.items():
        record = record.replace(f"{old:19.12E}", f"{new:19.12E}")
    return record


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({VALUES["M_LNAVM0"]: VALUES["M_LNAVM0"] + 2 * PI}, "past pi"),
        ({VALUES["M_LNAVOMEGA"]: VALUES["M_LNAVOMEGA"] - 2 * PI}, "past pi"),
        ({VALUES["M_LNAV" + name]: VALUES["M_LNAV" + name] / PI for name in ANGULAR}, "semicircles"),
        ({WEEK: WEEK % 1024}, "modulo 1024"),
        ({WEEK: 0}, "not that of the date"),
        ({583_200: 583_200 - 604_800}, "t_oe counts"),
        ({URA: 1}, "URA index"),
        ({FIT: FILLER}, "fit interval"),
    ],
)
def test_a_quirk_is_named_and_gives_the_broadcast_integers(changes, words):
    capture = load(gps_with(changes))

    assert capture.table("lnav", raw=True).select(*GPS_RAW, "M_LNAVFI").to_dicts() == [GPS_RAW | {"M_LNAVFI": 0}]
    assert [words in warning for warning in capture.warnings] == [True]


@pytest.mark.parametrize("sent", [0, -1, 604_800, 999_999, FILLER])
def test_a_filler_for_the_time_of_transmission_gives_way_to_the_epoch(sent):
    capture = load(gps_with({SENT: sent}))

    assert capture.table("lnav")["time"].to_list() == [datetime(2025, 2, 15, 17, 59, 42, tzinfo=UTC)]
    assert "filler" in capture.warnings[0]
    assert capture.table("findings").is_empty()


@pytest.mark.parametrize(("sent", "week"), [(-7182, 305), (597_618, 305), (0, 306)])
def test_the_broadcast_week_is_that_of_transmission(sent, week):
    capture = load(gps_with({SENT: sent, WEEK: 2354, 583_200: 0}).replace("02 15 18", "02 16 00"))

    assert (capture.table("lnav")["N_LNAVWN"].to_list(), capture.warnings) == ([week], [])
    assert capture.table("findings").is_empty()


@pytest.mark.parametrize(
    ("written", "indexes"), [([107, 3, 255], [107, 3, 255]), ([107, 3.12, 2], [107, 107, 100]), ([2, -1], [100, 255])]
)
def test_sisa_is_in_metres_unless_it_cannot_be(written, indexes):
    capture = load(*(galileo_record(sisa=sisa) for sisa in written))

    assert capture.table("inav")["M_GALSISAE1E5B"].to_list() == indexes
    assert bool(capture.warnings) == (107 in written)


@pytest.mark.parametrize(
    ("record", "field"),
    [
        *((galileo_record(sisa=sisa), "M_GALSISAE1E5B") for sisa in (8192, 6.5, FILLER)),
        (galileo_record(health=FILLER), "M_GALE5BDVS"),
        *((gps_with({URA: ura}), "M_LNAVURA") for ura in (-1, FILLER)),
        *((gps_with({77: issue}), "NID_LNAVIODE") for issue in (770_000, 7.7)),
    ],
    ids=lambda value: value[:14],
)
def test_an_impossible_value_is_named_and_gives_no_status(record, field):
    capture = load(record, gps_record(3, prn=9))

    assert capture.table("health")["satellite"].to_list() == ["G09"]
    assert capture.warnings == [f"Skipped, as no broadcast can have that {field}: 1 record, on line 3."]


@pytest.mark.parametrize(
    ("sources", "delays", "kind", "is_unclear"),
    [
        *((sources, (3, 0), "fnav", False) for sources in (2, 256, 258)),
        *((sources, (3, 0), "inav", False) for sources in (1, 4, 512, 517)),
        *((260, (3, 4), "fnav", True), (0, (3, 0), "fnav", True), (0, (3, 4), "inav", True)),
    ],
)
def test_the_data_sources_tell_the_message(sources, delays, kind, is_unclear):
    capture = load(galileo_record(sources=sources, delays=delays))

    assert (capture.table(kind).height, bool(capture.warnings)) == (1, is_unclear)

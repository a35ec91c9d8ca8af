from datetime import UTC, datetime

import pytest

from tests.support import receiver_logs as logs
from tests.support.files import load_bytes
from tests.support.recordings import GPS_RAW


def test_a_gps_ephemeris_has_the_broadcast_integers_and_is_listed_once():
    capture = load_bytes(logs.rtcm_1019() * 3, week=2000)

    assert capture.table("lnav", raw=True).select(*GPS_RAW).to_dicts() == [GPS_RAW]
    assert capture.table()["time"].to_list() == [datetime(2025, 2, 15, 17, 59, 42, tzinfo=UTC)]


def test_without_a_week_there_is_no_time():
    capture = load_bytes(logs.rtcm_1019())

    assert capture.table()["time"].to_list() == [None]
    assert "Give --week" in capture.warnings[0]


def test_galileo_gives_the_week_and_an_observation_the_time():
    observation = logs.rtcm((12, 1077), (12, 0), (30, logs.START * 1000), "0" * 120)
    capture = load_bytes(observation + logs.rtcm_1019() + logs.rtcm_galileo(1045))

    assert capture.table("lnav")["time"].to_list() == [datetime(2025, 2, 15, 16, 59, 42, tzinfo=UTC)]


@pytest.mark.parametrize(
    ("number", "kind", "own"),
    [
        (1045, "fnav", {"BGDE1E5A": 21, "E5AHS": 2, "E5ADVS": 1, "SISAE1E5A": 107}),
        (1046, "inav", {"BGDE1E5B": 22, "E5BHS": 2, "E5BDVS": 0, "E1BHS": 3, "E1BDVS": 1, "SISAE1E5B": 107}),
    ],
)
def test_galileo_ephemerides(number, kind, own):
    order = "IDOT *T0C *AF2 *AF1 *AF0 CRS DELTAN M0 CUC E CUS SQRTA T0E CIC OMEGA0 CIS I0 CRC OMEGA OMEGADOT"
    expected = {name: place for place, name in enumerate(order.replace("*", kind.upper()).split(), 1)}
    expected |= own | {"WN": 1329, "IODNAV": 7}
    (row,) = load_bytes(logs.rtcm_galileo(number)).table(kind, raw=True).to_dicts()

    assert {name.partition("GAL")[2]: value for name, value in row.items() if "GAL" in name} == expected

import numpy as np
import pytest

from analyzer.protocols.gnss_time import gps_from_utc, utc_from_gps


@pytest.mark.parametrize(
    ("utc", "week", "second"),
    [
        ("1980-01-06T00:00:00", 0, 0),
        ("1999-08-21T23:59:47", 1024, 0),
        ("2016-12-31T23:59:59", 1930, 16),
        ("2017-01-01T00:00:00", 1930, 18),
        ("2019-04-06T23:59:42", 2048, 0),
        ("2025-02-15T16:59:42", 2353, 579_600),
    ],
)
def test_gps_time_leads_by_the_leap_seconds_of_the_date(utc, week, second):
    instant = np.array([utc], "datetime64[ns]").astype(np.int64)
    gps = np.array([(week * 604_800 + second) * 10**9])
    assert gps_from_utc(instant).tolist() == gps.tolist()
    assert utc_from_gps(gps).tolist() == instant.tolist()

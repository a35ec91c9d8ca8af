"""What is worked out in parts, to bound its memory, is what the whole gives."""

import pytest
from polars.testing import assert_frame_equal

from analyzer.dissection.core import Dissection
from analyzer.gnss import satellites
from analyzer.gnss.sbas import contents
from analyzer.layout import columns
from analyzer.settings import Settings
from analyzer.traffic.simulation import simulate
from analyzer.views.listing.occurrences import mentions
from analyzer.views.plots import fields, series


def corrections(d):
    return fields._points(d, fields.Pick("sbas.correction"))


@pytest.fixture(scope="module")
def records():
    return simulate(seconds=150, trains=3)


@pytest.mark.parametrize("table", [satellites.reports, satellites.news, series.standing_reports, mentions, corrections])
def test_small_parts_give_the_whole(monkeypatch, records, table):
    whole = table(Dissection(records, Settings()))
    monkeypatch.setattr(columns, "ROWS_AT_ONCE", 100)
    monkeypatch.setattr(fields, "ROWS_AT_ONCE", 100)
    monkeypatch.setattr(contents, "_PACKETS_AT_ONCE", 70)

    assert whole.height > 100
    assert_frame_equal(table(Dissection(records, Settings())), whole, check_row_order=table is not mentions)

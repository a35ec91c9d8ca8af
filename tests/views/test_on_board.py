import polars as pl
import pytest

from analyzer import Settings, load
from analyzer.views.on_board import Moment, moment
from tests.support.driver import SAMPLE


@pytest.fixture(scope="module")
def held():
    capture = load(SAMPLE)
    return moment(capture.dissection, capture.table()["elapsed"].search_sorted(200))


def test_those_in_view_come_first_and_their_parts_add_up(held):
    table = held.table()
    assert (table["Elev."] >= 0).fill_null(False).cast(pl.Int8).is_sorted(descending=True)
    used = table.filter(pl.col("Usable").str.starts_with("Yes"))
    whole = used.select(pl.sum_horizontal(pl.col("σ corr", "σ iono", "σ tropo", "σ air") ** 2).sqrt()).to_series()
    assert used.height > 4
    assert whole.to_list() == pytest.approx(used["σ"].to_list())
    assert held.summary().startswith(f"{used['Satellite'].n_unique()} of")


def test_the_sky_has_each_satellite_once(held):
    names = [point.satellite for point in held.sky()]
    assert names == sorted(set(held.table().drop_nulls("Elev.")["Satellite"]))


def test_a_data_set_from_the_sky_has_no_link(reference):
    nav = reference / "vectors/protection/inputs/20250215_17h.rnx.gz"
    capture = load(reference / "data/sbas/msas_137_l1_20250215_17h.ems", Settings(nav=nav))
    used = moment(capture.dissection, 1000).table().filter(Usable="Yes")
    assert used.height > 4
    assert (used["_link Data set"].count(), used["_link σ DRE"].count()) == (0, used.height)


def test_nothing_held():
    assert (Moment().summary(), Moment().sky(), Moment().table().height) == ("", [], 0)

from math import cos, pi

import polars as pl
import pytest

from analyzer.protocols.navigation.parameters import KLOBUCHAR_TERMS
from analyzer.receiver.place import Place
from analyzer.receiver.variance.klobuchar import slant_delays
from tests.support import receiver
from tests.support.receiver import SLOW, opening, play, sky, stream
from tests.support.recordings import gps_record, rinex
from tests.support.sessions import TIME_OF_WEEK


def test_klobuchars_own_example_by_the_model_then_in_force():
    terms = (3.82e-8, 1.49e-8, -1.79e-7, 0.0, 1.43e5, 0.0, -3.28e5, 1.13e5)
    models = pl.DataFrame([(0, *terms), (593_101, *[0.0] * 8)], ["usable_from", *KLOBUCHAR_TERMS], orient="row")
    rays = pl.DataFrame({"second": [593_100, 593_101], "azimuth": 210.0, "elevation": 20.0})
    at_night = 5e-9 * 299_792_458 * (1 + 16 * (0.53 - 20 / 180) ** 3)

    assert slant_delays(models, rays, Place(40, -100, 0, "")) == pytest.approx([23.784, at_night], abs=0.01)


@pytest.mark.parametrize("amplitude", [1e-8, 1.1e-7])
def test_with_no_grid_the_bound_is_at_least_a_fifth_of_the_delay(tmp_path, amplitude):
    terms = {"ALPHA": (amplitude, 0, 0, 0), "BETA": (100_000, 0, 0, 0)}
    header = "".join(f"{''.join(f'{term:12.4E}' for term in each):60}ION {name}\n" for name, each in terms.items())
    (nav := tmp_path / "brdc.25n").write_text(rinex(2, gps_record(2)).replace("TYPE\n", "TYPE\n" + header, 1))
    script = opening() + sky(1, 0, 90, place=(30, -69)) + stream({0: SLOW[0], 16: receiver.fast()}, 22)
    rows = play(script, position="30,-69", nav=(str(nav),)).table("protection_satellites")
    local = (TIME_OF_WEEK + 20 - 69 * 240) % 86_400
    delay = 299_792_458 * (5e-9 + amplitude * cos(2 * pi * (local - 50_400) / 100_000))

    (sigma,) = rows.filter(satellite="G01", tow=TIME_OF_WEEK + 20)["sigma_uire"]
    assert sigma == pytest.approx(max(delay / 5, 4.5), abs=0.02)
    assert (sigma > 5) == (amplitude > 1e-7)

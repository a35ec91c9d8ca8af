import pytest

from tests.support import files, rrlp

pytestmark = pytest.mark.usefixtures("tshark")

CLOCK_13 = {"stanClockAF2": -1, "stanClockAF1": -574, "stanClockAF0": -81_234_567}
CLOCK_10 = rrlp.release_10(-64, -287, -40_617_283)
IONOSPHERE = {"ganssIonoModel": {"ai0": 601, "ai1": -140, "ai2": 520}}


def terms(capture):
    return [capture.message(1)[f"stanClockAF{order}"].value for order in range(3)]


@pytest.mark.parametrize(("clock", "release", "af0"), [(CLOCK_13, 13, -81_234_567), (CLOCK_10, 10, -81_234_566)])
def test_a_clock_is_read_by_the_release_that_its_values_show(clock, release, af0):
    capture = rrlp.load(rrlp.models(rrlp.galileo(clocks=[clock])))

    assert terms(capture) == [af0 * 2**-34, -574 * 2**-46, -(2**-59)]
    assert f"read as Release {release}" in capture.warnings[0]
    assert f"Release {release}" in capture.message(1)["stanClockAF0"].label


def test_the_setting_overrides_the_values():
    capture = rrlp.load(rrlp.models(rrlp.galileo(clocks=[rrlp.release_10(32, 5, 6)])), rrlp_release="10")

    assert terms(capture) == [6 * 2**-33, 5 * 2**-45, 32 * 2**-65]
    assert capture.warnings == []


def test_the_ionosphere_of_release_13():
    message = rrlp.load(rrlp.ganss(ganssIonosphericModel=IONOSPHERE)).message(1)

    assert [message[name].value for name in ("ai0", "ai1", "ai2")] == [150.25, -140 / 256, 520 / 32_768]


def test_an_almanac_of_release_13_is_a_finding_and_no_wrong_values():
    one = rrlp.filled(rrlp.TYPES.Almanac_KeplerianSet, kepAlmanacOmegaDot=-15, kepSVStatusINAV=(0, 4))
    almanac = {"weekNumber": 49, "ganssAlmanacList": [("keplerianAlmanacSet", one)]}
    capture = rrlp.load(rrlp.ganss({"ganssAlmanacModel": almanac}))

    assert capture.table("findings")["code"].to_list() == ["rrlp.unread"]
    assert "Release 13" in files.finding(capture, "rrlp.unread")["text"]
    assert capture.table("fields")["name"].to_list() == ["referenceNumber", "component", "weekNumber"]

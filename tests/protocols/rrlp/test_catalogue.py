"""Assistance for several systems in one PDU, as the tree, the filter and the findings show it."""

import pytest

from tests.support import rrlp
from tests.support.rrlp import TYPES, filled


def almanac(name, kind, **values):
    flags = {flag: False for flag, each in kind._cont.items() if each.TYPE == "BOOLEAN"}
    return {
        "ganssAlmanacModel": {"weekNumber": 1, "toa": 3, "ganssAlmanacList": [(name, filled(kind, **flags | values))]}
    }


def model(clock, orbit):
    satellite = rrlp.galileo(3, ganssClockModel=clock, ganssOrbitModel=orbit)
    return {"ganssNavigationModel": {"nonBroadcastIndFlag": 0, "ganssSatelliteList": [satellite]}}


CORRECTION = {"svID": 16, "iod": 9, "udre": 1, "pseudoRangeCor": -2047, "rangeRateCor": 127}
SIGNAL = {"ganssSignalID": 0, "ganssStatusHealth": 1, "dganssSgnList": [CORRECTION]}
GLONASS = filled(TYPES.NavModel_GLONASSecef, gloP1=(2, 2), gloP2=True, gloX=-2048, gloYdot=2**19, gloZdotdot=-16)
GEO = filled(TYPES.NavModel_SBASecef, sbasAccuracy=(2, 4), sbasXg=500_000_000, sbasZg=-5, sbagYgDotDot=8)
SYSTEMS = (
    {
        "ganssTimeModel": [{"ganssTimeModelRefTime": 37_799, "tA0": -(2**31), "tA1": 1, "tA2": -64, "gnssTOID": 0}],
        "ganssUTCModel": filled(TYPES.GANSSUTCModel, ganssUtcA0=-3, ganssUtcA1=5, ganssUtcTot=2, ganssUtcDeltaTls=18),
    },
    {"ganssID": 0, "ganssDiffCorrections": {"dganssRefTime": 119, "sgnTypeList": [SIGNAL]}}
    | model(("sbasClockModel", {"sbasTo": 5399, "sbasAgfo": -1, "sbasAgf1": 2}), ("sbasECEF", GEO)),
    {"ganssID": 3}
    | model(("glonassClockModel", {"gloTau": -3, "gloGamma": 4}), ("glonassECEF", GLONASS))
    | almanac("keplerianReducedAlmanac", TYPES.Almanac_ReducedKeplerianSet, redAlmDeltaA=-2, redAlmL5Health=True),
    {"ganssID": 2}
    | model(
        ("navClockModel", filled(TYPES.NAVclockModel, navaf0=-7, navTgd=-128)),
        ("navKeplerianSet", filled(TYPES.NavModel_NAVKeplerianSet, navE=2**32 - 1, navOmegaA0=-(2**30))),
    )
    | almanac("keplerianMidiAlmanac", TYPES.Almanac_MidiAlmanacSet, midiAlmSqrtA=82_457, midiAlmaf1=-1),
)
COMMON = {
    "ganssReferenceTime": {"ganssRefTimeInfo": {"ganssDay": 1, "ganssTOD": 61_200}},
    "ganssAddIonosphericModel": {"dataID": (0, 2), "ionoModel": filled(TYPES.IonosphericModel, alfa1=-1, beta0=44)},
}
EXPECTED = {
    "ganssTOD": (61_200, "s"), "alfa1": (-(2**-27), "s/semicircle"), "beta0": (90_112, "s"),
    "ganssTimeModelRefTime": (604_784, "s"), "tA0": (-1 / 16, "s"), "tA1": (2**-51, "s/s"), "tA2": (-(2**-62), "s/s^2"),
    "ganssUtcA0": (-3 * 2**-30, "s"), "ganssUtcA1": (5 * 2**-50, "s/s"), "ganssUtcTot": (8192, "s"),
    "dganssRefTime": (3570, "s"), "pseudoRangeCor": (-655.04, "m"), "rangeRateCor": (4.064, "m/s"),
    "sbasTo": (86_384, "s"), "sbasAgf1": (2**-39, "s/s"), "sbasXg": (40_000_000, "m"), "sbasZg": (-2, "m"),
    "sbagYgDotDot": (0.0001, "m/s^2"), "gloTau": (-3 * 2**-30, "s"), "gloX": (-1, "km"), "gloYdot": (0.5, "km/s"),
    "toa": (12_288, "s"), "redAlmDeltaA": (-1024, "m"), "navaf0": (-7 * 2**-31, "s"), "navTgd": (-(2**-24), "s"),
    "navE": (0.5 - 2**-33, ""), "navOmegaA0": (-0.5, "semicircle"), "midiAlmSqrtA": (5153.5625, "m^0.5"),
    "midiAlmaf1": (-(2**-37), "s/s"),
}  # fmt: skip


@pytest.fixture(scope="module")
def capture(tshark):
    return rrlp.load(rrlp.ganss(*SYSTEMS, **COMMON))


def test_values_are_scaled_as_the_annex_says(capture):
    message, fields = capture.message(1), capture.table("fields").unique("name", keep="first")
    listed = dict(fields.select("name", "value").iter_rows())

    assert {name: (message[name].value, message[name].unit) for name in EXPECTED} == EXPECTED
    assert {name: listed[name] for name in EXPECTED} == {name: value for name, (value, _) in EXPECTED.items()}
    assert capture.table("findings").is_empty()


def test_a_satellite_is_named_by_the_system_around_it(capture):
    named = [node.text for node in capture.message(1).walk() if node.name == "svID"]

    assert named == ["S136", "S122", "R03", "R01", "J03", "J01"]


def test_flags_and_bit_strings(capture):
    message = capture.message(1)

    assert [message[name].meaning for name in ("gloP1", "gloP2", "redAlmL5Health")] == ["45 min", "Odd", "Bad"]


@pytest.mark.parametrize(
    ("text", "count"), [("rrlp.pseudoRangeCor < -655", 1), ("rrlp.gloX > 0", 0), ("satellite == S136", 1)]
)
def test_the_filter_knows_them(capture, text, count):
    assert len(capture.filter(text)) == count


@pytest.mark.usefixtures("tshark")
def test_the_fine_direction_and_a_time_past_the_week():
    fine = rrlp.ganss({"ganssRefMeasurementAssist-R10-Ext": [{"svID": 1, "azimuthLSB": 15, "elevationLSB": 1}]})
    last, late = (rrlp.models(rrlp.galileo(orbit={"keplerToe": minute})) for minute in (10_079, 10_080))
    capture = rrlp.load(fine, last, late)

    assert [capture.message(1)[name].value for name in ("azimuthLSB", "elevationLSB")] == [10.546875, 0.703125]
    assert capture.table("findings").select("number", "code").rows() == [(3, "field.range")]


@pytest.mark.usefixtures("tshark")
def test_a_time_past_the_day_or_the_hour_is_a_finding():
    """pycrate encodes no such value, so one is added to the last that is valid."""
    day = rrlp.ganss(ganssReferenceTime={"ganssRefTimeInfo": {"ganssTOD": 86_399}})
    hour = rrlp.ganss({"ganssDiffCorrections": {"dganssRefTime": 119, "sgnTypeList": [SIGNAL]}})
    valid, pdus = rrlp.load(day, hour), []
    for message, name in ((valid.message(1), "ganssTOD"), (valid.message(2), "dganssRefTime")):
        after = 8 * len(message.data) - message[name].bit_offset - message[name].bits
        pdus.append((int.from_bytes(message.data) + (1 << after)).to_bytes(len(message.data)))

    assert valid.table("findings").is_empty()
    assert set(rrlp.load(*pdus).table("findings")["number"]) == {1, 2}

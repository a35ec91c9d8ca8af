"""What each code means, by the tables of TS 44.031 annex A."""

import pytest

from analyzer.protocols.rrlp import catalogue
from tests.support import rrlp

# Table A.53, in µs.
WINDOWS = "2 4 8 12 16 24 32 48 64 96 128 164 200 250 300 360 420 480 540 600 660 720 780 850 1000 1150 1300 1450"
WINDOWS += " 1600 1800 2000"
FACTORS = ("1", "0.75", "0.5", "0.3", "0.2", "0.1")

# From 0 upwards.
MEANINGS = {
    "component": (
        *("Measure position request", "Measure position response", "Assistance data"),
        *("Assistance data acknowledgement", "Protocol error", "Capability request", "Capability response"),
    ),
    "alert": ("No alert", "Alert: the URA may be worse than stated"),
    "ganssTimeID": ("GPS", "QZSS", "GLONASS"),
    " ".join(f"ionoStormFlag{region}" for region in range(1, 6)): ("No disturbance", "Disturbance"),
    "ganssID": ("SBAS", "Modernized GPS", "QZSS", "GLONASS"),
    "sbasID": ("WAAS", "EGNOS", "MSAS", "GAGAN"),
    "gnssTOID": ("GPS", "Galileo", "QZSS", "GLONASS"),
    "utcStandardID": ("CRL", "NIST", "USNO", "BIPM"),
    "status ganssStatusHealth": (*(f"UDRE scaled by {factor}" for factor in FACTORS), "Not monitored", "Invalid"),
    "udre": ("At most 1 m", "1 to 4 m", "4 to 8 m", "Over 8 m"),
    "udreGrowthRate": ("1.5-fold", "2-fold", "4-fold", "6-fold", "8-fold", "10-fold", "12-fold", "16-fold"),
    "udreValidityTime": ("20 s", "40 s", "80 s", "160 s", "320 s", "640 s", "1280 s", "2560 s"),
    "codePhaseSearchWindow": ("No information", *(f"{window} µs" for window in WINDOWS.split())),
    "dopplerUncertainty": ("40 m/s", "20 m/s", "10 m/s", "5 m/s", "2.5 m/s"),
    "satStatus": ("New satellite and model", "Known satellite and model", "New model"),
    "ephemCodeOnL2": ("Reserved", "P code", "C/A code", "Reserved"),
    "ephemL2Pflag": ("On", "Off"),
    "ephemFitFlag navFitFlag": ("4 hours", "Over 4 hours"),
    "nonBroadcastIndFlag": ("As broadcast", "Not from the broadcast"),
    "stanModelID": ("I/NAV", "F/NAV"),
    "gloP1": ("0 min", "30 min", "45 min", "60 min"),
    "gloP2": ("Even", "Odd"),
    "gloM gloAlmMA": ("GLONASS", "GLONASS-M"),
    "gloAlmCA": ("Not operable", "Operable"),
    "redAlmL1Health redAlmL2Health redAlmL5Health midiAlmL1Health midiAlmL2Health midiAlmL5Health": ("OK", "Bad"),
    "satelliteID SatelliteID": (*(f"G{prn:02}" for prn in range(1, 64)), "Reserved number 63"),
}
# These have the meanings of the broadcast, and are tested with the airgap's packets.
AS_BROADCAST = ("ephemURA", "ephemSVhealth", "navURA", "cnavURA", "cnavTgd", "cnavISC")


def test_every_code_has_the_meanings_of_its_table():
    expected = {name: dict(enumerate(meanings)) for names, meanings in MEANINGS.items() for name in names.split()}
    codes = [field for field in catalogue.FIELDS.values() if field.names and not field.name.startswith(AS_BROADCAST)]

    assert {field.name for field in codes} == set(expected)
    assert [(field.name, field.names) for field in codes] == [(field.name, expected[field.name]) for field in codes]


@pytest.mark.usefixtures("tshark")
def test_each_system_numbers_its_satellites_from_its_first_to_its_last():
    ends = {None: (62, "E01 E63"), 0: (38, "S120 S158"), 1: (62, "G01 G63"), 2: (4, "J01 J05"), 3: (23, "R01 R24")}
    systems = (
        {"ganssRealTimeIntegrity": {"ganssBadSignalList": [{"badSVID": place} for place in (0, last, last + 1)]}}
        | {"ganssRefMeasurementAssist-R10-Ext": [{"svID": last, "azimuthLSB": 1, "elevationLSB": 2}]}
        | ({} if system is None else {"ganssID": system})
        for system, (last, _) in ends.items()
    )
    fields = rrlp.load(rrlp.ganss(*systems)).table("fields")

    assert fields.filter(name="badSVID")["meaning"].to_list() == [
        name for last, names in ends.values() for name in (*names.split(), f"Reserved number {last + 1}")
    ]
    assert fields.filter(name="svID")["meaning"].to_list() == [names.split()[1] for _, names in ends.values()]


@pytest.mark.usefixtures("tshark")
def test_the_health_bits_are_named_for_galileo_alone():
    """Table A.48.1."""
    expected = {
        0b00000: "E5a: Signal OK; data valid",
        0b10001: "E5a: Out of service; E5a without guarantee",
        0b01010: "E5a: Will be out of service; E5b without guarantee",
        0b00111: "E5a: In test; E1-B without guarantee",
        0b11100: "E5a: Signal OK; E5a, E5b, E1-B without guarantee",
    }
    satellites = [rrlp.galileo(health=health) for health in expected]
    fields = rrlp.load(rrlp.models(*satellites), rrlp.models(satellites[1], ganssID=3)).table("fields")

    assert fields.filter(name="svHealth")["meaning"].to_list() == [*expected.values(), None]

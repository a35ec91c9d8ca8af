"""The assistance that is not about one satellite's orbit: time, ionosphere, UTC and differential corrections."""

from dataclasses import replace

from analyzer.layout.vocabulary import Field, Notation, span
from analyzer.protocols.rrlp.common import GPS, code, element, satellite, signed, time_of_week, unsigned

# Both total 36 bits. Release 10 refers for the scales to a draft of the Galileo ICD, so its integers stay bare.
IONOSPHERE_TERMS = {
    10: element(
        "ganssIonoModel",
        "",
        "A.4.2.6.1, Release 10",
        *(Field(f"ai{order}", 12, f"Ionisation level term {order}, Release 10, not scaled") for order in range(3)),
    ),
    13: element(
        "ganssIonoModel",
        "",
        "A.4.2.6.1, Release 13; scales of the Galileo ICD",
        unsigned("ai0", 11, 2**-2, "sfu", "Ionisation level term 0, Release 13"),
        signed("ai1", 11, 2**-8, "sfu/deg", "Ionisation level term 1, Release 13"),
        signed("ai2", 14, 2**-15, "sfu/deg^2", "Ionisation level term 2, Release 13"),
    ),
}

_PER = ("", "/semicircle", "/semicircle^2", "/semicircle^3")
_KLOBUCHAR = (
    *(
        signed(f"alfa{n}", 8, 2.0**power, f"s{_PER[n]}", f"Amplitude term {n}")
        for n, power in enumerate((-30, -27, -24, -24))
    ),
    *(signed(f"beta{n}", 8, 2**power, f"s{_PER[n]}", f"Period term {n}") for n, power in enumerate((11, 14, 16, 16))),
)


def _leap_seconds(prefix: str, day_bits: int = 8) -> tuple[Field, ...]:
    return (
        signed(f"{prefix}DeltaTls", 8, 1, "s", "Leap seconds"),
        unsigned(f"{prefix}WNlsf", 8, 1, "week", "Week of the next leap second, modulo 256"),
        Field(f"{prefix}DN", day_bits, "Day of the next leap second", signed=day_bits == 8, unit="day"),
        signed(f"{prefix}DeltaTlsf", 8, 1, "s", "Leap seconds after it"),
    )


def _utc(prefix: str, suffix: str = "") -> tuple[Field, ...]:
    return (
        signed(f"{prefix}A1{suffix}", 24, 2**-50, "s/s", "Drift"),
        signed(f"{prefix}A0{suffix}", 32, 2**-30, "s", "Bias"),
        time_of_week(f"{prefix}Tot", 8, 4096, "Reference time"),
        unsigned(f"{prefix}WNt", 8, 1, "week", "Reference week, modulo 256"),
        *_leap_seconds(prefix),
    )


def _status(name: str) -> Field:
    factors = (f"UDRE scaled by {factor}" for factor in (1, 0.75, 0.5, 0.3, 0.2, 0.1))
    return code(name, 3, "Status", *factors, "Not monitored", "Invalid")


def _system(name: str, label: str, *systems: str) -> Field:
    return code(name, 3, label, *systems)


_CORRECTION = (
    code("udre", 2, "UDRE", "At most 1 m", "1 to 4 m", "4 to 8 m", "Over 8 m"),
    signed("pseudoRangeCor", 12, 0.32, "m", "Pseudorange correction"),
    signed("rangeRateCor", 8, 0.032, "m/s", "Range rate correction"),
)
_GROWTH = (
    code("udreGrowthRate", 3, "UDRE growth", *(f"{factor}-fold" for factor in (1.5, 2, 4, 6, 8, 10, 12, 16))),
    code("udreValidityTime", 3, "Reached after", *(f"{20 << n} s" for n in range(8))),
)
_OTHER_SYSTEM = _system("gnssTOID", "To the time of", "GPS", "Galileo", "QZSS", "GLONASS")
_SIGNAL = Field("ganssSignalID", 3, "Signal")
_WINDOWS = (  # table A.53, in µs
    *(2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 164, 200, 250, 300),
    *(*range(360, 781, 60), 850, 1000, 1150, 1300, 1450, 1600, 1800, 2000),
)

ELEMENTS = (
    element(
        "gpsTime",
        "GPS time",
        "A.4.2.4",
        replace(unsigned("gpsTOW23b", 23, 80, "ms", "Time of week"), notation=Notation.TIME_OF_WEEK),
        unsigned("gpsWeek", 10, 1, "week", "Week number, modulo 1024"),
    ),
    element(
        "GPSTOWAssistElement",
        "{satelliteID.text}: handover word",
        "A.4.2.4",
        satellite("satelliteID", GPS),
        code("alert", 1, "Alert flag", "No alert", "Alert: the URA may be worse than stated"),
    ),
    element(
        "ganssRefTimeInfo",
        "GANSS time",
        "A.4.2.6.1",
        unsigned("ganssDay", 13, 1, "day", "Day, modulo 8192"),
        replace(unsigned("ganssTOD", 17, 1, "s", "Time of day"), notation=Notation.TIME_OF_DAY, valid=(0, 86_399)),
        Field("ganssTODUncertainty", 7, "Uncertainty code"),
        _system("ganssTimeID", "Time scale, if not Galileo's", "GPS", "QZSS", "GLONASS"),
    ),
    element("ionosphericModel", "Ionosphere (Klobuchar)", "A.4.2.4", *_KLOBUCHAR),
    element("ionoModel", "Ionosphere (Klobuchar)", "A.4.2.6.1", *_KLOBUCHAR),
    element("ganssIonoModel", "Ionosphere (NeQuick)", "A.4.2.6.1"),
    element(
        "ganssIonoStormFlags",
        "Storm flags",
        "A.4.2.6.1",
        *(code(f"ionoStormFlag{n}", 1, f"Region {n}", "No disturbance", "Disturbance") for n in span(1, 5)),
    ),
    element(
        "ganssEarthOrientParam",
        "Earth orientation",
        "A.4.2.6.1",
        time_of_week("teop", 16, 16, "Reference time"),
        *(signed(f"pm{axis}", 21, 2**-20, "arcsec", f"Polar motion {axis}") for axis in "XY"),
        *(signed(f"pm{axis}dot", 15, 2**-21, "arcsec/day", f"Polar motion {axis} rate") for axis in "XY"),
        signed("deltaUT1", 31, 2**-24, "s", "UT1 - UTC"),
        signed("deltaUT1dot", 19, 2**-25, "s/day", "UT1 - UTC rate"),
    ),
    element(
        "GANSSGenericAssistDataElement",
        "Assistance for one system",
        "tables A.40 and A.55.16",
        _system("ganssID", "System, if not Galileo", "SBAS", "Modernized GPS", "QZSS", "GLONASS"),
        _system("sbasID", "SBAS", "WAAS", "EGNOS", "MSAS", "GAGAN"),
    ),
    element(
        "GANSSTimeModelElement",
        "Time model, to {gnssTOID.meaning}",
        "table A.41",
        time_of_week("ganssTimeModelRefTime", 16, 16, "Reference time"),
        signed("tA0", 32, 2**-35, "s", "Bias"),
        signed("tA1", 24, 2**-51, "s/s", "Drift"),
        signed("tA2", 7, 2**-68, "s/s^2", "Drift rate"),
        _OTHER_SYSTEM,
        unsigned("weekNumber", 13, 1, "week", "Reference week"),
    ),
    element(
        "GANSSTimeModelElement_R10_Ext",
        "Time model, whole seconds",
        "table A.55.22",
        _OTHER_SYSTEM,
        signed("deltaT", 8, 1, "s", "Offset"),
    ),
    element("utcModel", "GPS UTC model", "A.4.2.4", *_utc("utc")),
    element("ganssUTCModel", "UTC model 1", "table A.55", *_utc("ganssUtc")),
    element(
        "utcModel2",
        "UTC model 2",
        "table A.55.17",
        signed("utcA0", 16, 2**-35, "s", "Bias"),
        signed("utcA1", 13, 2**-51, "s/s", "Drift"),
        signed("utcA2", 7, 2**-68, "s/s^2", "Drift rate"),
        time_of_week("utcTot", 16, 16, "Reference time"),
        unsigned("utcWNot", 13, 1, "week", "Reference week"),
        *_leap_seconds("utc", day_bits=4),
    ),
    element(
        "utcModel3",
        "UTC model 3",
        "table A.55.17",
        unsigned("nA", 11, 1, "day", "Day in the four-year period"),
        signed("tauC", 32, 2**-31, "s", "GLONASS time to UTC(SU)"),
        signed("b1", 11, 2**-10, "s", "UT1 - UTC(SU)"),
        signed("b2", 10, 2**-16, "s/day", "UT1 - UTC(SU) rate"),
        Field("kp", 2, "Notice of a leap second"),
    ),
    element(
        "utcModel4",
        "UTC model 4",
        "tables A.55.17 and A.55.18",
        *_utc("utc", "wnt"),
        code("utcStandardID", 3, "UTC standard", "CRL", "NIST", "USNO", "BIPM"),
    ),
    element(
        "dgpsCorrections",
        "GPS differential corrections",
        "A.4.2.4",
        time_of_week("gpsTOW", 20, 1, "Reference time"),
        _status("status"),
    ),
    element(
        "SatElement",
        "{satelliteID.text}: {pseudoRangeCor.text}",
        "A.4.2.4",
        satellite("satelliteID", GPS),
        Field("iode", 8, "Issue of data"),
        *_CORRECTION,
    ),
    element(
        "ganssDiffCorrections",
        "Differential corrections",
        "table A.43",
        replace(unsigned("dganssRefTime", 7, 30, "s", "Reference time, modulo an hour"), valid=(0, 3570)),
    ),
    element("SgnTypeElement", "Signal {ganssSignalID.raw}", "table A.44", _SIGNAL, _status("ganssStatusHealth")),
    element(
        "DGANSSSgnElement",
        "{svID.text}: {pseudoRangeCor.text}",
        "tables A.43 and A.45",
        Field("iod", 10, "Issue of data"),
        *_CORRECTION,
    ),
    element("DGANSSExtensionSgnElement", "{svID.text}: validity of the correction", "table A.55.21", *_GROWTH),
    element(
        "GANSSRefMeasurementElement",
        "{svID.text}: reference measurement",
        "tables A.52 and A.53",
        signed("doppler0", 12, 0.5, "m/s", "Doppler"),
        unsigned("codePhase", 10, 2**-10, "ms", "Code phase, unless codePhase1023 is set"),
        unsigned("intCodePhase", 7, 1, "ms", "Whole code phase"),
        code("codePhaseSearchWindow", 5, "Search window", "No information", *(f"{us} µs" for us in _WINDOWS)),
    ),
    element(
        "additionalDoppler",
        "Doppler",
        "table A.52",
        replace(unsigned("doppler1", 6, 1 / 210, "m/s^2", "Doppler rate"), offset=-0.2),
        code("dopplerUncertainty", 3, "Uncertainty", *(f"{40 / 2**n:g} m/s" for n in range(5))),
    ),
    element(
        "additionalAngle",
        "Direction",
        "table A.52",
        unsigned("azimuth", 5, 11.25, "deg", "Azimuth, coarse part"),
        unsigned("elevation", 3, 11.25, "deg", "Elevation, coarse part"),
    ),
    element(
        "GANSSRefMeasurement_R10_Ext_Element",
        "{svID.text}: fine direction",
        "table A.55.23",
        unsigned("azimuthLSB", 4, 11.25 / 16, "deg", "Azimuth, to add to the coarse part"),
        unsigned("elevationLSB", 4, 11.25 / 16, "deg", "Elevation, to add to the coarse part"),
    ),
)

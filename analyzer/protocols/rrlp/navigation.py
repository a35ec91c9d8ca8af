"""The navigation models: clock, orbit and health."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from analyzer.layout.vocabulary import Field, Notation, fields_of
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.rrlp.common import GPS, code, element, held_to, satellite, signed, time_of_week, unsigned

BROADCAST = fields_of(*DATA_SETS.values())


def _pairs(ours: str, theirs: str, names: str) -> dict[str, str]:
    """RRLP's name to the ICD's. Each is given by its ending: "W=OMEGA", or one word where they agree."""
    endings = (word.partition("=") for word in names.split())
    return {ours + own: _in_icd(theirs + (other or own.upper())) for own, _, other in endings}


def _in_icd(ending: str) -> str:
    return next(name for name in BROADCAST if name.partition("_")[2] == ending)


def _as_broadcast(names: Mapping[str, str]) -> Iterator[Field]:
    """The ICD's valid ranges are those of GPS and Galileo, and QZSS uses these models too. Only a week is the same."""
    for ours, theirs in names.items():
        field = BROADCAST[theirs]
        yield replace(field, name=ours, valid=field.valid if field.notation is Notation.TIME_OF_WEEK else None, note="")


def _of_gps(names: Mapping[str, str]) -> Iterator[Field]:
    for field in _as_broadcast(names):
        valid = BROADCAST[names[field.name]].valid
        yield held_to(field, valid) if valid and not field.valid else field


_TERMS = "Crs Cis Cus Crc Cic Cuc"
_KEPLER = f"DeltaN M0 E IDot APowerHalf=SQRTA I0 {_TERMS}"

# The parameters that have the width and scale of the broadcast, by their names here and in the airgap ICD.
EPHEMERIS = _pairs("ephem", "LNAV", f"URA SVhealth IODC Tgd Toc AF2 AF1 AF0 Toe FitFlag=FI {_KEPLER}")
EPHEMERIS |= _pairs("ephem", "LNAV", "OmegaA0=OMEGA0 W=OMEGA OmegaADot=OMEGADOT")
KEPLERIAN = _pairs("kepler", "GAL", f"Toe=T0E W=OMEGA OmegaDot Omega0 {_KEPLER}")
_NAV_ORBIT = _pairs("nav", "LNAV", f"URA FitFlag=FI Toe Omega OmegaADot=OMEGADOT OmegaA0=OMEGA0 {_KEPLER}")
CNAV_CLOCK = _pairs("cnav", "CNAV", "Toc URA0=URANED0 URA1=URANED1 URA2=URANED2 Af2 Af1 Af0 Tgd ISCl1ca ISCl5q5")
CNAV_ORBIT = _pairs(
    "cnav",
    "CNAV",
    "Top URAindex=URAED DeltaA Adot DeltaNo=DELTAN0 DeltaNoDot=DELTAN0DOT Mo=M0 E Omega OMEGA0 DeltaOmegaDot "
    f"Io=I0 IoDot=IDOT {_TERMS}",
)

# The orbit models' fields that have a narrower range when the satellite is of GPS.
GPS_RANGES = tuple(
    field
    for field in element("", "", "table A.49.2", *_of_gps(_NAV_ORBIT | CNAV_ORBIT)).body
    if isinstance(field, Field) and field.note
)

_UNCOMPRESSED = (
    *(replace(field, bits=8) if field.name == "ephemTgd" else field for field in _of_gps(EPHEMERIS)),
    code("ephemCodeOnL2", 2, "Code on L2", "Reserved", "P code", "C/A code", "Reserved"),
    code("ephemL2Pflag", 1, "Data on L2 P", "On", "Off"),
    unsigned("ephemAODA", 5, 900, "s", "Age of data offset"),
)

# Both total 58 bits, so a dissector for one release misreads the other without noticing.
CLOCK_TERMS = {
    release: element(
        "StandardClockModelElement",
        "",
        f"table A.49.1, Release {release}",
        signed("stanClockAF2", bits[0], 2.0 ** exponents[0], "s/s^2", f"Clock drift rate, Release {release}"),
        signed("stanClockAF1", bits[1], 2.0 ** exponents[1], "s/s", f"Clock drift, Release {release}"),
        signed("stanClockAF0", bits[2], 2.0 ** exponents[2], "s", f"Clock bias, Release {release}"),
    )
    for release, bits, exponents in ((10, (12, 18, 28), (-65, -45, -33)), (13, (6, 21, 31), (-59, -46, -34)))
}

_SBAS_TIME = replace(unsigned("sbasTo", 13, 16, "s", "Time of day"), notation=Notation.TIME_OF_DAY)

ELEMENTS = (
    element(
        "NavModelElement",
        "{satelliteID.text}: {satStatus.meaning}",
        "A.4.2.4",
        satellite("satelliteID", GPS),
        code("satStatus", 2, "Status", "New satellite and model", "Known satellite and model", "New model"),
    ),
    element("newSatelliteAndModelUC", "GPS navigation model", "A.4.2.4", *_UNCOMPRESSED),
    element("newNaviModelUC", "GPS navigation model", "A.4.2.4", *_UNCOMPRESSED),
    element("realTimeIntegrity", "Bad satellite {SatelliteID.text}", "A.4.2.4", satellite("SatelliteID", GPS)),
    element(
        "ganssNavigationModel",
        "Navigation models",
        "table A.47",
        code("nonBroadcastIndFlag", 1, "Origin", "As broadcast", "Not from the broadcast"),
    ),
    element(
        "GANSSSatelliteElement",
        "{svID.text}: IOD {iod.raw}",
        "tables A.48.1 and A.48.2",
        Field("svHealth", 5, "Health"),
        Field("iod", 10, "Issue of data"),
        Field("svHealthMSB", 1, "Health, top bit"),
        Field("iodMSB", 1, "Issue of data, top bit"),
        Field("svHealthExt", 4, "Health of E5b and E1-B, two bits each"),
    ),
    element(
        "StandardClockModelElement",
        "Clock model 1 (standard)",
        "table A.49.1",
        time_of_week("stanClockToc", 14, 60, "Time of clock"),
        signed("stanClockTgd", 10, 2**-32, "s", "Group delay"),
        code("stanModelID", 1, "Message", "I/NAV", "F/NAV"),
    ),
    element(
        "navClockModel",
        "Clock model 2 (NAV)",
        "table A.49.1",
        *_as_broadcast(_pairs("nav", "LNAV", "Toc af2 af1 af0")),
        signed("navTgd", 8, 2**-31, "s", "Group delay T_GD"),
    ),
    element(
        "cnavClockModel",
        "Clock model 3 (CNAV)",
        "table A.49.1",
        *_as_broadcast(CNAV_CLOCK | {"cnavTop": "T_CNAVTOP"}),
        *(
            replace(
                BROADCAST["M_CNAVISCL1CA"], name=f"cnavISC{signal}", label=f"Inter-signal correction {signal.upper()}"
            )
            for signal in ("l1cp", "l1cd", "l2c", "l5i5")
        ),
    ),
    element(
        "glonassClockModel",
        "Clock model 4 (GLONASS)",
        "table A.49.1",
        signed("gloTau", 22, 2**-30, "s", "Clock offset"),
        signed("gloGamma", 11, 2**-40, "", "Relative frequency offset"),
        signed("gloDeltaTau", 5, 2**-30, "s", "Delay of G2 after G1"),
    ),
    element(
        "sbasClockModel",
        "Clock model 5 (SBAS)",
        "table A.49.1",
        _SBAS_TIME,
        signed("sbasAgfo", 12, 2**-31, "s", "Clock bias"),
        signed("sbasAgf1", 8, 2**-40, "s/s", "Clock drift"),
    ),
    element("keplerianSet", "Orbit model 1 (Keplerian)", "table A.49.2", *_as_broadcast(KEPLERIAN)),
    element("navKeplerianSet", "Orbit model 2 (NAV)", "table A.49.2", *_as_broadcast(_NAV_ORBIT)),
    element("cnavKeplerianSet", "Orbit model 3 (CNAV)", "table A.49.2", *_as_broadcast(CNAV_ORBIT)),
    element(
        "glonassECEF",
        "Orbit model 4 (GLONASS)",
        "table A.49.2; scales of the GLONASS ICD",
        unsigned("gloEn", 5, 1, "day", "Age of data"),
        code("gloP1", 2, "Update interval", "0 min", "30 min", "45 min", "60 min"),
        code("gloP2", 1, "Parity of t_b", "Even", "Odd"),
        code("gloM", 2, "Satellite type", "GLONASS", "GLONASS-M"),
        *(signed(f"glo{axis}", 27, 2**-11, "km", axis) for axis in "XYZ"),
        *(signed(f"glo{axis}dot", 24, 2**-20, "km/s", f"{axis} rate") for axis in "XYZ"),
        *(signed(f"glo{axis}dotdot", 5, 2**-30, "km/s^2", f"{axis} acceleration") for axis in "XYZ"),
    ),
    element(
        "sbasECEF",
        "Orbit model 5 (SBAS)",
        "table A.49.2",
        _SBAS_TIME,
        Field("sbasAccuracy", 4, "URA index"),
        signed("sbasXg", 30, 0.08, "m", "X"),
        signed("sbasYg", 30, 0.08, "m", "Y"),
        signed("sbasZg", 25, 0.4, "m", "Z"),
        signed("sbasXgDot", 17, 0.000625, "m/s", "X rate"),
        signed("sbasYgDot", 17, 0.000625, "m/s", "Y rate"),
        signed("sbasZgDot", 18, 0.004, "m/s", "Z rate"),
        signed("sbasXgDotDot", 10, 0.0000125, "m/s^2", "X acceleration"),
        signed("sbagYgDotDot", 10, 0.0000125, "m/s^2", "Y acceleration"),  # so spelt in the ASN.1
        signed("sbasZgDotDot", 10, 0.0000625, "m/s^2", "Z acceleration"),
    ),
    element("BadSignalElement", "Bad satellite {badSVID.text}", "table A.50"),
)

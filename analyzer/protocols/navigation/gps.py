"""GPS LNAV subframes and CNAV messages (IS-GPS-200 figures 20-1 and 30-1 to 30-10, with change notice IRN-H-003)."""

from dataclasses import replace

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Notation, Switch, fields_of, span, spare
from analyzer.protocols.airgap import gps
from analyzer.protocols.navigation import cnav_parts, lnav_pages

_LNAV, _CNAV = fields_of(gps.LNAV), fields_of(gps.CNAV)
_PREAMBLE = Field("gps_preamble", 8, "Preamble", "IS-GPS-200", notation=Notation.HEX)
_NEXT_START = Field(
    "gps_tow",
    17,
    "Start of the next frame",
    "IS-GPS-200",
    scale=6,
    unit="s",
    valid=(0, 604_794),
    notation=Notation.TIME_OF_WEEK,
)


def _lnav(names: str) -> Layout:
    return tuple(next(field for name, field in _LNAV.items() if name.endswith(f"LNAV{part}")) for part in names.split())


def _cnav(names: str) -> Layout:
    return tuple(next(field for name, field in _CNAV.items() if name.endswith(f"CNAV{part}")) for part in names.split())


def _flag(name: str, label: str) -> Field:
    return Field(name, 1, label, "IS-GPS-200")


_INTEGRITY = _flag("integrity_status", "Integrity status flag")
_SOLVED = Bits("parity_bits", 2, "Bits that balance the parity")
_L2_CODE = Field(
    "l2_code", 2, "Code on L2", "IS-GPS-200 20.3.3.3.1.2", names={1: "P", 2: "C/A"}, reserved=(span(0, 0), span(3, 3))
)
_SUBFRAME = Field(
    "subframe",
    3,
    "Subframe",
    "IS-GPS-200 20.3.3.2",
    names={1: "Clock", 2: "Ephemeris 1", 3: "Ephemeris 2", 4: "Almanac and other data", 5: "Almanac"},
    reserved=(span(0, 0), span(6, 7)),
)
_SUBFRAMES: dict[int, Layout] = {
    1: (
        *(*_lnav("WN"), _L2_CODE, *_lnav("URA SVHEALTH"), Field("iodc_high", 2, "IODC, high bits", "IS-GPS-200")),
        *(_flag("l2_p_data", "L2 P data flag"), spare(87), replace(_LNAV["M_LNAVTGD"], bits=8, note="As broadcast.")),
        *(Field("iodc_low", 8, "IODC, low bits", "IS-GPS-200"), *_lnav("TOC AF2 AF1 AF0"), _SOLVED),
    ),
    2: (
        *_lnav("IODE CRS DELTAN M0 CUC E CUS SQRTA TOE FI"),
        Field("aodo", 5, "Age of data offset", "IS-GPS-200", scale=900, unit="s"),
        _SOLVED,
    ),
    3: (*_lnav("CIC OMEGA0 CIS I0 CRC OMEGA OMEGADOT IODE IDOT"), _SOLVED),
    **dict.fromkeys((4, 5), (*lnav_pages.PAGE, _SOLVED)),
}

# The ten words without their parity, so that a parameter that spans two words is in one piece.
LNAV_SUBFRAME = Group(
    "frames",
    label="GPS LNAV subframe {subframe.raw}: {subframe.meaning}",
    body=(
        *(_PREAMBLE, Bits("telemetry", 14, "Telemetry message"), _INTEGRITY, spare(1), _NEXT_START),
        *(*_lnav("ALERT"), _flag("anti_spoof", "Anti-spoof flag"), _SUBFRAME, _SOLVED),
        Switch("subframe", _SUBFRAMES, otherwise=(Bits("undecoded", 192, "Content, not decoded"),)),
    ),
)

_WITH_CLOCK = (
    *("ionosphere and group delay", "reduced almanac", "Earth orientation", "UTC", "differential corrections"),
    *("GPS/GNSS time offset", "text", "midi almanac"),
)
_CNAV_TYPES = {
    **dict.fromkeys(range(64), "Other"),
    **{0: "Default message", 10: "Ephemeris 1", 11: "Ephemeris 2", 12: "Reduced almanac", 15: "Text"},
    **{13: "Clock differential corrections", 14: "Ephemeris differential corrections", 40: "Integrity support"},
    **{number: f"Clock, {rest}" for number, rest in enumerate(_WITH_CLOCK, 30)},
}
_CLOCK = _cnav("TOP URANED0 URANED1 URANED2 TOC AF0 AF1 AF2")
_MESSAGES: dict[int, Layout] = {
    10: (
        *_cnav("WN SIGHEALTH TOP URAED TOE DELTAA ADOT DELTAN0 DELTAN0DOT M0 E OMEGA"),
        *(_INTEGRITY, _flag("l2c_phasing", "L2C phasing"), spare(3)),
    ),
    11: (*_cnav("TOE OMEGA0 I0 DELTAOMEGADOT IDOT CIS CIC CRS CRC CUS CUC"), spare(7)),
    30: (
        *(*_CLOCK, *_cnav("TGD ISCL1CA")),
        *(
            replace(
                _CNAV["M_CNAVTGD"],
                name=f"isc_{signal.lower()}",
                label=f"Inter-signal correction {signal}",
                clause="IS-GPS-200",
            )
            for signal in ("L2C", "L5I5")
        ),
        *(*_cnav("ISCL5Q5"), *cnav_parts.IONOSPHERE),
    ),
    **{number: (*_CLOCK, *rest) for number, rest in cnav_parts.AFTER_CLOCK.items()},
    **cnav_parts.WITHOUT_CLOCK,
}

CNAV_MESSAGE = Group(
    "frames",
    label="GPS CNAV message type {cnav_type.raw}: {cnav_type.meaning}",
    body=(
        *(
            _PREAMBLE,
            Field("gps_prn", 6, "PRN", "IS-GPS-200"),
            Field("cnav_type", 6, "Message type", "IS-GPS-200", names=_CNAV_TYPES),
        ),
        *(_NEXT_START, *_cnav("ALERT")),
        Switch("cnav_type", _MESSAGES, otherwise=(Bits("undecoded", 238, "Content, not decoded"),)),
    ),
)

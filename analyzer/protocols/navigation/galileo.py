"""Galileo I/NAV words and F/NAV pages (Galileo OS SIS ICD, 4.2.4 and 4.3.5)."""

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Notation, Skip, Switch, fields_of, spare
from analyzer.protocols.airgap import galileo
from analyzer.protocols.navigation import galileo_parts
from analyzer.protocols.navigation.parameters import NEQUICK

_FIELDS = fields_of(galileo.INAV, galileo.FNAV)
_ICD = "Galileo OS SIS ICD"
_TOW = Field("gst_tow", 20, "Time of week", _ICD, unit="s", valid=(0, 604_799), notation=Notation.TIME_OF_WEEK)
_SVID = Field("svid", 6, "Satellite number", _ICD)
# The same bits twice: users' filters name them as one string.
_IONOSPHERE = (Bits("ionosphere", 41, "Ionospheric model"), Skip(-41), NEQUICK)


def _own(names: str) -> Layout:
    return tuple(
        next(field for name, field in _FIELDS.items() if name.endswith(f"GAL{part}")) for part in names.split()
    )


def _undecoded(bits: int) -> Bits:
    return Bits("undecoded", bits, "Content, not decoded")


_WORD_TYPES = {
    **dict.fromkeys(range(64), "Other"),
    **{0: "Spare", 1: "Ephemeris 1", 2: "Ephemeris 2", 3: "Ephemeris 3 and SISA", 4: "Ephemeris 4 and clock"},
    **{5: "Health, group delay and time", 6: "UTC", 16: "Reduced ephemeris", 22: "Integrity support", 63: "Dummy"},
    **dict.fromkeys((7, 8, 9, 10), "Almanac"),
    **dict.fromkeys((17, 18, 19, 20), "Outer code for the ephemeris"),
}
_WORDS: dict[int, Layout] = {
    1: (*_own("IODNAV T0E M0 E SQRTA"), spare(2)),
    2: (*_own("IODNAV OMEGA0 I0 OMEGA IDOT"), spare(2)),
    3: _own("IODNAV OMEGADOT DELTAN CUC CUS CRC CRS SISAE1E5B"),
    4: (*_own("IODNAV"), _SVID, *_own("CIC CIS INAVT0C INAVAF0 INAVAF1 INAVAF2"), spare(2)),
    5: (*_IONOSPHERE, *_own("BGDE1E5A BGDE1E5B E5BHS E1BHS E5BDVS E1BDVS WN"), _TOW, spare(23)),
    6: (galileo_parts.UTC, _TOW, spare(3)),
    **galileo_parts.INAV_ALMANAC,
    63: (Bits("dummy", 122, "Dummy sequence"),),
}

# The 128 bits that an even page and the odd one after it carry together.
INAV_WORD = Group(
    "frames",
    label="Galileo I/NAV word type {word_type.raw}: {word_type.meaning}",
    body=(Field("word_type", 6, "Word type", _ICD, names=_WORD_TYPES), Switch("word_type", _WORDS, (_undecoded(122),))),
)

_PAGE_TYPES = {
    **dict.fromkeys(range(64), "Other"),
    **{1: "Clock, SISA and health", 2: "Ephemeris 1", 3: "Ephemeris 2", 4: "Ephemeris 3 and UTC"},
    **{5: "Almanac", 6: "Almanac", 63: "Dummy"},
}
_PAGES: dict[int, Layout] = {
    1: (
        *(_SVID, *_own("IODNAV FNAVT0C FNAVAF0 FNAVAF1 FNAVAF2 SISAE1E5A"), *_IONOSPHERE),
        *(*_own("BGDE1E5A E5AHS WN"), _TOW, *_own("E5ADVS"), spare(26)),
    ),
    2: (*_own("IODNAV M0 OMEGADOT E SQRTA OMEGA0 IDOT WN"), _TOW),
    3: (*_own("IODNAV I0 OMEGA DELTAN CUC CUS CRC CRS T0E WN"), _TOW, spare(8)),
    4: (*_own("IODNAV CIC CIS"), galileo_parts.UTC, galileo_parts.FNAV_GGTO, _TOW, spare(5)),
    **galileo_parts.FNAV_ALMANAC,
    63: (Bits("dummy", 208, "Dummy sequence"),),
}

FNAV_PAGE = Group(
    "frames",
    label="Galileo F/NAV page type {page_type.raw}: {page_type.meaning}",
    body=(Field("page_type", 6, "Page type", _ICD, names=_PAGE_TYPES), Switch("page_type", _PAGES, (_undecoded(208),))),
)

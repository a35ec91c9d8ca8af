"""The four navigation data sets by clauses 4.2.3 to 4.2.6 and 4.4.3 to 4.4.5.

The raw values are those that G01, G07 and E01 broadcast on 2023-03-12. Only the CNAV health is made good.
"""

from typing import NamedTuple


class Variable(NamedTuple):
    name: str
    bits: int
    signed: bool
    scale: float
    unit: str
    raw: int


_LNAV = (
    Variable("NID_GSV", 8, False, 1, "", 0),
    Variable("M_LNAVSVHEALTH", 6, False, 1, "", 0),
    Variable("NID_LNAVIODC", 10, False, 1, "", 61),
    Variable("M_LNAVURA", 4, False, 1, "", 0),
    Variable("N_LNAVWN", 10, False, 1, "week", 205),
    Variable("M_LNAVTGD", 10, True, 2**-31, "s", 10),
    Variable("M_LNAVAF0", 22, True, 2**-31, "s", 437490),
    Variable("M_LNAVAF1", 16, True, 2**-43, "s/s", -34),
    Variable("M_LNAVAF2", 8, True, 2**-55, "s/s^2", 0),
    Variable("T_LNAVTOC", 16, False, 2**4, "s", 450),
    Variable("M_LNAVSQRTA", 32, False, 2**-19, "m^0.5", 2702000189),
    Variable("M_LNAVDELTAN", 16, True, 2**-43, "semicircle/s", 10233),
    Variable("M_LNAVFI", 1, False, 1, "", 0),
    Variable("M_LNAVE", 32, False, 2**-33, "", 107344279),
    Variable("M_LNAVM0", 32, True, 2**-31, "semicircle", -1979539058),
    Variable("T_LNAVTOE", 16, False, 2**4, "s", 450),
    Variable("M_LNAVCRS", 16, True, 2**-5, "m", -2036),
    Variable("M_LNAVCUC", 16, True, 2**-29, "rad", -1837),
    Variable("M_LNAVCUS", 16, True, 2**-29, "rad", 6144),
    Variable("NID_LNAVIODE", 8, False, 1, "", 61),
    Variable("M_LNAVOMEGA", 32, True, 2**-31, "semicircle", 642202380),
    Variable("M_LNAVOMEGADOT", 24, True, 2**-43, "semicircle/s", -20911),
    Variable("M_LNAVOMEGA0", 32, True, 2**-31, "semicircle", -1801763620),
    Variable("M_LNAVI0", 32, True, 2**-31, "semicircle", 676595789),
    Variable("M_LNAVIDOT", 14, True, 2**-43, "semicircle/s", 77),
    Variable("M_LNAVCIC", 16, True, 2**-29, "rad", 68),
    Variable("M_LNAVCIS", 16, True, 2**-29, "rad", -117),
    Variable("M_LNAVCRC", 16, True, 2**-5, "m", 5451),
    Variable("M_LNAVALERT", 1, False, 1, "", 0),
)
_CNAV = (
    Variable("NID_GSV", 8, False, 1, "", 6),
    Variable("M_CNAVADOT", 25, True, 2**-21, "m/s", 17350),
    Variable("M_CNAVDELTAA", 26, True, 2**-9, "m", 835774),
    Variable("M_CNAVDELTAN0", 17, True, 2**-44, "semicircle/s", 24581),
    Variable("M_CNAVDELTAN0DOT", 23, True, 2**-57, "semicircle/s^2", -3736),
    Variable("M_CNAVOMEGA", 33, True, 2**-32, "semicircle", -3028560147),
    Variable("M_CNAVE", 33, False, 2**-34, "", 289698122),
    Variable("M_CNAVSIGHEALTH", 3, False, 1, "", 0),
    Variable("M_CNAVM0", 33, True, 2**-32, "semicircle", 3405853030),
    Variable("M_CNAVURAED", 5, True, 1, "", -5),
    Variable("N_CNAVWN", 13, False, 1, "week", 2253),
    Variable("T_CNAVTOE", 11, False, 300, "s", 17),
    Variable("T_CNAVTOP", 11, False, 300, "s", 2004),
    Variable("M_CNAVDELTAOMEGADOT", 17, True, 2**-44, "semicircle/s", 2993),
    Variable("M_CNAVOMEGA0", 33, True, 2**-32, "semicircle", 672830278),
    Variable("M_CNAVCIC", 16, True, 2**-30, "rad", 58),
    Variable("M_CNAVCIS", 16, True, 2**-30, "rad", -300),
    Variable("M_CNAVCRC", 24, True, 2**-8, "m", 31806),
    Variable("M_CNAVCRS", 24, True, 2**-8, "m", 7025),
    Variable("M_CNAVCUC", 21, True, 2**-30, "rad", 1422),
    Variable("M_CNAVCUS", 21, True, 2**-30, "rad", 13685),
    Variable("M_CNAVI0", 33, True, 2**-32, "semicircle", 1299865322),
    Variable("M_CNAVIDOT", 15, True, 2**-44, "semicircle/s", -1107),
    Variable("M_CNAVISCL1CA", 13, True, 2**-35, "s", -26),
    Variable("M_CNAVISCL5Q5", 13, True, 2**-35, "s", 0),
    Variable("M_CNAVTGD", 13, True, 2**-35, "s", -384),
    Variable("M_CNAVAF0", 26, True, 2**-35, "s", 7729034),
    Variable("M_CNAVAF1", 20, True, 2**-48, "s/s", -2151),
    Variable("M_CNAVAF2", 10, True, 2**-60, "s/s^2", 0),
    Variable("T_CNAVTOC", 11, False, 300, "s", 17),
    Variable("M_CNAVURANED0", 5, True, 1, "", -6),
    Variable("M_CNAVURANED1", 3, False, 1, "", 1),
    Variable("M_CNAVURANED2", 3, False, 1, "", 7),
    Variable("M_CNAVALERT", 1, False, 1, "", 0),
)
_GALILEO = (
    Variable("NID_GSV", 8, False, 1, "", 74),
    Variable("M_GALM0", 32, True, 2**-31, "semicircle", -292917372),
    Variable("M_GALDELTAN", 16, True, 2**-43, "semicircle/s", 8502),
    Variable("M_GALE", 32, False, 2**-33, "", 2232721),
    Variable("M_GALSQRTA", 32, False, 2**-19, "m^0.5", 2852454345),
    Variable("M_GALOMEGA0", 32, True, 2**-31, "semicircle", 1016668431),
    Variable("M_GALI0", 32, True, 2**-31, "semicircle", 663120017),
    Variable("M_GALOMEGA", 32, True, 2**-31, "semicircle", 484683471),
    Variable("M_GALOMEGADOT", 24, True, 2**-43, "semicircle/s", -15945),
    Variable("M_GALIDOT", 14, True, 2**-43, "semicircle/s", 1067),
    Variable("M_GALCUC", 16, True, 2**-29, "rad", 3870),
    Variable("M_GALCUS", 16, True, 2**-29, "rad", 3019),
    Variable("M_GALCRC", 16, True, 2**-5, "m", 7233),
    Variable("M_GALCRS", 16, True, 2**-5, "m", 4952),
    Variable("M_GALCIC", 16, True, 2**-29, "rad", 22),
    Variable("M_GALCIS", 16, True, 2**-29, "rad", 35),
    Variable("T_GALT0E", 14, False, 60, "s", 0),
    Variable("N_GALWN", 12, False, 1, "week", 1229),
)
_INAV = (
    Variable("T_GALINAVT0C", 14, False, 60, "s", 0),
    Variable("M_GALINAVAF0", 31, True, 2**-34, "s", -293656),
    Variable("M_GALINAVAF1", 21, True, 2**-46, "s/s", 249),
    Variable("M_GALINAVAF2", 6, True, 2**-59, "s/s^2", 0),
    Variable("M_GALBGDE1E5B", 10, True, 2**-32, "s", -3),
    Variable("M_GALSISAE1E5B", 8, False, 1, "", 107),
    Variable("NID_GALIODNAV", 10, False, 1, "", 0),
    Variable("M_GALE5BDVS", 1, False, 1, "", 0),
    Variable("M_GALE1BDVS", 1, False, 1, "", 0),
    Variable("M_GALE5BHS", 2, False, 1, "", 0),
    Variable("M_GALE1BHS", 2, False, 1, "", 0),
)
_FNAV = (
    Variable("T_GALFNAVT0C", 14, False, 60, "s", 0),
    Variable("M_GALFNAVAF0", 31, True, 2**-34, "s", -293644),
    Variable("M_GALFNAVAF1", 21, True, 2**-46, "s/s", 249),
    Variable("M_GALFNAVAF2", 6, True, 2**-59, "s/s^2", 0),
    Variable("M_GALBGDE1E5A", 10, True, 2**-32, "s", -2),
    Variable("M_GALSISAE1E5A", 8, False, 1, "", 107),
    Variable("NID_GALIODNAV", 10, False, 1, "", 0),
    Variable("M_GALE5ADVS", 1, False, 1, "", 0),
    Variable("M_GALE5AHS", 2, False, 1, "", 0),
)

PACKETS = {"lnav": 215, "cnav": 216, "inav": 217, "fnav": 218}


def fields_of(kind):
    return {"lnav": _LNAV, "cnav": _CNAV, "inav": _GALILEO + _INAV, "fnav": _GALILEO + _FNAV}[kind]

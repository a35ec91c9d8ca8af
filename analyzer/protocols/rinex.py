"""Where RINEX puts each broadcast parameter, and how its units differ from those on air."""

from analyzer.layout.vocabulary import fields_of
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.orbit import PI

FIELDS = {kind: fields_of(layout) for kind, layout in DATA_SETS.items()}
UNKNOWN_TIME = 0.9999e9
COLUMN_WIDTH = 19

# Each line of a record. A word in capitals ends the ICD name of a parameter that is only scaled; the others need work.
_ORBIT = "CRS DELTAN M0 | CUC E CUS SQRTA | {} CIC OMEGA0 CIS | I0 CRC OMEGA OMEGADOT"
_GALILEO = "{0}AF0 {0}AF1 {0}AF2 | IODNAV " + _ORBIT.format("T0E") + " | IDOT sources week - | sisa health {1} | sent"
_LINES = {
    "lnav": f"AF0 AF1 AF2 | IODE {_ORBIT.format('TOE')} | IDOT - week - | ura SVHEALTH TGD IODC | sent fit",
    "cnav": "AF0 AF1 AF2 | ADOT CRS DELTAN0 M0 | CUC E CUS root | TOP CIC OMEGA0 CIS | I0 CRC OMEGA node_rate | "
    "IDOT DELTAN0DOT URANED0 URANED1 | URAED SIGHEALTH TGD URANED2 | ISCL1CA - - ISCL5Q5 | sent predicted flags",
    "inav": _GALILEO.format("INAV", "- BGDE1E5B"),
    "fnav": _GALILEO.format("FNAV", "BGDE1E5A -"),
}


def _full_name(kind: str, word: str) -> str:
    infix = kind.upper() if kind in ("lnav", "cnav") else "GAL"
    return next(name for name in FIELDS[kind] if name.endswith(infix + word)) if word.isupper() else word


LAYOUTS = {
    kind: [[_full_name(kind, word) for word in line.split()] for line in text.split("|")]
    for kind, text in _LINES.items()
}
CLOCK_EPOCHS = {"lnav": "T_LNAVTOC", "cnav": "T_CNAVTOC", "inav": "T_GALINAVT0C", "fnav": "T_GALFNAVT0C"}
ORBIT_EPOCHS = {"lnav": "T_LNAVTOE", "inav": "T_GALT0E", "fnav": "T_GALT0E"}  # CNAV's record has none

# The place and width of each flag in Galileo's health word.
HEALTH_BITS = {
    "inav": {"M_GALE1BDVS": (0, 1), "M_GALE1BHS": (1, 2), "M_GALE5BDVS": (6, 1), "M_GALE5BHS": (7, 2)},
    "fnav": {"M_GALE5ADVS": (3, 1), "M_GALE5AHS": (4, 2)},
}
SOURCES = {"inav": 513, "fnav": 258}  # the data-sources word
NOMINAL_URA_METRES = (2, 2.8, 4, 5.7, 8, 11.3, *(2**n for n in range(4, 14)))
NO_SISA = -1.0  # no accuracy prediction
CNAV_DELAYS = ("M_CNAVTGD", "M_CNAVISCL1CA", "M_CNAVISCL5Q5")
NO_CNAV_DELAY = -4096 * FIELDS["cnav"]["M_CNAVTGD"].scale
ALERT_FLAG = 4  # of CNAV, from RINEX 4.02


def factor(kind: str, name: str) -> float:
    """RINEX has radians where the broadcast has semicircles."""
    return PI if FIELDS[kind][name].unit.startswith("semicircle") else 1

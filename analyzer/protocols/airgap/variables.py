"""Variables related to GNSS augmentation (clause 4.4.2)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import polars as pl

from analyzer.layout.vocabulary import Bits, Field, Notation, span

_Milliseconds = TypeVar("_Milliseconds", int, pl.Expr)  # one value, or a column of them

WEEK_MS = 604_800_000
MAX_MESSAGE_BYTES = 500  # note to 4.2.2

# National values until a packet 210 is received (3.1.1.1), in ms.
NATIONAL_DEFAULTS = {"T_NVGAMAXTTA": 12_000, "T_NVGAMAXSYSTTA": 5_200, "T_NVGAMBUR": 1_000}

# The ICD's fixed values (4.4.2.17 and 4.4.2.21 to 4.4.2.25). Each is a setting of the same name.
FIXED_VALUES = (
    *("T_GAMAXOBTTA", "T_GAMRTIMEOUT", "T_GAADSRTIMEOUT", "T_GNSSNDSRTIMEOUT"),
    *("N_GAADSMAXRETRIES", "N_GNSSNDSMAXRETRIES"),
)

SATELLITES = {
    **{slot: f"G{slot + 1:02}" for slot in span(0, 31)},
    **{slot: f"E{slot - 73:02}" for slot in span(74, 109)},
}

Q_GAMT = Field(
    "Q_GAMT",
    4,
    "GA message type",
    "4.4.2.2",
    names={0: "Nominal", 1: "Alert", 2: "Do not use"},
    reserved=(span(3, 15),),
)
Q_GAT = Field(
    "Q_GAT",
    4,
    "Reference time",
    "4.4.2.3",
    names={0: "SBAS network time", 1: "GPS time", 2: "Galileo time", 15: "Unknown"},
    reserved=(span(3, 14),),
)
Q_GNSSNDT = Field(
    "Q_GNSSNDT",
    8,
    "Data set type",
    "4.4.2.4",
    names={0: "GPS L1 LNAV", 1: "Galileo E5a F/NAV", 2: "Galileo E1-B I/NAV", 3: "GPS L5 CNAV"},
    reserved=(span(4, 255),),
)
NID_GAMS = Field(
    "NID_GAMS", 3, "GA message stream", "4.4.2.5", names={0: "Primary", 1: "Secondary"}, reserved=(span(2, 7),)
)
NID_GAS = Field(
    "NID_GAS",
    5,
    "GA service",
    "4.4.2.6",
    names={0: "EGNOS Railway SoL L1 Legacy", 1: "EGNOS Railway SoL L5 DFMC"},
    reserved=(span(2, 31),),
)
NID_GAC = Field(
    "NID_GAC",
    8,
    "GA channel",
    "4.4.2.7",
    names={**{prn: f"SBAS PRN {prn}" for prn in span(120, 158)}, 159: "Terrestrial channel", 255: "Unknown"},
    reserved=(span(0, 119), span(160, 254)),
)
_PROVIDERS = ("WAAS", "EGNOS", "MSAS", "GAGAN", "SDCM", "BDSBAS", "KASS", "A-SBAS", "AUSBAS")
NID_GAP = Field(
    "NID_GAP",
    6,
    "GA provider",
    "4.4.2.8",
    names={**dict(enumerate(_PROVIDERS)), 63: "Unknown"},
    reserved=(span(9, 62),),
)
NID_GSV = Field(
    "NID_GSV",
    8,
    "Satellite",
    "4.4.2.9",
    names=SATELLITES,
    reserved=(span(32, 73), span(110, 255)),
    notation=Notation.IDENTITY,
)
M_GAVER = Field("M_GAVER", 16, "GA version", "4.4.2.10", notation=Notation.VERSION)
M_GASVER = Field("M_GASVER", 16, "GA service version", "4.4.2.11", notation=Notation.VERSION)
M_GSVMASK = Bits("M_GSVMASK", 256, "Satellite mask", "4.4.2.12", slots=SATELLITES)
M_GSVMASK_REVERSED = replace(M_GSVMASK, last_first=True)
M_GAERR = Field(
    "M_GAERR",
    8,
    "Session error",
    "4.4.2.13",
    names={
        0: "No compatible GA version",
        1: "No compatible GA service",
        2: "Unable to resume the primary stream",
        3: "Unable to resume the secondary stream",
        255: "Unknown service error",
    },
    reserved=(span(4, 254),),
)
M_GAM = Bits("M_GAM", None, "GA message", "4.4.2.14", note="L_PACKET - 63 bits. At 250 it is an SBAS message.")
T_GAM = Field(
    "T_GAM",
    32,
    "Time of reception",
    "4.4.2.15",
    unit="ms",
    names={2**32 - 1: "Unknown"},
    no_value=(2**32 - 1,),
    valid=(0, WEEK_MS - 1),
    notation=Notation.TIME_OF_WEEK,
)
T_NVGAMAXSYSTTA = Field("T_NVGAMAXSYSTTA", 16, "System time-to-alert budget", "4.4.2.18", unit="ms")
T_NVGAMAXTTA = Field("T_NVGAMAXTTA", 16, "Maximum time to alert", "4.4.2.19", unit="ms")
T_NVGAMBUR = Field("T_NVGAMBUR", 16, "Broadcast update rate", "4.4.2.20", unit="ms")
N_LASTND = Field("N_LASTND", 3, "Number of data sets", "4.3.3", note="The ICD gives no definition: a plain count.")

# Defined by the ICD but carried by no message, so they appear in the field reference alone.
UNSENT = (
    Field(
        "Q_GAMSSUP",
        3,
        "GA message streams supported",
        "4.4.2.1",
        names={0: "Not supported", 1: "One stream", 2: "Two streams"},
        reserved=(span(3, 7),),
    ),
    Field("T_GATIMEOUT", 16, "Stream timeout", "4.4.2.16", unit="ms"),
    Field("T_GAMAXOBTTA", 16, "On-board time-to-alert budget", "4.4.2.17", unit="ms"),
    Field("T_GAMRTIMEOUT", 16, "Retransmission timeout of a GA message", "4.4.2.21", unit="ms"),
    Field("T_GAADSRTIMEOUT", 16, "Retransmission timeout of an active data set", "4.4.2.22", unit="ms"),
    Field("T_GNSSNDSRTIMEOUT", 16, "Retransmission timeout of a navigation data set", "4.4.2.23", unit="ms"),
    Field("N_GAADSMAXRETRIES", 8, "Most retries of an active data set", "4.4.2.24"),
    Field("N_GNSSNDSMAXRETRIES", 8, "Most retries of a navigation data set", "4.4.2.25"),
)


def stream_timeout(national_values: Mapping[str, _Milliseconds], t_gamaxobtta: int) -> _Milliseconds:
    """Return T_GATIMEOUT: what the system's and the on-board's budgets leave of the time to alert (4.4.2.16)."""
    return national_values["T_NVGAMAXTTA"] - national_values["T_NVGAMAXSYSTTA"] - t_gamaxobtta

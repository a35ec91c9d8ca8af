"""Simulated GPS and Galileo satellites, and the data sets that they broadcast.

Each satellite has one orbit, which all its data sets describe from their own epochs.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from math import pi, sqrt

import numpy as np
import polars as pl

from analyzer.layout.values import quantised
from analyzer.layout.vocabulary import fields_of
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.airgap.variables import SATELLITES
from analyzer.protocols.gnss_time import GALILEO_WEEK_0, WEEK_SECONDS
from analyzer.protocols.orbit import CNAV_A_REF, CNAV_OMEGA_DOT_REF, EARTH_RATE, MU

# At the start, in degrees: the longitude of the node, and the argument of latitude. These are the slots that are above
# central Europe, of six planes with five satellites for GPS, and three with eight for Galileo.
_PLACES = {
    **{"G02": (310, 73), "G05": (250, 120), "G07": (190, 167), "G08": (190, 95), "G12": (10, 20)},
    **{"G13": (250, 48), "G15": (10, 92), "G18": (70, 45), "G24": (310, 1), "G30": (130, 142)},
    **{"E03": (290, 70), "E05": (290, 115), "E09": (50, 40), "E11": (170, 145)},
    **{"E24": (170, 100), "E25": (290, 25), "E31": (50, 355), "E36": (170, 190)},
}
NAMES = tuple(_PLACES)

_SLOTS = {name: slot for slot, name in SATELLITES.items()}
Values = dict[str, float]


@dataclass(frozen=True)
class Change:
    """From this GPS second a satellite broadcasts these values, until its next change."""

    time: int
    satellite: str
    values: Mapping[str, int]


@dataclass(frozen=True)
class _System:
    sqrt_a: float
    inclination: float  # angles in semicircles, as on air
    node_rate: float
    eccentricity: float
    period: int  # seconds between data sets


_SYSTEMS = {
    "G": _System(5153.65, 55 / 180, -2.55e-9, 0.015, 7200),
    "E": _System(5440.61, 56 / 180, -1.78e-9, 0.0005, 600),
}


def data_sets(
    start: int, end: int, changes: Sequence[Change], random: np.random.Generator, *, since: int = 0
) -> dict[str, pl.DataFrame]:
    """Raw values by kind of data set, for the GPS seconds from `start` to `end`, without those before `since`."""
    rows: dict[str, list[Values]] = {kind: [] for kind in DATA_SETS}
    for name in NAMES:
        own = [change for change in changes if change.satellite == name]
        for kind, values in _issues(name, _orbit(name, random), start, end, own, since):
            rows[kind].append(values)
    return {kind: _raw(kind, pl.DataFrame(rows[kind], infer_schema_length=None)) for kind in DATA_SETS}


def issues_of(data_sets: Mapping[str, pl.DataFrame]) -> Callable[[str, int], int]:
    """The issue of data that a satellite broadcasts at a GPS second."""
    history: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for kind, issue in (("lnav", "NID_LNAVIODC"), ("fnav", "NID_GALIODNAV")):
        for slot, received, value in data_sets[kind].select("NID_GSV", "received", issue).iter_rows():
            history[SATELLITES[slot]].append((received // 1000, value))
    return lambda name, time: history[name][bisect_left(history[name], (time + 1,)) - 1][1]


def _orbit(name: str, random: np.random.Generator) -> Values:
    """The elements at the start, by the last part of their ICD names."""
    system = _SYSTEMS[name[0]]
    sizes = {"M0": 1, "OMEGA": 1, "CRS": 80, "CUC": 4e-6, "CIC": 1e-7, "CIS": 1e-7, "AF0": 4e-4, "AF1": 9e-12}
    drawn = {element: random.uniform(-size, size) for element, size in sizes.items()}
    node, latitude = (degrees / 180 for degrees in _PLACES[name])
    return drawn | {
        "OMEGA": (latitude - drawn["M0"] + 1) % 2 - 1,
        "SQRTA": system.sqrt_a + random.uniform(-0.05, 0.05),
        "E": system.eccentricity * random.uniform(0.1, 1),
        "I0": system.inclination + random.uniform(-0.005, 0.005),
        "OMEGA0": node,
        "OMEGADOT": system.node_rate,
        "DELTAN": random.uniform(0.9e-9, 1.5e-9),
        "CRC": random.uniform(150, 330),
        "CUS": random.uniform(2e-6, 1.1e-5),
        "TGD": random.uniform(-1.2e-8, 6e-9),
    }


def _issues(
    name: str, orbit: Values, start: int, end: int, changes: list[Change], since: int
) -> Iterator[tuple[str, Values]]:
    period = _SYSTEMS[name[0]].period
    times = sorted({start, *range(start - start % period + period, end, period), *(c.time for c in changes)})
    for count, time in dropwhile(lambda each: each[1] < since, enumerate(times)):
        changed = next((change.values for change in reversed(changes) if change.time <= time), {})
        common = {"received": time * 1000, "NID_GSV": _SLOTS[name], **changed}
        issue = (_SLOTS[name] * 7 + count) % 240
        if name[0] == "G":
            # A set that is cut in between two regular ones has its epoch a step early, as on air.
            uploads = sum(time - time % period < change.time <= time for change in changes)
            epoch = time - time % period + period
            yield "lnav", _lnav(orbit, start, epoch - 16 * uploads, time, issue) | common
            yield "cnav", _cnav(orbit, start, epoch - 1800 - 300 * uploads, time) | common
        else:
            for kind in ("inav", "fnav"):
                yield kind, _galileo(orbit, start, time - time % 60, issue) | common


def _at(orbit: Values, system: str, start: int, epoch: int) -> Values:
    """The elements at another epoch. The node is counted from Greenwich at the start of the epoch's week."""
    motion = sqrt(MU[system]) / orbit["SQRTA"] ** 3 / pi + orbit["DELTAN"]
    turned = EARTH_RATE / pi * (epoch - epoch % WEEK_SECONDS - start)
    return orbit | {
        "M0": (orbit["M0"] + motion * (epoch - start) + 1) % 2 - 1,
        "OMEGA0": (orbit["OMEGA0"] + orbit["OMEGADOT"] * (epoch - start) - turned + 1) % 2 - 1,
        "AF0": orbit["AF0"] + orbit["AF1"] * (epoch - start),
    }


def _lnav(orbit: Values, start: int, epoch: int, time: int, issue: int) -> Values:
    return (
        {f"M_LNAV{name}": value for name, value in _at(orbit, "G", start, epoch).items()}
        | dict.fromkeys(("T_LNAVTOE", "T_LNAVTOC"), epoch % WEEK_SECONDS)
        | {"NID_LNAVIODE": issue, "NID_LNAVIODC": issue, "N_LNAVWN": time // WEEK_SECONDS % 1024}
    )


def _cnav(orbit: Values, start: int, epoch: int, time: int) -> Values:
    return (
        {f"M_CNAV{name}": value for name, value in _at(orbit, "G", start, epoch).items()}
        | dict.fromkeys(("T_CNAVTOE", "T_CNAVTOC"), epoch % WEEK_SECONDS)
        | {
            "M_CNAVDELTAA": orbit["SQRTA"] ** 2 - CNAV_A_REF,
            "M_CNAVDELTAN0": orbit["DELTAN"],
            "M_CNAVDELTAOMEGADOT": orbit["OMEGADOT"] - CNAV_OMEGA_DOT_REF,
            "T_CNAVTOP": (time - time % 300) % WEEK_SECONDS,
            "N_CNAVWN": time // WEEK_SECONDS,
            "M_CNAVURAED": -3,
            "M_CNAVURANED0": -6,
        }
    )


def _galileo(orbit: Values, start: int, epoch: int, issue: int) -> Values:
    elements = _at(orbit, "E", start, epoch)
    return (
        {f"M_GAL{kind}{name}": value for name, value in elements.items() for kind in ("", "INAV", "FNAV")}
        | dict.fromkeys(("T_GALT0E", "T_GALINAVT0C", "T_GALFNAVT0C"), epoch % WEEK_SECONDS)
        | dict.fromkeys(("M_GALBGDE1E5A", "M_GALBGDE1E5B"), orbit["TGD"])
        | dict.fromkeys(("M_GALSISAE1E5A", "M_GALSISAE1E5B"), 107)  # 3.12 m, the everyday value
        | {"NID_GALIODNAV": issue, "N_GALWN": (epoch // WEEK_SECONDS - GALILEO_WEEK_0) % 4096}
    )


def _raw(kind: str, values: pl.DataFrame) -> pl.DataFrame:
    """A field that is given no value is 0."""
    fields = fields_of(DATA_SETS[kind])
    zeros = pl.zeros(values.height, eager=True)
    raw = {
        name: quantised(field, values.get_column(name, default=zeros).fill_null(0)) for name, field in fields.items()
    }
    return values.select("received").with_columns(**raw)

"""How a receiver may use SBAS data: intervals, time-outs, variances, and the factors of the protection levels.

The clauses are those of ICAO Annex 10, volume I, appendix B, and for L5 of ICAO's DFMC proposal for it.
"""

from dataclasses import KW_ONLY, dataclass

from analyzer.protocols.sbas.frame import INTEGRITY_SECONDS
from analyzer.protocols.sbas.l1 import FAST_TIMEOUTS

PA, NPA = "pa", "npa"  # precision approach; en route to non-precision approach


@dataclass(frozen=True)
class Repeated:
    """Data that the provider must send again within `interval` seconds."""

    item: str
    band: str
    types: tuple[int, ...]
    _: KW_ONLY
    interval: int


@dataclass(frozen=True)
class TimeOut(Repeated):
    """In seconds from the end of the message."""

    pa: int
    npa: int
    clause: str = "3.5.8.1.1"

    def seconds(self, operation: str) -> int:
        return self.pa if operation == PA else self.npa


PRN_MASK = TimeOut("the satellite mask", "L1", (1,), 600, 600, interval=120)
UDREI = TimeOut("the UDREIs", "L1", (2, 3, 4, 5, 6, 24), 12, INTEGRITY_SECONDS, interval=6)
FAST_DEGRADATION = TimeOut("type 7", "L1", (7,), 240, 360, interval=120)
DEGRADATION = TimeOut("type 10", "L1", (10,), 240, 360, interval=120)
GRID_MASK = TimeOut("the mask of the grid", "L1", (18,), 1200, 1200, interval=300)
LONG_TERM = TimeOut("the long-term corrections", "L1", (24, 25), 240, 360, interval=120)
GRID_DELAY = TimeOut("the delays of the grid", "L1", (26,), 600, 600, interval=300)
SERVICE = TimeOut("type 27", "L1", (27,), 86_400, 86_400, interval=300)
COVARIANCE = TimeOut("type 28", "L1", (28,), 240, 360, interval=120)
SATELLITE_MASK = TimeOut("the satellite mask", "L5", (31,), 600, 600, "Table B-107", interval=120)
DFREI = TimeOut("the DFREIs", "L5", (34, 35, 36), 12, INTEGRITY_SECONDS, "Table B-107", interval=6)
DFMC_DEGRADATION = TimeOut("type 37", "L5", (37,), 600, 600, "Table B-107", interval=120)
TIME_OUTS = (
    *(PRN_MASK, UDREI, FAST_DEGRADATION, DEGRADATION, GRID_MASK, LONG_TERM, GRID_DELAY, SERVICE, COVARIANCE),
    *(SATELLITE_MASK, DFREI, DFMC_DEGRADATION),
)

# Data on which no protection level rests, so that only its interval is judged.
UNTIMED = (
    Repeated("type 9", "L1", (9,), interval=120),
    Repeated("type 12", "L1", (12,), interval=300),
    Repeated("type 17", "L1", (17,), interval=300),
    Repeated("type 42", "L5", (42,), interval=240),
    Repeated("type 47", "L5", (47,), interval=120),
)
INTERVAL_CLAUSES = {"L1": "DO-229D, Table A-25", "L5": "ICAO Annex 10, appendix B, Table B-108"}
FAST_INTERVALS = tuple(seconds // 3 for seconds in FAST_TIMEOUTS)
VALIDITY_INTERVAL = 0.5  # of I_valid, for types 32, 39 and 40
MOST_ACTIVE_IODM, MOST_ACTIVE_IODG = 2, 3  # 3.5.14.3.2.3 and 3.5.14.2.3

# A fast correction lasts by its degradation indicator, and a type 32 so many times the I_valid of type 37.
FAST_SECONDS = {NPA: FAST_TIMEOUTS, PA: tuple(seconds * 2 // 3 for seconds in FAST_TIMEOUTS)}
VALIDITY_FACTOR = {PA: 1.0, NPA: 1.5}
RATE_INTERVALS = 8  # a range rate lasts so many times the interval that it was taken over
MOST_LOST = 3  # messages in a row; one more voids every UDREI and DFREI (3.5.8.1.2.2; 3.5.15.1.4.15)
FIRST_UNUSABLE_UDREI = {PA: 12, NPA: 14}
LAST_TIME_OF_DAY = 86_384  # the effective range of t_D (3.5.15.1.4.16)

# In m², by UDREI and by GIVEI.
UDRE_VARIANCES = (
    *(0.052, 0.0924, 0.1444, 0.283, 0.4678, 0.8315, 1.2992),
    *(1.8709, 2.5465, 3.326, 5.1968, 20.787, 230.9661, 2078.695),
)
GIVE_VARIANCES = (
    *(0.0084, 0.0333, 0.0749, 0.1331, 0.2079, 0.2994, 0.4075, 0.5322),
    *(0.6735, 0.8315, 1.1974, 1.8709, 3.326, 20.787, 187.0826),
)

# Outside precision approach, in metres (3.5.8.4.2): what is added with no type 7 or 10, and σ with no correction.
UNDEGRADED_MARGIN, UNCORRECTED_SIGMA = 8, 60

# 3.5.5.6 and 3.5.12.5. The standard defines VPL for precision approach only.
K_HORIZONTAL, K_VERTICAL = {PA: 6.0, NPA: 6.18}, 5.33

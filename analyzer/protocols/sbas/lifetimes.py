"""The longest that a message of each type can stay in use (ICAO Annex 10, appendix B, 3.5.8 and Table B-107)."""

from analyzer.protocols.gnss_time import DAY_SECONDS
from analyzer.protocols.sbas.l1 import FAST_TIMEOUTS
from analyzer.protocols.sbas.use import GRID_MASK, TIME_OUTS

LONGEST_VALIDITY = 612  # 1.5 times the most that type 37 can state
_NEVER = 7 * DAY_SECONDS


def _by_type(band: str) -> dict[int, int]:
    longest_last = sorted((each for each in TIME_OUTS if each.band == band), key=lambda each: each.npa)
    return {kind: each.npa for each in longest_last for kind in each.types}


# In seconds, by band and type, outside precision approach.
LIFETIMES = {
    "L1": _by_type("L1") | dict.fromkeys((2, 3, 4, 5), max(FAST_TIMEOUTS)) | {9: 360, 12: DAY_SECONDS, 17: _NEVER},
    "L5": _by_type("L5") | dict.fromkeys((32, 39, 40), LONGEST_VALIDITY) | dict.fromkeys((42, 47), _NEVER),
}
OTHER_LIFETIME = GRID_MASK.npa  # the longest of any correction or mask

"""The longest that a message of each type can stay in use (ICAO Annex 10, appendix B, 3.5.8 and Table B-107)."""

from analyzer.protocols.sbas.frame import INTEGRITY_SECONDS
from analyzer.protocols.sbas.l1 import FAST_TIMEOUTS

_DAY = 86_400
_LONGEST_VALIDITY = 612  # 1.5 times the most that type 37 can state
_NEVER = 7 * _DAY

# In seconds, by band and type, outside precision approach.
LIFETIMES = {
    "L1": {
        1: 600,
        **dict.fromkeys((2, 3, 4, 5), max(FAST_TIMEOUTS)),
        6: INTEGRITY_SECONDS,
        **dict.fromkeys((7, 9, 10, 24, 25, 28), 360),
        **dict.fromkeys((12, 27), _DAY),
        17: _NEVER,
        18: 1200,
        26: 600,
    },
    "L5": {
        **dict.fromkeys((31, 37), 600),
        **dict.fromkeys((32, 39, 40), _LONGEST_VALIDITY),
        **dict.fromkeys((34, 35, 36), INTEGRITY_SECONDS),
        **dict.fromkeys((42, 47), _NEVER),
    },
}
OTHER_LIFETIME = LIFETIMES["L1"][18]  # the longest of any correction or mask

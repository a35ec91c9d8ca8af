"""Check the parity or CRC of navigation frames, and take out their content.

Each function takes frames as rows of bits, and returns the content's bits and which frames are intact.
"""

import numpy as np

from analyzer.layout.buffer import Buffer, Flags, Ints, Octets
from analyzer.layout.crc import Crc
from analyzer.protocols.sbas.frame import CRC_24Q

# IS-GPS-200 table 20-XIV: for each parity bit, which of D29*, D30* and the 24 data bits it sums.
_PARITY_MASKS = (0x2EC7CD2, 0x1763E69, 0x2BB1F34, 0x15D8F9A, 0x1AEC7CD, 0x22DEA27)
_PARITY = np.array([[mask >> 25 - bit & 1 for mask in _PARITY_MASKS] for bit in range(26)], np.uint8)


def crc_holds(crc: Crc, bits: Octets) -> Flags:
    """The CRC is at the end of each row."""
    packed = np.packbits(bits, axis=1)
    return crc.over(Buffer.of(packed.ravel()), np.arange(len(bits)) * packed.shape[1] * 8, bits.shape[1]) == 0


def lnav(bits: Octets) -> tuple[Octets, Flags]:
    """Ten words of 32 bits, each with two of padding first.

    Receivers undo the inversion of a word's data bits. Some invert its parity bits with them, and some do not.
    """
    words = bits[:, :320].reshape(-1, 10, 32)[:, :, 2:]
    carried: Ints = np.zeros((len(words), 2), np.uint8)
    as_sent, inverted = np.ones(len(words), bool), np.ones(len(words), bool)
    for word in words.transpose(1, 0, 2):
        parity = np.hstack([carried, word[:, :24]]) @ _PARITY & 1
        as_sent &= (parity == word[:, 24:]).all(axis=1)
        inverted &= (parity ^ carried[:, 1:] == word[:, 24:]).all(axis=1)
        carried = parity[:, 4:]
    return words[:, :, :24].reshape(-1, 240), as_sent | inverted


def cnav(bits: Octets) -> tuple[Octets, Flags]:
    return bits[:, :276], crc_holds(CRC_24Q, bits[:, :300])


def inav(bits: Octets) -> tuple[Octets, Flags]:
    """The even page at bit 0 and the odd one at bit 120. The CRC leaves out the tail of the even page."""
    even, odd = bits[:, :114], bits[:, 120:]
    return np.hstack([even[:, 2:], odd[:, 2:18]]), crc_holds(CRC_24Q, np.hstack([even, odd[:, :106]]))


def fnav(bits: Octets) -> tuple[Octets, Flags]:
    return bits[:, :214], crc_holds(CRC_24Q, bits[:, :238])

"""Cyclic redundancy checks over many bit strings at once."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analyzer.layout.buffer import Buffer, Ints
from analyzer.progress import batches

_STEP = 16  # bits for each table look-up
_BATCH = 1 << 15  # small enough to stay in the processor's cache


@dataclass(frozen=True)
class Crc:
    """A CRC of up to 32 bits that is not reflected and has no final XOR."""

    bits: int
    polynomial: int  # without its top term
    initial: int = 0

    def over(self, buffer: Buffer, positions: Ints, bits: int) -> Ints:
        """The CRC of the `bits` bits at each position."""
        table, unused = _table(self), 32 - self.bits
        result = np.empty(len(positions), np.int64)
        for batch in batches("Checking CRCs", len(positions), _BATCH):
            register = np.full(batch.stop - batch.start, self.initial << unused, np.uint32)
            for done in range(0, bits, _STEP):
                step = min(_STEP, bits - done)
                index = buffer.read(positions[batch] + done, step) ^ (register >> 32 - step)
                register = (register << step) ^ table[index]
            result[batch] = register >> unused
        return result


@cache
def _table(crc: Crc) -> Ints:
    """The remainder of every 16-bit value, in a register aligned to the top of 32 bits."""
    register = np.arange(1 << _STEP, dtype=np.uint32) << 32 - _STEP
    for _ in range(_STEP):
        register = (register << 1) ^ (register >> 31) * np.uint32(crc.polynomial << 32 - crc.bits)
    return register

"""Cyclic redundancy checks over many bit strings at once."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analyzer.layout.buffer import Buffer, Ints
from analyzer.progress import on_every_core

_STEP = 16  # bits for each table look-up
_READ = 3 * _STEP  # bits for each read of the buffer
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

        def of_batch(batch: slice) -> Ints:
            register = np.full(batch.stop - batch.start, self.initial << unused, np.uint32)
            for first in range(0, bits, _READ):
                left = min(_READ, bits - first)
                word = buffer.read(positions[batch] + first, left)
                while step := min(_STEP, left):
                    left -= step
                    index = (word >> left & (1 << step) - 1) ^ (register >> 32 - step)
                    register = (register << step) ^ table.take(index)
            return register >> unused

        return np.concatenate(on_every_core("Checking CRCs", len(positions), _BATCH, of_batch), dtype=np.int64)


@cache
def _table(crc: Crc) -> Ints:
    """The remainder of every 16-bit value, in a register aligned to the top of 32 bits."""
    register = np.arange(1 << _STEP, dtype=np.uint32) << 32 - _STEP
    for _ in range(_STEP):
        register = (register << 1) ^ (register >> 31) * np.uint32(crc.polynomial << 32 - crc.bits)
    return register

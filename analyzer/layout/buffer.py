"""Reading bits at many places of one buffer at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analyzer.progress import on_every_core

Ints = NDArray[Any]
Flags = NDArray[np.bool_]
Octets = NDArray[np.uint8]

# Zero bytes after the data, so that a header can be read before its length is checked.
MARGIN = 128
_CELL = 64  # bytes that are copied as one
WORD_BITS = 57  # that eight bytes hold from any bit of the first
BATCH = 1 << 16  # rows at a time, whose temporary arrays stay in the processor's cache


class Buffer:
    """Bytes that can be read at any bit position."""

    def __init__(self, padded: Octets) -> None:
        """`padded` ends in MARGIN spare bytes."""
        self.octets = padded
        self.size = len(padded) - MARGIN
        # One 64-bit word for every byte position: a field is then one gather and two shifts.
        self._words: Ints = np.ndarray((len(padded) - 7,), ">u8", padded, strides=(1,))

    @classmethod
    def of(cls, *parts: bytes | bytearray | memoryview | Octets) -> Buffer:
        arrays = [part if isinstance(part, np.ndarray) else np.frombuffer(part, np.uint8) for part in parts]
        return cls(np.concatenate([*arrays, np.zeros(MARGIN, np.uint8)]))

    @property
    def data(self) -> Octets:
        return self.octets[: self.size]

    def read(self, positions: Ints, bits: int, *, signed: bool = False) -> Ints:
        """The integer of `bits` bits (1 to WORD_BITS) at each bit position."""
        return leading(self.words(positions), bits, signed=signed)

    def words(self, positions: Ints) -> Ints:
        """64-bit integers that begin with the WORD_BITS bits at each bit position."""
        words = self._words[positions >> 3].astype(np.int64)
        words <<= positions & 7
        return words

    def integers(self, offsets: Ints, code: str) -> Ints:
        """The integer of numpy type `code`, such as "<u4", at each byte offset."""
        view: Ints = np.ndarray((len(self.octets) - 7,), code, self.octets, strides=(1,))
        return view[offsets].astype(np.int64)

    def rows(self, offsets: Ints, code: str, count: int) -> Ints:
        """A row of so many integers from each byte offset. One gather is quicker than one for each of them."""
        size = np.dtype(code).itemsize * count
        view: Ints = np.ndarray((len(self.octets) - size + 1,), f"V{size}", self.octets, strides=(1,))
        return view[offsets].view(code).reshape(-1, count)

    def aligned(self, positions: Ints, bits: int) -> Octets:
        """The bit string at each position as a row of bytes, left-aligned and filled with zeros."""
        size = (bits + 7) // 8
        pairs = self.octets[(positions >> 3)[:, None] + np.arange(size + 1)].astype(np.uint16)
        shifted = (pairs[:, :-1] << 8 | pairs[:, 1:]) >> (8 - (positions & 7)).astype(np.uint16)[:, None]
        rows: Octets = shifted.astype(np.uint8)
        rows[:, -1:] &= 0xFF << -bits % 8 & 0xFF
        return rows

    def flags(self, positions: Ints, bits: int) -> Flags:
        """The bit string at each position as a row of booleans."""
        return np.unpackbits(self.aligned(positions, bits), axis=1, count=bits).view(np.bool_)

    def slice(self, start: int, length: int) -> bytes:
        return self.octets[start : start + length].tobytes()

    def gather(self, starts: Ints, lengths: Ints) -> Octets:
        """These runs of bytes, end to end."""

        def of_batch(batch: slice) -> Octets:
            return self.octets.take(spread(starts[batch], lengths[batch]))

        # A batch bounds the index array, which is eight times the size of its bytes.
        return np.concatenate(on_every_core("Copying", len(starts), 1 << 13, of_batch))

    def packed(self, starts: Ints, lengths: Ints) -> tuple[Buffer, Ints]:
        """A buffer with these runs close together, and where they start in it. Far quicker than `gather`."""
        cells = (lengths + _CELL - 1) // _CELL
        firsts = offsets_of(cells) * _CELL
        places = np.repeat(starts - firsts, cells) + np.arange(cells.sum()) * _CELL
        # Repeats of the first cell make the margin.
        return Buffer(self.rows(np.append(places, [0] * (MARGIN // _CELL)), "u1", _CELL).ravel()), firsts


def leading(words: Ints, bits: int, *, signed: bool = False) -> Ints:
    """The integer in the first bits of each word. The words are used up."""
    shifted = words if signed else words.view(np.uint64)
    shifted >>= 64 - bits
    return words


def by_batches(stage: str, count: int, work: Callable[[slice], Sequence[Ints]]) -> Sequence[Ints]:
    """The columns that `work` would give for all rows at once, made on every core and with no large temporaries."""
    if count <= BATCH:
        return work(slice(0, count))
    columns = [np.zeros(count, column.dtype) for column in work(slice(0, 1))]

    def fill(batch: slice) -> None:
        for column, part in zip(columns, work(batch), strict=True):
            if part.any():  # zeros that are never written take no memory
                column[batch] = part

    on_every_core(stage, count, BATCH, fill)
    return columns


def offsets_of(lengths: Ints) -> Ints:
    """Where each run begins when runs of these lengths are laid end to end."""
    return np.cumsum(lengths, dtype=np.int64) - lengths


def spread(starts: Ints, lengths: Ints) -> Ints:
    """start, start + 1, ... for each run, end to end."""
    spread_out: Ints = np.repeat(starts - offsets_of(lengths), lengths) + np.arange(lengths.sum())
    return spread_out


def among(values: Ints, wanted: Iterable[int]) -> Flags:
    """Which values are wanted."""
    if isinstance(wanted, range):
        return (values >= wanted.start) & (values < wanted.stop)
    if values.size > 1 and values.min() == values.max():  # as the link types of a file usually are
        return np.full(values.shape, values.flat[0] in set(wanted))
    return np.isin(values, list(wanted))

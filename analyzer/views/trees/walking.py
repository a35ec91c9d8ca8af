"""Notice that messages are being walked through, and decode those around them together."""

from typing import NamedTuple

import numpy as np

from analyzer.dissection.core import Dissection
from analyzer.layout.buffer import Ints, offsets_of
from analyzer.views.trees.message import MessageTrees

# Within these a batch's queries cost little beside its lines, and it holds some tens of megabytes.
BATCH_MESSAGES = 4096
BATCH_BYTES = 1 << 18

_NEAR = 64  # messages: the longest step of a walk
_ALONE = 8  # steps, before a walk is believed


class _Progress(NamedTuple):
    place: int = 0
    steps: int = 0  # in a row, since the batch was made
    checked: bool = False
    batch: MessageTrees | None = None


class Walk:
    """Through these numbers, or through all, in either direction. It holds one batch at most."""

    def __init__(self, d: Dissection, numbers: Ints | None) -> None:
        self._d, self._numbers = d, numbers
        self._last = _Progress()  # replaced as a whole, so that threads can at worst repeat work

    def trees_with(self, number: int, *, checked: bool) -> MessageTrees:
        """A batch that has this message."""
        last, place = self._last, self._place(number)
        if place is not None:
            batch = last.batch if checked == last.checked else None
            steps = last.steps + 1 if checked == last.checked and abs(place - last.place) <= _NEAR else 1
            if steps > _ALONE and not (batch and number in batch.records):
                batch, steps = MessageTrees(self._d, self._around(place), checked=checked), 0
            self._last = _Progress(place, steps, checked, batch)
            if batch and number in batch.records:
                return batch
        return MessageTrees(self._d, np.array([number]), checked=checked)

    def _place(self, number: int) -> int | None:
        if self._numbers is None:
            return number - 1
        place = int(self._numbers.searchsorted(np.int32(number)))
        return place if number in self._numbers[place : place + 1] else None

    def _around(self, place: int) -> Ints:
        first = place - place % BATCH_MESSAGES
        end = min(first + BATCH_MESSAGES, len(self._d))
        numbers = np.arange(first, end) + 1 if self._numbers is None else self._numbers[first:end]
        parts = offsets_of(self._d.records.rows["length"].gather(numbers - 1).to_numpy()) // BATCH_BYTES
        around: Ints = numbers[parts == parts[place - first]]
        return around

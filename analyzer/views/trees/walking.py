"""Notice that messages are being walked through, and decode those around them together."""

import numpy as np

from analyzer.dissection.core import Dissection
from analyzer.layout.buffer import Ints
from analyzer.views.trees.message import BATCH, MessageTrees

_ALONE = 8  # so many trees, one by one, cost about as much as a batch


class Walk:
    """Through these numbers, or through all, in either direction. It holds one batch at most."""

    def __init__(self, d: Dissection, numbers: Ints | None) -> None:
        self._d, self._numbers = d, numbers
        # Replaced as a whole, so that threads can at worst repeat work.
        self._last: tuple[tuple[int, bool] | None, int, MessageTrees | None] = None, 0, None

    def trees_with(self, number: int, *, checked: bool) -> MessageTrees:
        """A batch that has this message."""
        place = number - 1 if self._numbers is None else int(self._numbers.searchsorted(np.int32(number)))
        part = place - place % BATCH, checked
        last_part, asked, trees = self._last
        if part != last_part:
            # A walk that has needed one batch will need the next.
            goes_on = trees and last_part and abs(part[0] - last_part[0]) == BATCH and asked > 4 * _ALONE
            asked, trees = _ALONE if goes_on else 0, None
        if trees is None and asked >= _ALONE and len(numbers := self._from(part[0])):
            trees = MessageTrees(self._d, numbers, checked=checked)
        self._last = part, asked + 1, trees
        if trees and number in trees.records:
            return trees
        return MessageTrees(self._d, np.array([number]), checked=checked)

    def _from(self, first: int) -> Ints:
        if self._numbers is None:
            return np.arange(first, min(first + BATCH, len(self._d))) + 1
        return self._numbers[first : first + BATCH]

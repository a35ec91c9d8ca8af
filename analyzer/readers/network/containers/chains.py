"""Follow a chain of records, each of which tells where the next begins, without a step of Python for each.

Many walkers set out at once from places that look like the start of a record. A walker's steps count only
if the one before it arrives exactly where it set out, so a wrong guess costs time and never a record.
"""

from collections.abc import Callable

import numpy as np

from analyzer.layout.buffer import Flags, Ints
from analyzer.progress import report

_STRETCH = 1 << 16  # bytes for each walker
_SEARCHED = 2048  # bytes in which it looks for its start: more than an Ethernet frame
_WALKERS = 1024


def follow(
    first: int, last: int, sizes: Callable[[Ints], Ints], looks_right: Callable[[Ints], Flags]
) -> tuple[Ints, int]:
    """The starts of the records from `first` on, and the place from which the caller must go on one at a time.

    `sizes` gives the bytes of the record at each place, or 0 for one that the caller must see. None is past `last`.
    """
    found, position = [np.empty(0, np.int64)], first
    while last - position > 4 * _STRETCH:
        report("Reading frames", position / last)
        stretches = np.arange(position + _STRETCH, min(position + _WALKERS * _STRETCH, last - _SEARCHED), _STRETCH)
        bounds = np.append(position, _guesses(stretches, looks_right))
        if len(bounds) < 2:
            break
        starts, position = _walked(bounds, sizes)
        found.append(starts)
        if position != bounds[-1]:
            break
    return np.concatenate(found), position


def _guesses(stretches: Ints, looks_right: Callable[[Ints], Flags]) -> Ints:
    guesses = [stretches[:0]]
    for offset in range(0, _SEARCHED, 128):
        places = stretches[:, None] + np.arange(offset, offset + 128)
        hits = looks_right(places.ravel()).reshape(places.shape)
        found = hits.any(axis=1)
        guesses.append(places[found, hits[found].argmax(axis=1)])
        stretches = stretches[~found]
    return np.sort(np.concatenate(guesses))


def _walked(bounds: Ints, sizes: Callable[[Ints], Ints]) -> tuple[Ints, int]:
    """Each walker goes from one bound to the next. It returns the starts that are sure, and where they end."""
    places, goals, steps = bounds[:-1].copy(), bounds[1:], []
    while (size := sizes(np.minimum(places, goals)) * (places < goals)).any():
        steps.append(np.where(size > 0, places, -1))
        places += size
    sure = int(np.append(places != goals, True).argmax()) + 1
    starts = np.array(steps, np.int64).reshape(-1, len(places))[:, :sure].T.ravel()
    return starts[starts >= 0], int(places[:sure][-1])

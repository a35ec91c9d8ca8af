"""Follow a chain of records, each of which gives the start of the next, without a Python step for each.

Many cursors start at once, from places that look like the start of a record. A cursor's records count only if the
cursor before it ends exactly where it began, so a wrong guess costs time and never a record.
"""

from collections.abc import Callable

import numpy as np

from analyzer.layout.buffer import Flags, Ints
from analyzer.progress import report

_STRETCH = 1 << 16  # bytes for each cursor
_SEARCHED = 2048  # bytes in which a cursor looks for its first record: more than an Ethernet frame
_CURSORS = 1024


def follow(
    first: int, last: int, sizes: Callable[[Ints], Ints], looks_right: Callable[[Ints], Flags]
) -> tuple[Ints, int]:
    """Return the starts of the records from `first` on, and the place from which the caller must go on one by one.

    `sizes` gives the size of the record at each place, or 0 for one that the caller must handle. No start is past
    `last`.
    """
    found, position = [np.empty(0, np.int64)], first
    while last - position > 4 * _STRETCH:
        report("Reading frames", position / last)
        stretches = np.arange(position + _STRETCH, min(position + _CURSORS * _STRETCH, last - _SEARCHED), _STRETCH)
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
    """Move a cursor from each bound to the next. Return the starts that are certain, and where they end."""
    places, goals, steps = bounds[:-1].copy(), bounds[1:], []
    while (size := sizes(np.minimum(places, goals)) * (places < goals)).any():
        steps.append(np.where(size > 0, places, -1))
        places += size
    sure = int(np.append(places != goals, True).argmax()) + 1
    starts = np.array(steps, np.int64).reshape(-1, len(places))[:, :sure].T.ravel()
    return starts[starts >= 0], int(places[:sure][-1])

"""Check quickly whether the clock of a large capture may have jumped.

The full search in `jumps.py` needs every message decoded. This check decodes only the messages around each uneven step
of the capture times, so that a large capture with a steady clock can skip the search.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.dissection import jumps
from analyzer.dissection.clock_offsets import (
    BACKWARD_STEP,
    LEAST_JUMP,
    lead_changes,
    suspect_boundaries,
    t_train_stamps,
)
from analyzer.dissection.core import Dissection
from analyzer.dissection.ticks import CLOCK_TURN, TICKS_PER_SECOND
from analyzer.protocols.airgap import structure
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.records import Records

_BLOCK = 1 << 14  # messages. A block is compared with as many messages on each side.


def uneven_blocks(records: Records) -> Iterator[tuple[slice, range]]:
    """Yield the blocks in which the capture time leaps, runs back or falls behind T_TRAIN. Nothing is decoded.

    Each comes as a slice of the rows that includes its neighbouring blocks, and the block's own range within that
    slice.
    """
    time, start, flow = (records.rows[name].to_numpy() for name in ("time", "start", "flow"))
    connections = np.array([flow.connection for flow in records.flows])
    for first in range(0, len(time), _BLOCK):
        rows = slice(max(first - 1, 0), first + _BLOCK)
        steps, pairs = np.diff(time[rows]) / SECOND, np.flatnonzero(np.diff(connections[flow[rows]]) == 0)
        earlier, later = (structure.clocks(records.buffer, start[rows][pairs + place]) for place in (0, 1))
        stamped = ((later - earlier + CLOCK_TURN // 2) % CLOCK_TURN - CLOCK_TURN // 2) / TICKS_PER_SECOND
        if ((steps > LEAST_JUMP) | (steps < BACKWARD_STEP)).any() or (stamped - steps[pairs] > LEAST_JUMP).any():
            before = min(first, _BLOCK)
            yield slice(first - before, first + 2 * _BLOCK), range(before, before + _BLOCK)


def is_suspect(d: Dissection, messages: pl.DataFrame, block: range) -> bool:
    """Return whether a block may hold a jump.

    The test is looser than the full search, so that it misses none: it is enough that time runs back, or that at some
    boundary no majority of the senders keeps pace with the capture's clock.
    """
    rows = jumps.timed_rows(d, messages)
    seconds, stamps = rows["seconds"].to_numpy(), t_train_stamps(rows, rows.height)
    if (np.diff(seconds) < BACKWARD_STEP).any():
        return True
    for boundary in suspect_boundaries(stamps, seconds).tolist():
        if boundary in block:
            changes = lead_changes(stamps, boundary, rows.height, np.zeros(rows.height), 0)
            keeps_pace = np.abs(changes.shift[changes.advance > 0]) < LEAST_JUMP / 2
            if 2 * keeps_pace.sum() <= len(keeps_pace):
                return True
    return False

"""Whether the clock of a large capture may have jumped, from the messages around each uneven step alone."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.dissection import jumps
from analyzer.dissection.clock_offsets import LEAST_JUMP, RUNS_BACK, heard, suspect_cuts, t_train_lanes
from analyzer.dissection.core import Dissection
from analyzer.dissection.ticks import CLOCK_TURN, TICKS_PER_SECOND
from analyzer.protocols.airgap import structure
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.records import Records

_BLOCK = 1 << 14  # messages. As many on each side are its witnesses.


def uneven_blocks(records: Records) -> Iterator[tuple[slice, range]]:
    """The rows around each block that has an uneven step, and the block's own among them. Nothing is decoded."""
    time, start, flow = (records.rows[name].to_numpy() for name in ("time", "start", "flow"))
    connections = np.array([flow.connection for flow in records.flows])
    for first in range(0, len(time), _BLOCK):
        rows = slice(max(first - 1, 0), first + _BLOCK)
        steps, pairs = np.diff(time[rows]) / SECOND, np.flatnonzero(np.diff(connections[flow[rows]]) == 0)
        earlier, later = (structure.clocks(records.buffer, start[rows][pairs + place]) for place in (0, 1))
        stamped = ((later - earlier + CLOCK_TURN // 2) % CLOCK_TURN - CLOCK_TURN // 2) / TICKS_PER_SECOND
        if ((steps > LEAST_JUMP) | (steps < RUNS_BACK)).any() or (stamped - steps[pairs] > LEAST_JUMP).any():
            before = min(first, _BLOCK)
            yield slice(first - before, first + 2 * _BLOCK), range(before, before + _BLOCK)


def is_suspect(d: Dissection, messages: pl.DataFrame, block: range) -> bool:
    """It asks less than a jump does: only that the stamps do not mostly keep pace with the capture's clock."""
    rows = jumps.timed(d, messages)
    seconds, lanes = rows["seconds"].to_numpy(), t_train_lanes(rows, rows.height)
    if (np.diff(seconds) < RUNS_BACK).any():
        return True
    for cut in suspect_cuts(lanes, seconds).tolist():
        if cut in block:
            told = heard(lanes, cut, rows.height, np.zeros(rows.height), 0)
            keeps_pace = np.abs(told.shift[told.advance > 0]) < LEAST_JUMP / 2
            if 2 * keeps_pace.sum() <= len(keeps_pace):
                return True
    return False

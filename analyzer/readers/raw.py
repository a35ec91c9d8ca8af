"""A raw stream: messages end to end, with no times."""

import numpy as np

from analyzer.layout.buffer import Buffer
from analyzer.readers import framing
from analyzer.readers.records import Records, conformed


def read(buffer: Buffer) -> Records | None:
    """None if the bytes are not such a stream."""
    starts, lengths = np.array([0]), np.array([buffer.size])
    anchors = framing.find_anchors(buffer, starts, lengths)
    if not framing.is_traffic(buffer, 0, buffer.size, anchors):
        return None
    return Records("raw stream", buffer, conformed(framing.frame_runs(buffer, starts, lengths, anchors)))

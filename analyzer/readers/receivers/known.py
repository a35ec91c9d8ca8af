"""The list of receiver and SBAS log formats. To add one, write its module and put it in BINARY or TEXT."""

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.icd import Icd
from analyzer.readers import raw
from analyzer.readers.receivers import frames, novatel, rinex_b, rtcm, sbf, sisnet, text, ubx
from analyzer.readers.receivers.log import Log
from analyzer.readers.records import Records
from analyzer.settings import Settings

BINARY = (ubx.FORMAT, sbf.FORMAT, novatel.FORMAT, rtcm.FORMAT)
TEXT = (rinex_b.read, sisnet.read, novatel.read_ascii, text.read)

_SAMPLE_BYTES = 1 << 16


def of_bytes(buffer: Buffer, settings: Settings, *, search_all: bool = False) -> Records | None:
    """Read a binary log, or return None if it is none. Of mixed formats, the first that holds frames is read."""
    samples = [buffer.data.tobytes()] if search_all else _samples(icd_of(settings), buffer)
    found = [each for each in BINARY if any(map(each.is_in, samples)) or each.fills(samples[0][:_SAMPLE_BYTES])]
    if found and settings.week > frames.LAST_WEEK:
        raise AnalyzerError(f"week must be at most {frames.LAST_WEEK}, not {settings.week}")
    data, empty = buffer.data.tobytes() if found else b"", None
    for each in found:
        log = Log()
        each.read(each.blocks(data, log, [other for other in BINARY if other is not each]), log, settings)
        records = frames.of_blocks(each.name, log, len(data), settings.week)
        if log.frames:
            return records
        empty = empty or records
    return empty


def of_lines(lines: pl.DataFrame, settings: Settings) -> Records | None:
    """Read a text log, or return None if it is of no format in TEXT."""
    return next((records for read in TEXT if (records := read(lines, settings))), None)


def _samples(icd: Icd, buffer: Buffer) -> list[bytes]:
    """Take samples at the start, where binary data first appears, and at the end.

    Every file that is opened is tested for these formats, so searching all of it would be too slow.
    """
    starts = [0]
    if buffer.size > _SAMPLE_BYTES and not raw.opens_with_message(icd, buffer):
        steps = range(0, buffer.size, _SAMPLE_BYTES // 2)
        binary = (at for at in steps if np.max(buffer.data[at : at + steps.step]) > 127)
        starts += [next(binary, 0), buffer.size - _SAMPLE_BYTES]
    return [buffer.data[at : at + _SAMPLE_BYTES].tobytes() for at in dict.fromkeys(starts)]

"""Find a file's format by its content, and read it."""

from dataclasses import replace

import numpy as np

from analyzer.errors import AnalyzerError, NotACapture
from analyzer.layout.buffer import Buffer
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.icd import Icd
from analyzer.readers import framing, macs, memory, raw
from analyzer.readers.carriers import CARRIER_READERS
from analyzer.readers.lab_setups import undoing
from analyzer.readers.network import traffic, wireshark
from analyzer.readers.network.containers import capture_files, headerless
from analyzer.readers.network.containers.frames import Frames
from analyzer.readers.receivers import known as receivers
from analyzer.readers.receivers import sbaslog
from analyzer.readers.records import Records
from analyzer.readers.text import line_account, lines
from analyzer.readers.text.hexlog import reader
from analyzer.readers.text.rinex import parameters
from analyzer.settings import Settings


def read_buffer(buffer: Buffer, settings: Settings) -> Records:
    """Read a file that is in memory, with its messages in order and once each."""
    return macs.checked(undoing.undone(as_filed(buffer, settings), settings), settings)


def as_filed(buffer: Buffer, settings: Settings) -> Records:
    """Read a file, with its rows in the file's order and copies still in them.

    Magic numbers are tried first, then text, and last the raw stream, which has no signature at all.
    """
    if not buffer.size:
        raise AnalyzerError("the file is empty")
    if frames := capture_files.read(buffer):
        return of_frames(frames, settings)
    if settings.protocol != "auto":
        return CARRIER_READERS[settings.protocol].of_file(buffer, settings)
    if records := receivers.of_bytes(buffer, settings):
        return records
    try:
        return _without_magic(buffer, settings)
    except NotACapture:
        if records := receivers.of_bytes(buffer, settings, search_all=True):
            return records
        raise


def _without_magic(buffer: Buffer, settings: Settings) -> Records:
    """Read a file that has no magic number: a text log, a raw stream, a headerless capture or one for Wireshark."""
    if text := lines.read(buffer):
        return _of_text(text, settings)
    memory.require(buffer.size * memory.PER_STREAM_BYTE)
    first_record = headerless.first_record(buffer)
    stream = None if first_record else raw.read(buffer, settings)
    if stream and (raw.opens_with_message(icd_of(settings), buffer) or not stream.rows["code"].count()):
        return stream
    first_record = first_record or _record_near_messages(icd_of(settings), buffer)
    # In a container that we do not know, the messages would look like a stream with garbage between them.
    refusal = "not a capture: it is no pcap, pcapng or text log, and holds no airgap messages"
    try:
        foreign = _through_wireshark(buffer, settings)
    except wireshark.NotInstalled as error:
        foreign, refusal = None, f"{refusal}. {error}"
    if first_record and not foreign:  # Wireshark comes first, as some other formats have records like pcap's
        return of_frames(headerless.read(buffer, first_record), settings)
    if records := foreign if foreign and foreign.rows.height else stream or foreign:
        return records
    raise NotACapture(refusal)


def _of_text(text: lines.Text, settings: Settings) -> Records:
    """Try the formats that have a fixed layout first. Any other text is searched for airgap messages in hex."""
    logged = receivers.of_lines(text.lines, settings) or parameters.read(text.lines) or sbaslog.read(text.lines)
    if logged:
        return text.with_losses(line_account.with_account(logged, text.lines))
    return reader.read(text, settings)


def _record_near_messages(icd: Icd, buffer: Buffer) -> headerless.FirstRecord | None:
    """Look for a capture's records where the messages begin, as the file's start may be overwritten for a long way."""
    starts = framing.find_anchors(icd, buffer, np.array([0]), np.array([buffer.size])).start
    return headerless.first_record(buffer, max(int(starts[0]) - framing.MAX_LENGTH, 0)) if len(starts) else None


def of_frames(frames: Frames, settings: Settings) -> Records:
    """Read the messages in the frames of a packet capture."""
    memory.require(len(frames.start) * memory.PER_FRAME)
    if settings.protocol != "auto" and (carried := CARRIER_READERS[settings.protocol].of_frames(frames, settings)):
        return carried
    records = traffic.airgap_records(frames, settings)
    if settings.protocol != "auto":
        remark = f"It holds nothing to read as {settings.protocol}, so it was searched for airgap traffic."
        return replace(records, warnings=(*records.warnings, remark))
    if not (records.rows.height and records.account and records.account.is_all_airgap):
        for carrier in CARRIER_READERS.values():
            records = carrier.detected(frames, records, settings)
    return records


def _through_wireshark(buffer: Buffer, settings: Settings) -> Records | None:
    frames = (converted := wireshark.as_pcapng(buffer)) and capture_files.read(converted)
    if not frames or not len(frames.start):
        return None
    records = traffic.airgap_records(replace(frames, format="converted by Wireshark"), settings)
    # Wireshark also opens pictures, archives and much else, as frames that hold no network traffic.
    return records if any(flow.transport for flow in records.flows) else None

"""Find a file's format by its content, and read it."""

from dataclasses import replace

from analyzer.errors import AnalyzerError, NotACapture
from analyzer.layout.buffer import Buffer
from analyzer.readers import memory, raw, setups
from analyzer.readers.network import traffic, wireshark
from analyzer.readers.network.containers import capture_files
from analyzer.readers.network.containers.frames import Frames
from analyzer.readers.receivers import known as receivers
from analyzer.readers.receivers import sbaslog
from analyzer.readers.records import Records
from analyzer.readers.rrlp import files as rrlp
from analyzer.readers.text import giove, lines, tally
from analyzer.readers.text.hexlog import reader
from analyzer.readers.text.rinex import parameters
from analyzer.settings import Settings


def read_buffer(buffer: Buffer, settings: Settings) -> Records:
    return setups.undone(as_filed(buffer, settings), settings)


def as_filed(buffer: Buffer, settings: Settings) -> Records:
    """Magic numbers are tried first, then text, and last the raw stream, which has no mark at all."""
    if not buffer.size:
        raise AnalyzerError("the file is empty")
    if frames := capture_files.read(buffer):
        return of_frames(frames, settings)
    if settings.protocol != "auto":
        return _as_told(buffer, settings)
    if records := receivers.of_bytes(buffer, settings):
        return records
    try:
        return _unmarked(buffer, settings)
    except NotACapture:
        if records := receivers.of_bytes(buffer, settings, search_all=True):
            return records
        raise


def _unmarked(buffer: Buffer, settings: Settings) -> Records:
    if (text := lines.read(buffer)) is not None:
        logged = receivers.of_lines(text, settings) or parameters.read(text) or sbaslog.read(text)
        return tally.with_account(logged or reader.read(text, settings), text)
    memory.require(buffer.size * memory.PER_STREAM_BYTE)
    stream = raw.read(buffer, settings)
    if stream and (raw.opens_with_message(buffer) or not stream.rows["code"].count()):
        return stream
    # In a container that we do not know, the messages would look like a stream with garbage between them.
    refusal = "not a capture: it is no pcap, pcapng or text log, and holds no airgap messages"
    try:
        foreign = _through_wireshark(buffer, settings)
    except wireshark.NotInstalled as error:
        foreign, refusal = None, f"{refusal}. {error}"
    if records := foreign if foreign and foreign.rows.height else stream or foreign:
        return records
    raise NotACapture(refusal)


def of_frames(frames: Frames, settings: Settings) -> Records:
    memory.require(len(frames.start) * memory.PER_FRAME)
    if settings.protocol == "rrlp" and (assistance := rrlp.of_frames(frames, settings)):
        return assistance
    records = traffic.airgap_records(frames, settings)
    if settings.protocol != "auto":
        remark = f"It holds nothing to read as {settings.protocol}, so it was searched for airgap traffic."
    elif records.rows.height and records.account and records.account.is_all_airgap:
        remark = ""
    elif not rrlp.is_likely_in(frames, records.flows):
        remark = "If its frames are RRLP, give --protocol rrlp." * rrlp.has_user_links(frames)
    elif records.rows.is_empty():
        return rrlp.of_frames(frames, settings) or records
    else:
        remark = "It may also hold RRLP, which --protocol rrlp shows."
    return replace(records, warnings=(*records.warnings, remark)) if remark else records


def _as_told(buffer: Buffer, settings: Settings) -> Records:
    text = lines.read(buffer)
    if settings.protocol == "rrlp":
        # A PDU of a few bytes may happen to have no control character, but it will not be all hex either.
        is_hex = text is not None and text["text"].str.contains(r"(?i)(^|\W|x)([0-9a-f]{2})+($|\W)").any()
        return rrlp.of_text(text, settings) if text is not None and is_hex else rrlp.of_bytes(buffer, settings)
    if text is None:
        raise AnalyzerError("GIOVE-A pages are read from hex, one to a line, and this is not text")
    return giove.read(text, settings)


def _through_wireshark(buffer: Buffer, settings: Settings) -> Records | None:
    frames = (converted := wireshark.as_pcapng(buffer)) and capture_files.read(converted)
    if not frames or not len(frames.start):
        return None
    records = traffic.airgap_records(replace(frames, format="converted by Wireshark"), settings)
    # Wireshark also opens pictures, archives and much else, as frames that hold no network traffic.
    return records if any(flow.transport for flow in records.flows) else None

"""Find a file's format by its content, and read it."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.readers import raw, source
from analyzer.readers.network import pcap, pcapng, traffic, wireshark
from analyzer.readers.receivers import sbf, ubx
from analyzer.readers.receivers import text as frame_logs
from analyzer.readers.receivers.blocks import OPENING_BYTES
from analyzer.readers.receivers.frames import records_of
from analyzer.readers.records import Records
from analyzer.readers.text import hexlog, lines, rinex, sbaslog
from analyzer.settings import Settings


def read_file(path: Path, settings: Settings) -> Records:
    warnings: list[str] = []
    try:
        records = read_buffer(source.read_bytes(path, warnings), settings)
    except AnalyzerError as error:
        raise AnalyzerError(" ".join([f"{path}: {error}", *(f"({text})" for text in warnings)])) from error
    return replace(records, warnings=(*warnings, *records.warnings))


def read_buffer(buffer: Buffer, settings: Settings) -> Records:
    """Magic numbers are tried first, then text, and last the raw stream, which has no mark at all."""
    if not buffer.size:
        raise AnalyzerError("the file is empty")
    if frames := pcap.read(buffer) or pcapng.read(buffer):
        return traffic.airgap_records(frames, settings)
    for receiver in (ubx, sbf):
        if receiver.FORMAT.is_format_of(buffer.slice(0, min(buffer.size, OPENING_BYTES))):
            skipped: Counter[str] = Counter()
            return records_of(receiver.FORMAT.name, receiver.frames(buffer.data.tobytes(), skipped), skipped)
    if (text := lines.read(buffer)) is not None:
        return rinex.read(text) or sbaslog.read(text) or frame_logs.read(text) or hexlog.read(text, settings)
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
    raise AnalyzerError(refusal)


def _through_wireshark(buffer: Buffer, settings: Settings) -> Records | None:
    frames = (converted := wireshark.as_pcapng(buffer)) and pcapng.read(converted)
    if not frames or not len(frames.start):
        return None
    records = traffic.airgap_records(replace(frames, format="converted by Wireshark"), settings)
    # Wireshark also opens pictures, archives and much else, as frames that hold no network traffic.
    return records if any(flow.transport for flow in records.flows) else None

"""Recognise a capture file that was transferred in text mode, which rewrites the bytes that look like line ends."""

import re
from collections.abc import Callable

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.readers.network.containers.frames import Frames
from analyzer.readers.network.containers.pcap import FILE_HEADER_BYTES, RECORD_HEADER_BYTES

# The magic number of pcapng is LF CR CR LF, so that any rewriting of line ends shows. The byte-order mark follows.
_REWRITTEN_PCAPNG = re.compile(rb"(?!\n\r\r\n.{4}[M\x1a])[\r\n]{2,8}.{3,6}(?:M<\+\x1a|\x1a\+<M)", re.DOTALL)
_BARE_LF, _CR_LF = re.compile(rb"(?<!\r)\n"), re.compile(rb"\r\n")
_ADVICE = "copy it again in binary mode"


def refuse_rewritten_pcapng(buffer: Buffer) -> None:
    if _REWRITTEN_PCAPNG.match(buffer.data.data):
        raise AnalyzerError(f"this pcapng file was transferred in text mode, which changed its line ends; {_ADVICE}")


def refuse_added_returns(buffer: Buffer, frames: Frames | None, read: Callable[[Buffer], Frames | None]) -> None:
    """Refuse a damaged file in which every LF follows a CR, and which `read` finds less damaged without those CRs.

    It is not repaired: some programs leave alone a CR LF that was there before, so the change cannot always be undone.
    """
    data = buffer.data.data
    if _BARE_LF.search(data) or not _CR_LF.search(data):
        return
    restored = read(Buffer.of(_CR_LF.sub(b"\n", data)))
    if restored and (not frames or _damage(restored) < _damage(frames)):
        raise AnalyzerError(f"this capture was transferred in text mode, which turned each LF into CR LF; {_ADVICE}")


def removed_returns(frames: Frames) -> list[str]:
    """A warning for a pcap whose first damaged record is short by no more bytes than it has LFs."""
    if frames.format != "pcap" or not frames.skipped:
        return []
    before, size = frames.skipped[0]
    start = int(frames.start[before - 1] + frames.length[before - 1]) if before else FILE_HEADER_BYTES
    record = frames.buffer.slice(start, size)
    stated = RECORD_HEADER_BYTES + min(int.from_bytes(record[8:12], "little"), int.from_bytes(record[8:12], "big"))
    if not 0 < stated - size <= record.count(b"\n"):
        return []
    return [f"It seems to have been transferred in text mode, which turns CR LF into LF; {_ADVICE}."]


def _damage(frames: Frames) -> tuple[int, int]:
    return sum(size for _, size in frames.skipped), len(frames.warnings)

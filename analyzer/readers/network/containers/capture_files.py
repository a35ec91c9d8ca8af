"""Read the frames of pcap and pcapng files, of which several may have been joined with cat."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.readers import limits
from analyzer.readers.network.containers import damage, pcap, pcapng, text_mode
from analyzer.readers.network.containers.frames import Frames
from analyzer.wording import counted


def read(buffer: Buffer) -> Frames | None:
    """Return the frames of a pcap or pcapng file, or None if it is neither. One sent in text mode is refused."""
    text_mode.refuse_rewritten_pcapng(buffer)
    frames = parsed(buffer)
    if not frames or not frames.warnings:
        return frames
    text_mode.refuse_added_returns(buffer, frames, parsed)
    return replace(frames, warnings=(*frames.warnings, *text_mode.removed_returns(frames)))


def parsed(buffer: Buffer) -> Frames | None:
    """As `read`, but without looking for the cause of any damage."""
    pieces, position = list[Frames](), 0
    while position < buffer.size and (found := pcap.read(buffer, position) or pcapng.read(buffer, position)):
        pieces.append(found[0])
        if found[1] == position:  # a header that is cut short
            break
        position = found[1]
        if len(pieces) > limits.MAX_MEMBERS:
            raise AnalyzerError(f"it holds more than the limit of {limits.MAX_MEMBERS:,} files")
    if not pieces:
        return None
    frames = joined(pieces)
    warnings, count = [*frames.warnings, *damage.described(frames.skipped)], len(frames.start)
    if frames.ends_inside:
        warnings.append(f"The file ends inside frame {count:,}.")
    elif rest := buffer.size - position:
        warnings.append(f"The file is cut short after frame {count:,}, and ends in {counted(rest, 'stray byte')}.")
    return replace(frames, warnings=tuple(warnings))


def joined(pieces: Sequence[Frames]) -> Frames:
    """Concatenate frames. The pieces either share one buffer or each have their own."""
    if len(pieces) == 1:
        return pieces[0]
    counts, buffer, shifts = [len(piece.start) for piece in pieces], pieces[0].buffer, [0] * len(pieces)
    if pieces[1].buffer is not buffer:
        buffer, shifts = Buffer.of(*(p.buffer.data for p in pieces)), _firsts([p.buffer.size for p in pieces])
    interfaces = _firsts([int(piece.interface.max(initial=0)) + 1 for piece in pieces])
    columns = {
        name: np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("start", "length", "missing", "time", "link_type", "interface")
    }
    columns["start"] += np.repeat(shifts, counts)
    columns["interface"] += np.repeat(interfaces, counts)
    firsts = list(zip(pieces, _firsts(counts), strict=True))
    return Frames(
        " and ".join(dict.fromkeys(piece.format for piece in pieces)),
        buffer,
        warnings=tuple(warning for piece in pieces for warning in piece.warnings),
        skipped=tuple((first + before, size) for piece, first in firsts for before, size in piece.skipped),
        comments=tuple((first + frame, text) for piece, first in firsts for frame, text in piece.comments),
        dropped=sum(piece.dropped for piece in pieces),
        ends_inside=pieces[-1].ends_inside,
        ended=pieces[-1].ended,
        **columns,
    )


def _firsts(sizes: Sequence[int]) -> list[int]:
    return np.cumsum([0, *sizes[:-1]]).tolist()

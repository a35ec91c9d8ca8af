"""Whether bytes have the structure of a GA message. Readers use it to find where messages are."""

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.layout.decoded import Decoded, Problem
from analyzer.layout.vocabulary import width
from analyzer.protocols.airgap import packets
from analyzer.protocols.airgap.messages import (
    FIRST_FROM_TRAIN,
    GA_MESSAGES,
    KNOWN_NAMES,
    TRACK_HEADER_BITS,
    TRAIN_HEADER_BITS,
    decode_messages,
)

LENGTH_PROBLEMS = (Problem.OVERRUN, Problem.SURPLUS, Problem.TOO_SHORT, Problem.TOO_LONG)

# Tables by NID_MESSAGE.
IS_GA = np.isin(np.arange(256), list(GA_MESSAGES))
IS_KNOWN = np.isin(np.arange(256), list(KNOWN_NAMES))
HAS_PACKETS = np.isin(np.arange(256), [number for number, message in GA_MESSAGES.items() if message.slots])


def _tables() -> tuple[Ints, Flags, Flags]:
    """For each message: where its packets begin, which ones it should hold, and which we know."""
    first_packet, expected, known = np.zeros(256, np.int64), np.zeros((256, 256), bool), np.zeros((256, 256), bool)
    for number, message in GA_MESSAGES.items():
        from_track = number < FIRST_FROM_TRAIN
        first_packet[number] = (TRACK_HEADER_BITS if from_track else TRAIN_HEADER_BITS) + (width(message.fields) or 0)
        expected[number, [packet for slot in message.slots for packet in slot.packets]] = True
        known[number, list(packets.TRACK_TO_TRAIN if from_track else packets.TRAIN_TO_TRACK)] = True
    return first_packet, expected, known


_FIRST_PACKET, EXPECTED_PACKETS, KNOWN_PACKETS = _tables()


def stated_lengths(buffer: Buffer, starts: Ints) -> Ints:
    return buffer.read(starts * 8 + 8, 10)


def clocks(buffer: Buffer, starts: Ints) -> Ints:
    """T_TRAIN, raw."""
    return buffer.read(starts * 8 + 18, 32)


def begins_like_ga(buffer: Buffer, starts: Ints) -> Flags:
    """A quick test: a GA identifier, then a packet that belongs there or else the one right length."""
    number = buffer.octets[starts]
    first_packet = _FIRST_PACKET[number]
    right_packet = EXPECTED_PACKETS[number, buffer.read(starts * 8 + first_packet, 8)]
    right_length = stated_lengths(buffer, starts) == (first_packet + 7) // 8
    alike: Flags = IS_GA[number] & np.where(HAS_PACKETS[number], right_packet, right_length)
    return alike


def fills_its_length(buffer: Buffer, starts: Ints) -> Flags:
    """Whether the content of each message fits every length field in it."""
    fits = np.ones(len(starts), bool)
    for fault in decode_messages(buffer, starts, stated_lengths(buffer, starts)).faults:
        if fault.problem in LENGTH_PROBLEMS:
            fits[fault.record] = False
    return fits


def packets_of(decoded: Decoded) -> pl.DataFrame:
    """The packets of the GA messages, with whether each is `known` and `expected` there."""
    table = decoded.table("packets", raw=True, columns=["NID_MESSAGE", "NID_PACKET"]).drop_nulls()
    where = table["NID_MESSAGE"].to_numpy(), table["NID_PACKET"].to_numpy()
    return table.with_columns(known=KNOWN_PACKETS[where], expected=EXPECTED_PACKETS[where]).filter(IS_GA[where[0]])

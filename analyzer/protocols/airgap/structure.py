"""Whether bytes have the structure of a GA message. Readers use it to find where messages are."""

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.layout.decoded import Decoded, Problem
from analyzer.protocols.airgap import etcs
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.messages import L_MESSAGE_BIT, MIN_MESSAGE_BYTES, T_TRAIN_BIT

LENGTH_PROBLEMS = (Problem.OVERRUN, Problem.SURPLUS, Problem.TOO_SHORT, Problem.TOO_LONG)


def stated_lengths(buffer: Buffer, starts: Ints) -> Ints:
    return buffer.read(starts * 8 + L_MESSAGE_BIT, etcs.L_MESSAGE.bits)


def clocks(buffer: Buffer, starts: Ints) -> Ints:
    """T_TRAIN, raw."""
    return buffer.read(starts * 8 + T_TRAIN_BIT, etcs.T_TRAIN.bits)


def begins_like_ga(icd: Icd, buffer: Buffer, starts: Ints) -> Flags:
    """A quick test: a GA identifier, then a packet that belongs there or else the one right length.

    Of a message whose own fields vary in width, only the identifier and a possible length can be asked.
    """
    number, length = buffer.octets[starts], stated_lengths(buffer, starts)
    first_packet = icd.first_packet_bit[number]
    packet = buffer.read(np.minimum(starts * 8 + first_packet, buffer.size * 8 + 64), etcs.NID_BITS)
    right_length = np.where(first_packet > 0, length == (first_packet + 7) // 8, length >= MIN_MESSAGE_BYTES)
    alike: Flags = icd.is_ga[number] & (
        icd.expected_packets[number, packet] | (right_length & ~icd.has_packets[number])
    )
    return alike


def fills_its_length(icd: Icd, buffer: Buffer, starts: Ints) -> Flags:
    """Whether the content of each message fits every length field in it."""
    fits = np.ones(len(starts), bool)
    for fault in icd.decode(buffer, starts, stated_lengths(buffer, starts)).faults:
        if fault.problem in LENGTH_PROBLEMS:
            fits[fault.record] = False
    return fits


def packets_of(icd: Icd, decoded: Decoded) -> pl.DataFrame:
    """The packets of the GA messages, with whether each is `known` and `expected` there. NID_MESSAGE is the kind."""
    table = decoded.table("packets", raw=True, columns=["NID_MESSAGE", "NID_PACKET"]).drop_nulls()
    where = table["NID_MESSAGE"].to_numpy(), table["NID_PACKET"].to_numpy()
    table = table.with_columns(known=icd.known_packets[where], expected=icd.expected_packets[where])
    return table.filter(icd.is_ga[where[0]]).with_columns(icd.as_kind(pl.col("NID_MESSAGE")))

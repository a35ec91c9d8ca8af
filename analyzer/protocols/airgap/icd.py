"""The ICD in force, as one immutable value: version 0f, or a draft that a definitions file makes of it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from analyzer.errors import spelt
from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.layout.decoded import Decoded
from analyzer.layout.decoder import decode
from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Sized, Switch, When, descendants, width
from analyzer.protocols.airgap import ICD_NAME, etcs, packets
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN, MESSAGES_0F, MessageType, header_bits, sender_of
from analyzer.protocols.airgap.packets import PACKETS_0F, Packet
from analyzer.protocols.airgap.procedure import TRACKSIDE, TRAIN

_NUMBERS = np.arange(256)
_MENTION = re.compile(r"\b([Mm]essages?|[Pp]ackets?) (\d{1,3}(?:(?:, \d{1,3})* (?:or|and) \d{1,3})?)\b")


@dataclass(frozen=True)
class Source:
    """How a report names a definitions file."""

    name: str
    path: str
    sha256: str

    def __str__(self) -> str:
        return f"{self.name} ({self.path}, SHA-256 {self.sha256})"


@dataclass(frozen=True, eq=False)
class Icd:
    """Messages and packets go by their numbers in 0f, or by those under which a definitions file declares them.

    That is a message's `kind`. Its number on the wire is the same, unless it is among the `message_numbers`.
    """

    messages: Mapping[int, MessageType]
    packets: Mapping[int, Packet]
    message_numbers: Mapping[int, int] = field(default_factory=dict)
    packet_numbers: Mapping[int, int] = field(default_factory=dict)
    fixed: Mapping[str, int] = field(default_factory=dict)  # the fixed values that differ from 0f's
    variables: Mapping[str, Field | Bits] = field(default_factory=dict)  # those that are new or differ from 0f's
    # Of the definitions file; empty for 0f itself.
    name: str = ""
    path: str = ""
    sha256: str = ""

    @property
    def title(self) -> str:
        if not self.path:
            return ICD_NAME
        return f"{ICD_NAME}, changed by the definitions {self.source}"

    @property
    def source(self) -> Source | None:
        return Source(self.name, spelt(self.path), self.sha256) if self.path else None

    def message_number(self, kind: int) -> int:
        return self.message_numbers.get(kind, kind)

    def packet_number(self, key: int) -> int:
        return self.packet_numbers.get(key, key)

    @cached_property
    def numbers(self) -> Ints:
        """For each kind, its number on the wire. Unknown ones make room for the renumbered, so each has just one."""
        numbers = np.full(256, -1, np.int16)
        declared = [*etcs.MESSAGE_NAMES, *self.messages]
        numbers[declared] = list(map(self.message_number, declared))
        stays = (numbers < 0) & ~np.isin(_NUMBERS, numbers)
        numbers[stays] = _NUMBERS[stays]
        numbers[numbers < 0] = np.setdiff1d(_NUMBERS, numbers)  # both in order, so none changes its direction
        return numbers

    @cached_property
    def kinds(self) -> Ints:
        """For each number on the wire, its kind."""
        return np.argsort(self.numbers).astype(np.int16)

    def as_kind(self, number: pl.Expr) -> pl.Expr:
        return _converted(number, self.kinds)

    def on_the_wire(self, kind: pl.Expr) -> pl.Expr:
        return _converted(kind, self.numbers)

    def renumbered(self, text: str) -> str:
        """Our own text, in which "message 62" or "packet 0 or 1" gets the numbers on the wire."""

        def mention(found: re.Match[str]) -> str:
            numbers = self.message_numbers if found[1][0] in "Mm" else self.packet_numbers
            return re.sub(r"\d+", lambda digits: str(numbers.get(int(digits[0]), digits[0])), found[0])

        return _MENTION.sub(mention, text)

    @cached_property
    def message_names(self) -> Mapping[int, str]:
        """By number on the wire, of GA and ETCS messages."""
        names = {number: f"ETCS {name}" for number, name in etcs.MESSAGE_NAMES.items()}
        return names | {self.message_number(kind): message.name for kind, message in self.messages.items()}

    def packets_from(self, sender: str) -> dict[int, Packet]:
        """By number on the wire."""
        return {self.packet_number(key): packet for key, packet in self.packets.items() if packet.sender == sender}

    @cached_property
    def nid_message(self) -> Field:
        names = {number: self.message_names.get(number, "Unknown") for number in range(256)}
        return Field("NID_MESSAGE", etcs.NID_BITS, "Message identifier", "4.4.1.2", names=names)

    @cached_property
    def layout(self) -> Group:
        """The one layout that decodes every message."""
        lists = {sender: packets.packet_list(self.packets_from(sender), sender) for sender in (TRACKSIDE, TRAIN)}
        contents: dict[int, Layout] = {}
        for number in etcs.MESSAGE_NAMES:
            rest = packets.ETCS_PACKETS if number in etcs.WITH_POSITION else packets.UNDECODED
            contents[number] = (*etcs.MESSAGE_FIELDS.get(number, ()), rest)
        for kind, message in self.messages.items():
            contents[self.message_number(kind)] = (*message.body, lists[sender_of(kind)])
        after_length = (
            etcs.T_TRAIN,
            When("NID_MESSAGE", range(FIRST_FROM_TRAIN), (etcs.M_ACK, etcs.NID_LRBG), otherwise=(etcs.NID_ENGINE,)),
            Switch("NID_MESSAGE", contents, otherwise=(packets.UNDECODED,)),
        )
        message_block = Sized((self.nid_message,), etcs.L_MESSAGE, after_length, unit=8)
        return Group("messages", (message_block,), label="Message {NID_MESSAGE.raw}: {NID_MESSAGE.meaning}")

    def decode(
        self, buffer: Buffer, starts: Ints, lengths: Ints, *, mask_reversed: bool = False, trace: bool = False
    ) -> Decoded:
        """Decode the messages at these byte offsets."""
        ends = starts + lengths.clip(max=1 << etcs.L_MESSAGE.bits)
        return decode(self.layout, buffer, starts * 8, ends * 8, given={"mask_reversed": mask_reversed}, trace=trace)

    def in_force(self, of_0f: Field) -> Field:
        """What this ICD makes of a variable of 0f."""
        variable = self.variables.get(of_0f.column, of_0f)
        assert isinstance(variable, Field)
        return variable

    def bit_in_message(self, kind: int, name: str) -> int:
        """Where one of a message's own fields begins."""
        return header_bits(kind) + _bits_before(self.messages[kind].fields, name)

    def bit_in_row(self, table: str, name: str) -> int:
        """How far a field begins after the start of its row in a table."""
        group = next(node for node in descendants((self.layout,)) if isinstance(node, Group) and node.name == table)
        return _bits_before(group.body, name)

    # The tables below are by number on the wire. Readers use them to find messages without decoding.

    @cached_property
    def is_ga(self) -> Flags:
        return np.isin(self.kinds, list(self.messages))

    @cached_property
    def is_known(self) -> Flags:
        return np.isin(_NUMBERS, list(self.message_names))

    @cached_property
    def first_packet_bit(self) -> Ints:
        """0 where that depends on the message's content."""
        bits = np.zeros(256, np.int64)
        for kind, message in self.messages.items():
            if (own := width(message.fields)) is not None:
                bits[self.message_number(kind)] = header_bits(kind) + own
        return bits

    @cached_property
    def has_packets(self) -> Flags:
        """Whether it must have a packet, at a known place."""
        kinds = [kind for kind, message in self.messages.items() if any(not slot.optional for slot in message.slots)]
        return np.isin(self.kinds, kinds) & (self.first_packet_bit > 0)

    @cached_property
    def expected_packets(self) -> Flags:
        """By message and packet, whether the one has a slot for the other."""
        expected = np.zeros((256, 256), bool)
        for kind, message in self.messages.items():
            numbers = [number for slot in message.slots for number in self.filling(slot.packets, sender_of(kind))]
            expected[self.message_number(kind), numbers] = True
        return expected

    @cached_property
    def known_packets(self) -> Flags:
        """By message and packet, whether the packet is defined for the message's direction."""
        known = np.zeros((256, 256), bool)
        for kind in self.messages:
            known[self.message_number(kind), list(self.packets_from(sender_of(kind)))] = True
        return known

    def filling(self, keys: Collection[int], sender: str) -> list[int]:
        """The numbers on the wire of a slot's packets. A number that 0f only reserves counts unless it is now taken."""
        taken = self.packets_from(sender)
        return [self.packet_number(key) for key in keys if key in self.packets or key not in taken]


def _converted(numbers: pl.Expr, table: Ints) -> pl.Expr:
    changed = np.flatnonzero(table != _NUMBERS)
    return numbers.replace(changed.tolist(), table[changed].tolist()) if len(changed) else numbers


def _bits_before(layout: Layout, name: str) -> int:
    """0 where that depends on the content, so that a finding points at the start of the whole."""
    place = next((place for place, node in enumerate(layout) if getattr(node, "name", "") == name), 0)
    return width(layout[:place]) or 0


VERSION_0F = Icd(MESSAGES_0F, PACKETS_0F)

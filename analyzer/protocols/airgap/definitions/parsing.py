"""From the text of a definitions file to the ICD that it describes, or to an error that names the key."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from analyzer.layout.vocabulary import Bits, Field, Layout
from analyzer.protocols.airgap import etcs, nid
from analyzer.protocols.airgap.definitions import needs
from analyzer.protocols.airgap.definitions.bodies import Builder, without_forms_by_length
from analyzer.protocols.airgap.definitions.document import items_of, variables_of_0f
from analyzer.protocols.airgap.definitions.variables import check_unused, text_in, variables_in
from analyzer.protocols.airgap.icd import VERSION_0F, Icd
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN, MessageType, Slot, sender_of
from analyzer.protocols.airgap.packets import Packet
from analyzer.protocols.airgap.procedure import TRACKSIDE, TRAIN
from analyzer.protocols.airgap.variables import FIXED_VALUES, M_GAM
from analyzer.protocols.sbas.frame import FRAME_BITS
from analyzer.settings import Settings
from analyzer.toml_files import Snapshot, Table, parsed

VERSION = 1

_KEYS = ("name", "number", "sender", "clause", "table", "fields", "append")


def icd_of(settings: Settings) -> Icd:
    """The ICD that is in force under these settings."""
    if not settings.definitions:
        return VERSION_0F
    file = Snapshot.of(settings.definitions)
    return _parsed_once(str(file), file.text, file.sha256)


@lru_cache(maxsize=16)
def _parsed_once(path: str, text: str, sha256: str) -> Icd:
    return replace(parse(Path(path), text), sha256=sha256)


def parse(path: Path, text: str) -> Icd:
    file = parsed(path, text)
    file.require_version(VERSION)
    file.allow(("version", "name", "variables", "packets", "messages", "fixed"))
    variables = variables_in(file.table("variables"))
    packet_tables = dict(_by_number(file.table("packets"), VERSION_0F.packets))
    message_tables = dict(_by_number(file.table("messages"), VERSION_0F.messages))
    variables |= _bounded_m_gam(packet_tables[nid.GA_PACKET], variables)
    builder = Builder(variables_of_0f() | variables)
    packets = {key: _packet(table, key, builder) for key, table in packet_tables.items()}
    messages = {kind: _message(table, kind, builder) for kind, table in message_tables.items()}
    check_unused(file.table("variables"), builder.used)
    return Icd(
        _with_optional_packets(messages, packets, packet_tables),
        packets,
        _message_numbers(message_tables),
        _packet_numbers(packet_tables, packets),
        _fixed(file.table("fixed")),
        variables,
        name=text_in(file, "name", "") or path.stem,
        path=str(path),
    )


def _by_number(section: Table, known: Mapping[int, object]) -> Iterator[tuple[int, Table]]:
    """Those of 0f, with an empty table where the file leaves one alone, and then the new."""
    for key in section.content:
        if not (re.fullmatch(r"0|[1-9][0-9]{0,2}", key) and int(key) < 256):
            raise section.error(f"{section.name(key[:60])} must go by a number from 0 to 255", key)
    return ((number, section.table(str(number))) for number in dict.fromkeys([*known, *map(int, section.content)]))


def _bounded_m_gam(packet: Table, variables: Mapping[str, Field | Bits]) -> dict[str, Bits]:
    """M_GAM takes the rest of its packet. If a field follows it, it has the length of an SBAS message."""
    items = packet.get("fields", list, [M_GAM.name]) + packet.get("append", list, [])
    m_gam = variables.get(M_GAM.name, M_GAM)
    assert isinstance(m_gam, Bits)
    return {M_GAM.name: replace(m_gam, bits=FRAME_BITS, note="")} if M_GAM.name in items[:-1] else {}


def _fields(table: Table, old: Layout, builder: Builder, header: tuple[Field, ...]) -> Layout:
    if "fields" in table.content and "append" in table.content:
        raise table.error(f"{table.name()} has both fields, which is the whole body, and append; give one", "append")
    items: list[Any] = table.get("fields", list, items_of(VERSION_0F, old)) + table.get("append", list, [])
    key = "append" if "append" in table.content else "fields"
    return builder.body(table, key, items, {each.name: each for each in header})


def _check_append(table: Table, old: Packet | MessageType | None) -> None:
    """A mistyped number would otherwise declare something new, and leave the one that was meant as it is."""
    if not old and "append" in table.content:
        cause = "known ones go by their numbers in 0f, and a new one takes fields"
        raise table.error(f"0f has no {table.name()} to append to; {cause}", "append")


def _sender(table: Table, known: str | None) -> str:
    if (sender := table.get("sender", str, known or "")) not in (TRACKSIDE, TRAIN):
        raise table.error(f'{table.name()} needs a sender, "{TRACKSIDE}" or "{TRAIN}"', "sender")
    if known and sender != known:
        raise table.error(f"{table.name()} comes from the {known}, by its number; that cannot change", "sender")
    return sender


def _table_name(table: Table, old: Packet | MessageType | None, default: str, builder: Builder) -> str:
    name = table.get("table", str, old.table if old else default)
    if old and name != old.table:
        raise table.error(f"{table.name('table')} cannot change: the rules read it as it is in 0f", "table")
    if name or not old:
        builder.claim_table(table, name, is_its_own_in_0f=old is not None)
    return name


def _packet(table: Table, key: int, builder: Builder) -> Packet:
    table.allow((*_KEYS, "in"))
    old = VERSION_0F.packets.get(key)
    _check_append(table, old)
    sender = _sender(table, old.sender if old else None)
    header = (etcs.L_PACKET, etcs.Q_DIR, etcs.M_ACK) if sender == TRACKSIDE else (etcs.L_PACKET,)
    fields = _fields(table, old.fields if old else (), builder, header)
    packet = Packet(
        text_in(table, "name", old.name if old else f"Packet {key}"),
        text_in(table, "clause", old.clause if old else ""),
        sender,
        without_forms_by_length(fields, old.fields) if old else fields,
        _table_name(table, old, f"packet_{key}", builder),
    )
    if old and key not in nid.POSITION_PACKETS:
        needs.check_body(table, old.body, packet.body)
    return packet


def _message(table: Table, kind: int, builder: Builder) -> MessageType:
    table.allow(_KEYS)
    old = VERSION_0F.messages.get(kind)
    if not old and kind in etcs.MESSAGE_NAMES:
        raise table.error(f"{table.name()} clashes with the ETCS message {etcs.MESSAGE_NAMES[kind]}")
    _check_append(table, old)
    header = (etcs.M_ACK,) if _sender(table, sender_of(kind)) == TRACKSIDE else ()
    message = MessageType(
        text_in(table, "name", old.name if old else f"Message {kind}"),
        text_in(table, "clause", old.clause if old else ""),
        _fields(table, old.fields if old else (), builder, header),
        old.slots if old else (),
        _table_name(table, old, f"message_{kind}", builder),
    )
    if any(isinstance(node, Bits) and node.bits is None for node in message.fields):
        raise table.error(f'in {table.name()}, a field of "rest" bits would swallow the packets; put it in a packet')
    if old:
        needs.check_body(table, old.body, message.body)
        needs.check_additions(table, old.fields, message.fields)
    return message


def _with_optional_packets(
    messages: dict[int, MessageType], packets: Mapping[int, Packet], tables: Mapping[int, Table]
) -> dict[int, MessageType]:
    """The packets that name a message under `in` share one slot, after the message's own."""
    optional: dict[int, list[int]] = {}
    for key, table in tables.items():
        for kind in dict.fromkeys(table.list_of("in", int)):
            if kind not in messages:
                cause = f"there is no message {kind}; known messages go by their numbers in 0f"
                raise table.error(f"in {table.name('in')}, {cause}", "in")
            if sender_of(kind) != packets[key].sender:
                raise table.error(f"in {table.name('in')}, message {kind} comes from the other side", "in")
            optional.setdefault(kind, []).append(key)
    slots = {kind: Slot(tuple(keys), "an optional packet", many=True, optional=True) for kind, keys in optional.items()}
    return messages | {kind: replace(messages[kind], slots=(*messages[kind].slots, slots[kind])) for kind in slots}


def _renumbered(tables: Mapping[int, Table], taken: dict[int, str]) -> dict[int, int]:
    """The numbers on the wire that differ from their keys. Those that stay come first, so a clash blames the change."""
    numbers = {key: table.get("number", int, key) for key, table in tables.items()}
    for key, number in sorted(numbers.items(), key=lambda pair: pair[0] != pair[1]):
        name = tables[key].name()
        if not 0 <= number < 256:
            raise tables[key].error(f"{name}.number must be from 0 to 255", "number")
        if taken.setdefault(number, name) != name:
            raise tables[key].error(f"{name}.number is {number}, which clashes with {taken[number]}", "number")
    return {key: number for key, number in numbers.items() if key != number}


def _message_numbers(tables: Mapping[int, Table]) -> dict[int, int]:
    numbers = _renumbered(tables, {number: f"the ETCS message {name}" for number, name in etcs.MESSAGE_NAMES.items()})
    for kind, number in numbers.items():
        if sender_of(kind) != sender_of(number):
            cause = f"numbers below {FIRST_FROM_TRAIN} are trackside's, and the others the train's"
            raise tables[kind].error(f"{tables[kind].name('number')} cannot be {number}: {cause}", "number")
    return numbers


def _packet_numbers(tables: Mapping[int, Table], packets: Mapping[int, Packet]) -> dict[int, int]:
    """Each direction has its own numbers."""
    each_side = (
        {key: table for key, table in tables.items() if packets[key].sender == side} for side in (TRACKSIDE, TRAIN)
    )
    return {key: number for side in each_side for key, number in _renumbered(side, {}).items()}


def _fixed(table: Table) -> dict[str, int]:
    table.allow(FIXED_VALUES)
    for name in table.content:
        if not 0 <= table.get(name, int, 0) < 2**31:
            raise table.error(f"{table.name(name)} must be a whole number from 0; a time is in ms", name)
    return {name: value for name, value in table.content.items() if value != getattr(Settings(), name.lower())}

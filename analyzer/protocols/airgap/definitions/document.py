"""An ICD as the plain data of a definitions file. `writing` prints it, and `parsing` starts from that of 0f."""

from dataclasses import fields
from functools import cache
from typing import Any

from analyzer.layout.vocabulary import Bits, Field, Layout, Node, Notation, Repeat, When, descendants
from analyzer.protocols.airgap import etcs
from analyzer.protocols.airgap.icd import VERSION_0F, Icd
from analyzer.protocols.airgap.messages import sender_of
from analyzer.protocols.airgap.packets import SATELLITE_MASK
from analyzer.protocols.airgap.variables import M_GSVMASK, M_GSVMASK_REVERSED

Entry = dict[str, Any]

# These may stand among a packet's fields, and cannot be changed. All but the mask belong to ETCS's header.
UNCHANGEABLE: dict[str, Node] = {
    **{each.column: each for each in (etcs.T_TRAIN, etcs.T_TRAIN_ECHOED, etcs.NID_LRBG, etcs.NID_ENGINE)},
    M_GSVMASK.name: SATELLITE_MASK,
}
# These frame a message or a packet. They can be neither changed nor used as fields.
FRAMING = ("NID_MESSAGE", "L_MESSAGE", "M_ACK", "NID_PACKET", "Q_DIR", "L_PACKET")


@cache
def variables_of_0f() -> dict[str, Field | Bits]:
    """By key, which is the name. A variable's second form, such as that of ETCS baseline 4, has _2 after its name."""
    bodies = (
        *(each.fields for each in VERSION_0F.messages.values()),
        *(each.fields for each in VERSION_0F.packets.values()),
    )
    fixed = {*UNCHANGEABLE.values(), M_GSVMASK, M_GSVMASK_REVERSED}
    nodes = [
        node for body in bodies for node in descendants(body) if isinstance(node, Field | Bits) and node not in fixed
    ]
    seconds = {
        node for body in bodies for when in descendants(body) if _is_by_length(when) for node in _only_then(when)
    }
    return {node.name + "_2" * (node in seconds): node for node in nodes}


def _is_by_length(node: Node) -> bool:
    return isinstance(node, When) and node.name == etcs.L_PACKET.name


def _only_then(when: Any) -> set[Node]:
    return set(when.then) - set(when.otherwise)


def variables_in_force(icd: Icd) -> dict[str, Field | Bits]:
    return variables_of_0f() | dict(icd.variables)


def variable_entry(node: Field | Bits) -> Entry:
    """Only the keys that differ from their defaults."""
    entry: Entry = {"label": node.label, "bits": node.bits or "rest"}
    if isinstance(node, Bits):
        entry["bit_string"] = True
    else:
        by = node.scaled_by
        entry |= {
            "signed": node.signed,
            "scale": node.scale if node.scale != 1 else None,
            "scaled_by": by and {"variable": by.name, "scales": {str(raw): scale for raw, scale in by.scales.items()}},
            "offset": node.offset,
            "unit": node.unit,
            "valid": node.valid and list(node.valid),
            "names": {str(raw): name for raw, name in sorted(node.names.items())},
            "reserved": [[each[0], each[-1]] for each in node.reserved],
            "no_value": list(node.no_value),
            "notation": node.notation is not Notation.PLAIN and node.notation.name.lower(),
        }
    return {key: value for key, value in (entry | {"clause": node.clause, "note": node.note}).items() if value}


def is_same(one: Field | Bits, other: Field | Bits) -> bool:
    """Declarations compare by identity, and this compares their content."""
    return type(one) is type(other) and all(getattr(one, key.name) == getattr(other, key.name) for key in fields(one))


def items_of(icd: Icd, layout: Layout) -> list[str | Entry]:
    """A layout as a `fields` list."""
    return [_item(icd, node) for node in layout]


def _item(icd: Icd, node: Node) -> str | Entry:
    for key, fixed in UNCHANGEABLE.items():
        if node is fixed:
            return key
    if isinstance(node, When):
        entry = {"when": node.name, "is": sorted(node.values), "fields": items_of(icd, node.then)}
        return entry | ({"else": items_of(icd, node.otherwise)} if node.otherwise else {})
    if isinstance(node, Repeat):
        count = _item(icd, node.count) if isinstance(node.count, Field) else node.count
        return {"repeat": count, "table": node.item.name, "fields": items_of(icd, node.item.body)}
    assert isinstance(node, Field | Bits)
    return next(key for key, each in variables_in_force(icd).items() if each.name == node.name and is_same(each, node))


def packet_entry(icd: Icd, key: int) -> Entry:
    packet = icd.packets[key]
    carriers = [
        kind
        for kind, message in icd.messages.items()
        for slot in message.slots
        if slot.optional and key in slot.packets
    ]
    return (
        _entry(packet.name, icd.packet_number(key), packet.sender, packet.clause, packet.table)
        | ({"in": carriers} if carriers else {})
        | {"fields": items_of(icd, packet.fields)}
    )


def message_entry(icd: Icd, kind: int) -> Entry:
    message = icd.messages[kind]
    heading = _entry(message.name, icd.message_number(kind), sender_of(kind), message.clause, message.table)
    return heading | {"fields": items_of(icd, message.fields)}


def _entry(name: str, number: int, sender: str, clause: str, table: str) -> Entry:
    entry = {"name": name, "number": number, "sender": sender, "clause": clause, "table": table}
    return {key: value for key, value in entry.items() if value != ""}

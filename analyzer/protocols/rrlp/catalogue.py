"""Every RRLP element that we know, and the declaration for each thing that a dissector finds."""

from collections.abc import Mapping
from dataclasses import replace

from analyzer.layout.vocabulary import Bits, Field, Group, fields_of
from analyzer.protocols.airgap import galileo
from analyzer.protocols.rrlp import almanacs, assistance, navigation
from analyzer.protocols.rrlp.common import GALILEO, GPS, SATELLITE_IDS, code, element

MAX_PDU_BYTES = 4095  # bit offsets are kept in 15 bits; RRLP itself allows 242 bytes, and SUPL lifts that

COMPONENT = code(
    "component",
    3,
    "Component",
    *("Measure position request", "Measure position response", "Assistance data", "Assistance data acknowledgement"),
    *("Protocol error", "Capability request", "Capability response"),
)
UNKNOWN_EXTENSION = Bits("extension", None, "Extension of a later release, not decoded")

_HEADER = element("PDU", "", "clause 3", Field("referenceNumber", 3, "Reference number"), COMPONENT)
_ALL = (*assistance.ELEMENTS, *navigation.ELEMENTS, *almanacs.ELEMENTS)

# By element and release, the terms that a later release divided differently within the same bits.
REDIVIDED: Mapping[str, Mapping[int, Group]] = {
    "StandardClockModelElement": navigation.CLOCK_TERMS,
    "ganssIonoModel": assistance.IONOSPHERE_TERMS,
}


def _galileo_health(field: Field) -> Field:
    """Table A.48.1."""
    signals, health = ("E5a", "E5b", "E1-B"), fields_of(galileo.FNAV)["M_GALE5AHS"].names
    names = {}
    for raw in range(32):
        doubtful = [signal for place, signal in enumerate(signals) if raw >> 4 - place & 1]
        validity = f"{', '.join(doubtful)} without guarantee" if doubtful else "data valid"
        names[raw] = f"E5a: {health[raw & 3]}; {validity}"
    return replace(field, names=names)


# These mean what the enclosing element's ganssID says.
BY_SYSTEM: Mapping[tuple[str, int | None], Field] = {
    **SATELLITE_IDS,
    **{(field.name, GPS): field for field in (*navigation.GPS_RANGES, *almanacs.GPS_RANGES)},
    ("svHealth", GALILEO): _galileo_health(fields_of(*navigation.ELEMENTS)["svHealth"]),
}


def _completed(group: Group) -> Group:
    """With the fields that it has under some release or system, so that its table has their columns."""
    extra = [field for terms in REDIVIDED.get(group.name, {}).values() for field in terms.body]
    extra += [
        field for (name, _), field in BY_SYSTEM.items() if f"{{{name}." in group.label or name in fields_of(group)
    ]
    return replace(group, body=(*group.body, *extra))


ELEMENTS = {group.name: _completed(group) for group in _ALL}
PDU = Group("PDU", (*_HEADER.body, *ELEMENTS.values(), UNKNOWN_EXTENSION), "RRLP: {component.meaning}")

# By the name of its element, its own name and its width.
FIELDS = {
    (group.name, field.name, field.bits): field
    for group in (_HEADER, *_ALL, *(terms for each in REDIVIDED.values() for terms in each.values()))
    for field in fields_of(group).values()
}

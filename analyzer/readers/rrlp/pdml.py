"""Parse tshark's PDML output for RRLP PDUs into plain elements with exact bit positions.

tshark gives a field's position only to the byte. But it prints every bit that it reads, including those of the PER
encoding itself, so matching these against the PDU in order gives each exact position.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from xml.etree import ElementTree

from analyzer.errors import AnalyzerError
from analyzer.progress import report
from analyzer.readers.network import wireshark

PURPOSE = "Reading RRLP"
EXPORTED_PDU = 252  # the link type whose frames begin with the name of their dissector

_TAGS = struct.pack(">HH4sI", 12, 4, b"rrlp", 0)
_BATCH_BYTES = 50_000  # a byte of PDU makes some 400 of XML
_MASK = re.compile(r"(?:Bits: )?((?:[01.]{4} +)+)")
_BIT_LENGTH = re.compile(r"\[bit length (\d+)")
_SMALL_NUMBERS = ("per.num_sequence_extensions", "per.choice_extension_index")  # 6 bits, printed with no mask
_WARNING = 0x600000  # Wireshark's expert severity


@dataclass
class Element:
    """An ASN.1 element. It has a `value` or `children`, and a choice has both. The items of a list have no name."""

    name: str
    bit: int
    bits: int = 0
    value: int | None = None  # None for a string of bits that is too long for a number
    word: str = ""  # what tshark calls the value
    children: list[Element] | None = None

    def walk(self) -> Iterator[Element]:
        yield self
        for child in self.children or ():
            yield from child.walk()


@dataclass
class Pdu:
    elements: list[Element] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def dissected(pdus: Sequence[bytes]) -> list[Pdu]:
    """Dissect the PDUs with tshark, in batches. Equal PDUs are dissected once."""
    known: dict[bytes, Pdu] = {}
    distinct = list(dict.fromkeys(pdus))
    for batch in _batches(distinct):
        report("Dissecting RRLP", len(known) / len(distinct))
        with wireshark.scratch_file(wireshark.pcap_of(EXPORTED_PDU, [_TAGS + pdu for pdu in batch])) as path:
            options = ("-n", "-T", "pdml", "-o", "per.display_internal_per_fields:TRUE")
            result = wireshark.run("tshark", PURPOSE, "-r", path, *options)
        try:
            known |= {pdu: _pdu(packet, pdu) for pdu, packet in zip(batch, _packets(result.stdout), strict=True)}
        except (ElementTree.ParseError, ValueError):
            raise AnalyzerError(f"tshark could not dissect the RRLP: {wireshark.last_words(result.stderr)}") from None
    return [known[pdu] for pdu in pdus]


def _batches(pdus: list[bytes]) -> Iterator[list[bytes]]:
    first = size = 0
    for end, pdu in enumerate(pdus, 1):
        size += len(pdu) + len(_TAGS)
        if size >= _BATCH_BYTES or end == len(pdus):
            yield pdus[first:end]
            first, size = end, 0


def _packets(pdml: bytes) -> Iterator[ElementTree.Element]:
    for _, node in ElementTree.iterparse(BytesIO(pdml)):
        if node.tag == "packet":
            yield node
            node.clear()


def _pdu(packet: ElementTree.Element, octets: bytes) -> Pdu:
    follower = _Follower(_bit_text(octets))
    root = packet.find(".//field[@name='rrlp.PDU_element']")
    elements = [] if root is None else follower.elements(root)
    complaints = [
        "it ends inside an element" if "Exception occurred" in (text := _shown(expert, "_ws.expert.message")) else text
        for expert in packet.iterfind(".//field[@name='_ws.expert']")
        if int(_shown(expert, "_ws.expert.severity") or 0) >= _WARNING
    ]
    if root is None:
        complaints.append("tshark finds nothing in it")
    if not complaints and (surplus := len(octets) - (follower.cursor + 7) // 8) > 0:
        follower.faults.append(f"it has {surplus} of its {len(octets)} bytes left after its last element")
    return Pdu(elements, complaints or follower.faults)


def _shown(node: ElementTree.Element, name: str) -> str:
    found = node.find(f"field[@name='{name}']")
    return "" if found is None else found.get("show", "")


def _bit_text(octets: bytes) -> str:
    return "".join(f"{octet:08b}" for octet in octets)


@dataclass
class _Follower:
    """Walks through a PDU's bits in step with tshark's tree, to find the position of each element."""

    text: str  # the PDU, a character for each bit
    cursor: int = 0
    faults: list[str] = field(default_factory=list)

    def elements(self, parent: ElementTree.Element) -> list[Element]:
        """Convert the children of a node.

        Fields of the PER encoding come just before the element that they describe.
        """
        elements: list[Element] = []
        number, block_end = (self.cursor, 0), None
        for node in parent:
            name, line = node.get("name", ""), node.get("showname", "")
            if name in _SMALL_NUMBERS:
                number, self.cursor = (self.cursor, 6), self.cursor + 6
            elif name == "per.octet_string_length":  # the number just read was a length, not a value
                number = (self.cursor, 0)
            elif name == "per.open_type_length":
                length = int(node.get("show", ""))
                self.cursor += 8 if length < 128 else 16
                block_end = self.cursor + 8 * length
            elif name.startswith("per.") and (mask := _MASK.match(line)):
                place = self.passed(re.sub(r"[. ]", "", mask[1]))
                number = place if name == "per.internal.value" else number
            elif element := self.element(node, number, block_end):
                elements.append(element)
                if block_end is not None:
                    self.close_block(element, block_end)
                number, block_end = (self.cursor, 0), None
        return elements

    def element(self, node: ElementTree.Element, number: tuple[int, int], block_end: int | None) -> Element | None:
        """Convert one node, or return None if it is no RRLP element.

        `number` is the place and width of the last integer.
        """
        full_name, line, shown = (node.get(key, "") for key in ("name", "showname", "show"))
        if full_name == "_ws.expert" and block_end is not None:  # an extension that tshark does not know
            return Element("extension", *self.passed(self.text[self.cursor : block_end]))
        if not (full_name.startswith("rrlp.") or shown.startswith("Item ")):
            return None
        name = full_name.rpartition(".")[2].removesuffix("_element")
        if not shown or not name or re.search(r": \d+ items?$", line):
            bit, children = self.cursor, self.elements(node)
            return Element(name, bit, children=children)
        if stated := _BIT_LENGTH.search(line):
            bits = _bit_text(bytes.fromhex(shown.replace(":", "")))[: int(stated[1])]
            return Element(name, *self.passed(bits), int(bits, 2) if 0 < len(bits) <= 32 else None)
        if mask := _MASK.match(line):
            return Element(name, *self.passed(re.sub(r"[. ]", "", mask[1])), int(shown in ("1", "True")))
        if not re.fullmatch(r"-?\d+", shown) or not (number[1] or len(node) or line.endswith(")")):  # octets
            return Element(name, *self.passed(_bit_text(bytes.fromhex(node.get("value", "")))))
        word = re.search(r": (.+) \(-?\d+\)$", line)
        return Element(name, *number, int(shown), word[1] if word else "", self.elements(node) if len(node) else None)

    def passed(self, bits: str) -> tuple[int, int]:
        """Advance past these bits, and return their place and width. They are searched for, as tshark may skip bits."""
        bit = max(self.text.find(bits, self.cursor), self.cursor)
        self.cursor = bit + len(bits)
        return bit, len(bits)

    def close_block(self, element: Element, end: int) -> None:
        """Advance to the end of an extension, and note a fault if its content does not fit its stated length."""
        if not 0 <= end - self.cursor <= 8:
            self.faults.append(f"{element.name} does not fit its stated length")
        self.cursor = end

"""Turn RRLP PDUs into records, by matching each element that tshark finds with our declaration of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.layout.found import Found
from analyzer.layout.vocabulary import Bits, Field, Group
from analyzer.protocols.rrlp import catalogue
from analyzer.protocols.rrlp.common import GALILEO
from analyzer.readers.records import Records, conformed
from analyzer.readers.rrlp import pdml, releases
from analyzer.readers.rrlp.pdml import Element
from analyzer.settings import Settings

_MALFORMED, _UNREAD = "rrlp.malformed", "rrlp.unread"


def records_of(name: str, pdus: Sequence[bytes], rows: pl.DataFrame, settings: Settings) -> Records:
    """Dissect the PDUs. `rows` has a row for each, with what its file says of it, such as time and origin."""
    fitting = [pdu if len(pdu) <= catalogue.MAX_PDU_BYTES else b"" for pdu in pdus]
    trees, warnings = pdml.dissected(fitting), []
    if settings.rrlp_release != "auto":
        release: int | None = int(settings.rrlp_release)
    elif release := releases.likeliest((pdu, tree.elements) for pdu, tree in zip(fitting, trees, strict=True)):
        warnings.append(f"RRLP was read as Release {release}, judged by its values; --rrlp-release settles it.")
    found, findings = [], []
    for pdu, tree in zip(pdus, trees, strict=True):
        matcher = _Matcher(pdu, release or 10)
        found.append(list(matcher.inside(Element("PDU", 0, children=tree.elements), None)))
        findings.append(_finding(pdu, tree, matcher))
    lengths = np.array([len(pdu) for pdu in pdus], np.int64)
    table = pl.DataFrame(findings, {"code": pl.String, "text": pl.String}, orient="row").hstack(rows)
    table = table.with_columns(start=offsets_of(lengths), length=lengths, protocol=pl.lit("rrlp"))
    return Records(name, Buffer.of(b"".join(pdus)), conformed(table), warnings=tuple(warnings), found=found)


def _finding(pdu: bytes, tree: pdml.Pdu, matcher: "_Matcher") -> tuple[str | None, str | None]:
    """Return the code and text of what is wrong with a PDU, or two Nones."""
    if len(pdu) > catalogue.MAX_PDU_BYTES:
        return _UNREAD, f"The PDU has {len(pdu):,} bytes, over our limit of {catalogue.MAX_PDU_BYTES:,}."
    if matcher.stopped:
        return _UNREAD, "tshark cannot follow the Keplerian almanac of Release 13. The PDU is shown up to there."
    if tree.faults:
        return _MALFORMED, f"The PDU is malformed: {tree.faults[0].rstrip('.')} (TS 44.031, clause 5)."
    return None, None


@dataclass
class _Matcher:
    """Matches the elements of one PDU with our declared fields and groups."""

    octets: bytes
    release: int
    stopped: bool = field(default=False, init=False)

    def inside(self, holder: Element, system: int | None, owner: str = "") -> Iterator[Found]:
        """Match the children of an element.

        `system` is the ganssID in force. `owner` is the element to which the content of a choice or a list belongs.
        """
        children = holder.children or []
        if holder.name in catalogue.REDIVIDED:
            children = releases.terms(holder, self.octets, self.release)
        system = next((child.value for child in children if child.name == "ganssID"), system)
        for place, child in enumerate(_with_health_extension(holder.name, children, self.octets), 1):
            self.stopped |= self.release == 13 and child.name == releases.UNREAD_ALMANAC and _is_release_10(child)
            if self.stopped:
                return
            if not child.name:
                yield from self.item(holder.name, child, place, system)
            else:
                yield from self.named(owner or holder.name, child, system)

    def named(self, owner: str, element: Element, system: int | None) -> Iterator[Found]:
        # Later releases seem to count Galileo's time of almanac in other steps, and we lack their text.
        is_unsure = self.release == 13 and element.name == "toa" and system is GALILEO
        node = _leaf("" if is_unsure else owner, element, system)
        if element.children is None:
            yield Found(node, element.bit, element.bits if element.value is None else element.value)
        elif element.value is not None:  # a choice, whose alternative needs no group around it
            if node.clause:
                yield Found(node, element.bit, element.value)
            yield from self.inside(element, system, owner)
        elif not element.children:
            yield Found(_undeclared(element.name, 0, 0, "Present"), element.bit)
        elif element.children[0].name:
            yield _grouped(element.name, list(self.inside(element, system)), element.bit)
        else:  # a list, whose items need no group around them
            yield from self.inside(element, system)

    def item(self, list_name: str, item: Element, place: int, system: int | None) -> Iterator[Found]:
        found = list(self.inside(item, system, list_name))
        if len(found) == 1 and isinstance(found[0].node, Group):
            yield found[0]._replace(place=place)
        elif found:
            yield _grouped(list_name, found, item.bit)._replace(place=place)


def _is_release_10(almanac: Element) -> bool:
    return not any(child.name == "kepSVStatusINAV" for child in almanac.children or ())


def _with_health_extension(name: str, children: list[Element], octets: bytes) -> list[Element]:
    """Decode the health of E5b and E1-B, which Release 12 added.

    tshark skips this extension, so an unhealthy signal would otherwise look healthy.
    """
    unknown = next((child for child in children if child.name == "extension"), None)
    if name != "GANSSSatelliteElement" or unknown is None or unknown.bits != 8:
        return children
    value = int.from_bytes(octets) >> max(8 * len(octets) - unknown.bit - 4, 0) & 15
    return [
        replace(child, name="svHealthExt", bits=4, value=value) if child is unknown else child for child in children
    ]


def _grouped(name: str, inside: list[Found], bit: int) -> Found:
    """Put matched elements into their group. An element that only wraps other groups gets no branch in the tree."""
    has_fields = any(not isinstance(each.node, Group) for each in inside)
    group = catalogue.ELEMENTS.get(name) or _undeclared_group(name, has_fields)
    return Found(group, inside[0].offset if inside else bit, inside=inside)


def _leaf(owner: str, element: Element, system: int | None) -> Field | Bits:
    """Find the declaration of a value. One whose width differs from our declaration is shown as a plain integer."""
    name, bits = element.name, element.bits
    if element.value is None:
        return catalogue.UNKNOWN_EXTENSION if name == "extension" else _undeclared_string(name)
    declared = catalogue.BY_SYSTEM.get((name, system)) or catalogue.FIELDS.get(
        (owner, name, catalogue.COMPONENT.bits if name == "component" else bits)
    )
    return declared or _undeclared(name, bits, element.value if element.word else 0, element.word)


@cache
def _undeclared(name: str, bits: int, value: int, word: str) -> Field:
    return Field(name, bits, name, names={value: word} if word else {})


@cache
def _undeclared_string(name: str) -> Bits:
    return Bits(name, None, name)


@cache
def _undeclared_group(name: str, has_fields: bool) -> Group:
    return Group(name, (), name * has_fields)

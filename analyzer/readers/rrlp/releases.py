"""Tell RRLP Release 10 from Release 13. They divide some bits into fields differently, and a PDU names neither."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from analyzer.layout.vocabulary import fields_of
from analyzer.protocols.rrlp.catalogue import REDIVIDED
from analyzer.readers.rrlp.pdml import Element

UNREAD_ALMANAC = "keplerianAlmanacSet"

# Read as Release 13, real values of these terms stay within this many steps of zero. Those of Release 10 do not:
# its clock drift rate is a multiple of 64 steps, which puts the other release's drift at the end of its range.
_NEAR_ZERO = {"stanClockAF1": 2**16, "ai1": 2**9, "ai2": 2**11}
_ALMANAC_RATE = 2**8  # real ones are near -15 steps; Release 13 moves the field by a bit, which gives about ±512


def terms(element: Element, octets: bytes, release: int) -> list[Element]:
    """Return the element's children, with their bits divided as this release defines."""
    children, fields = element.children or [], fields_of(REDIVIDED[element.name][release])
    own = [child for child in children if child.name in fields]
    if len(own) < len(fields):  # the PDU ends among them
        return [child for child in children if child not in own]
    bit, whole, redivided = own[0].bit, int.from_bytes(octets), {}
    for child, field in zip(own, fields.values(), strict=True):
        sent = whole >> 8 * len(octets) - bit - field.bits & (1 << field.bits) - 1
        redivided[child.name] = replace(child, bit=bit, bits=field.bits, value=sent + field.raw_range.start)
        bit += field.bits
    return [redivided.get(child.name, child) for child in children]


def likeliest(pdus: Iterable[tuple[bytes, list[Element]]]) -> int | None:
    """Return the release under which the values are plausible, or None if nothing depends on the release.

    Clock models are the best evidence, so they decide if there are any.
    """
    votes: dict[str, list[bool]] = {name: [] for name in (*REDIVIDED, UNREAD_ALMANAC)}
    for octets, elements in pdus:
        for element in (each for root in elements for each in root.walk() if each.name in votes):
            votes[element.name].append(all(_signs_of_13(element, octets)))
    cast = next(filter(None, votes.values()), None)
    return None if cast is None else 13 if 2 * sum(cast) > len(cast) else 10


def _signs_of_13(element: Element, octets: bytes) -> Iterator[bool]:
    if element.name == UNREAD_ALMANAC:
        yield any(e.name == "kepAlmanacOmegaDot" and abs(e.value or 0) > _ALMANAC_RATE for e in element.walk())
    else:
        yield from (abs(e.value or 0) < _NEAR_ZERO[e.name] for e in terms(element, octets, 13) if e.name in _NEAR_ZERO)

"""Every declared field: encoded by pycrate, and read back at its bits with the step that annex.txt gives it."""

import random
import re
from collections import defaultdict
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import pytest

from analyzer.protocols.rrlp import catalogue
from tests.support import rrlp, wire

PDUS = {10: 7, 13: 6}  # by release: enough to send each alternative of each choice twice

# What we do not scale, and what tshark 4.0 or the release does not have.
UNSCALED = re.compile("r12|R12|Location|EphemerisExt|DataBitAssist|AlmanacModel-R10|codePhase1023")
LACKS = {10: "svHealthExt", 13: "keplerianAlmanacSet"}


class Row(NamedTuple):
    step: Fraction
    offset: Fraction
    unit: str
    words: str


def annex_rows():
    for line in Path(__file__).with_name("annex.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            names, step, unit, words = line.split(maxsplit=3)
            power, plain, offset = re.fullmatch(r"2\^(-?\d+)|([\d./]+)(-[\d.]+)?", step).groups()
            size = Fraction(plain) if plain else Fraction(2) ** int(power)
            yield from ((name, Row(size, Fraction(offset or 0), unit.strip("-"), words)) for name in names.split(","))


ANNEX = dict(annex_rows())


class Sent(NamedTuple):
    element: str
    name: str
    release: int
    raw: int
    signed: bool
    coded: str  # PER sends a number less its minimum, in as few bits as hold its range

    @property
    def declaration(self):
        return self.element, self.name, len(self.coded)

    @property
    def annex_name(self):
        return next(filter(ANNEX.get, (f"{self.element}.{self.name}", f"{self.name}@{self.release}")), self.name)


class Sender:
    """Fills in every member of an ASN.1 type, and notes each number in wire order."""

    def __init__(self, release, turn, earlier):
        self.release, self.turn, self.chance = release, turn, random.Random(100 * release + turn)
        self.earlier, self.sent = earlier, []

    def number(self, element, name, low, high, raw=None):
        """Unlike its own last value, and unlike its neighbour's where the range leaves a choice."""
        if raw is None:
            last, neighbour = self.earlier.get((element, name)), self.sent[-1].raw
            draws = (self.chance.randint(low, high) for _ in range(20))
            raw = self.earlier[element, name] = min(draws, key=lambda draw: (draw == last, draw == neighbour))
        coded = wire.bits(((high - low).bit_length(), raw - low))
        self.sent.append(Sent(element, name, self.release, raw, low < 0, coded))
        return raw

    def members(self, kind):
        return [name for name in kind._cont if name != LACKS[self.release] and not UNSCALED.search(name)]

    def value(self, kind, element, name):
        match kind.TYPE:
            case "INTEGER":
                return self.number(element, name, kind._const_val.lb, kind._const_val.ub)
            case "BOOLEAN":
                return bool(self.number(element, name, 0, 1))
            case "BIT STRING":
                return self.number(element, name, 0, 2**kind._const_sz.ub - 1), kind._const_sz.ub
            case "SEQUENCE":
                return {each: self.value(kind._cont[each], name, each) for each in self.members(kind)}
            case "SEQUENCE OF":
                return [self.value(kind._cont, name, kind._cont._typeref.called[1].replace("-", "_"))]
            case "CHOICE":
                names = self.members(kind)
                chosen = names[self.turn % len(names)]
                if name == "satStatus":
                    self.number(element, name, 0, 2, names.index(chosen))
                return chosen, self.value(kind._cont[chosen], name, chosen)
        return 0  # NULL

    def pdu(self):
        self.number("PDU", "referenceNumber", 0, 7, self.turn)
        self.number("PDU", "component", 0, 4, 2)
        gps, ganss = (self.value(kind, "", "") for kind in (rrlp.TYPES.GPS_AssistData, rrlp.TYPES.GANSS_AssistData))
        content = {"gps-AssistData": gps, "rel7-AssistanceData-Extension": {"ganss-AssistData": ganss}}
        return rrlp.pdu("assistanceData", content, reference=self.turn)


class Reading(NamedTuple):
    sent: Sent
    node: object
    bits: str  # those that the node points at
    listed: float | None  # its value in the table `fields`


def readings_of(release, earlier):
    senders = [Sender(release, turn, earlier) for turn in range(PDUS[release])]
    with rrlp.asn1_of(release):
        pdus = [sender.pdu() for sender in senders]
    capture = rrlp.load(*pdus, rrlp_release=str(release))
    listed = {row[:3]: row[3] for row in capture.table("fields").select("number", "name", "bit_offset", "value").rows()}
    for number, (sender, pdu) in enumerate(zip(senders, pdus, strict=True), 1):
        nodes, bits = capture.message(number).walk(), "".join(f"{octet:08b}" for octet in pdu)
        for sent in sender.sent:
            node = next((node for node in nodes if node.name == sent.name), None)
            assert node, sent
            own = bits[node.bit_offset : node.bit_offset + node.bits]
            yield Reading(sent, node, own, listed[number, node.name, node.bit_offset])


@pytest.fixture(scope="module")
def readings(tshark):
    """By declaration."""
    found, earlier = defaultdict(list), {}
    for reading in (*readings_of(10, earlier), *readings_of(13, earlier)):
        found[reading.sent.declaration].append(reading)
    return {declaration: found[declaration] for declaration in catalogue.FIELDS}


@pytest.mark.parametrize("element", dict.fromkeys(element for element, _, _ in catalogue.FIELDS))
def test_each_field_has_the_bits_sign_step_and_unit_of_the_standard(readings, element):
    for sent, node, bits, listed in (each for key in readings if key[0] == element for each in readings[key]):
        row = ANNEX[sent.annex_name]
        value = pytest.approx(float(sent.raw * row.step + row.offset), rel=1e-12, abs=float(row.step) * 1e-9)

        assert (node.name, node.raw, bits) == (sent.name, sent.raw, sent.coded)
        assert (node.name, node.value, listed, node.unit) == (sent.name, value, value, row.unit)
        assert (sent.name, catalogue.FIELDS[sent.declaration].signed) == (sent.name, sent.signed)
        assert row.words in node.label.lower()


def test_no_declared_field_goes_untested(readings):
    """It takes two values to tell a step from an offset. Only one component holds assistance data."""
    tried = {declaration: {each.sent.raw for each in own} for declaration, own in readings.items()}

    assert [declaration for declaration, raws in tried.items() if len(raws) < 2] == [("PDU", "component", 3)]
    assert {each.sent.annex_name for own in readings.values() for each in own} == set(ANNEX)

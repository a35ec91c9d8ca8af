"""tshark's elements against what pycrate encoded."""

import random

import pytest
from pycrate_asn1dir import RRLP

from analyzer.readers.rrlp import pdml
from tests.support import rrlp

pytestmark = pytest.mark.usefixtures("tshark")

# What tshark's Release 10 lacks or lays out otherwise, and strings whose content it would go on to dissect.
LEFT_OUT = ("r12", "R12", "svHealthExt", "keplerianAlmanacSet", "ganssIonosphericModel", "standardClockModelList")
LEFT_OUT += ("AlmanacModel-R10", "Almanac-R10", "extensionContainer", "Location", "btsPosition")


def drawn(kind, name, chance, numbers):
    """A random value of an ASN.1 type. Its integers are added to `numbers`, in wire order, with their minimum."""
    if kind.TYPE == "INTEGER":
        low, high = kind._const_val.lb, kind._const_val.ub
        numbers.append((name.replace("-", "_"), chance.choice([low, high, chance.randint(low, high)]), low))
        return numbers[-1][1]
    if kind.TYPE in ("SEQUENCE", "CHOICE"):
        names = [each for each in kind._cont if not any(word in each for word in LEFT_OUT)]
        if kind.TYPE == "CHOICE":
            return (name := chance.choice(names)), drawn(kind._cont[name], name, chance, numbers)
        names = [each for each in names if not kind._cont[each]._opt or chance.random() < 0.6]
        return {each: drawn(kind._cont[each], each, chance, numbers) for each in names}
    if kind.TYPE in ("ENUMERATED", "NULL", "BOOLEAN"):
        return chance.choice(kind._root if kind.TYPE == "ENUMERATED" else [0] if kind.TYPE == "NULL" else [True, False])
    size = kind._const_sz.lb + chance.randrange(2) * (kind._const_sz.ub > kind._const_sz.lb) if kind._const_sz else 0
    if kind.TYPE == "SEQUENCE OF":
        item = kind._cont._typeref.called[1] if kind._cont._typeref else ""
        return [drawn(kind._cont, item, chance, numbers) for _ in range(size)]
    return (chance.getrandbits(size), size) if kind.TYPE == "BIT STRING" else chance.randbytes(size)


def test_every_integer_of_random_assistance_data_has_its_value_and_its_bits():
    chance, kind = random.Random(44_031), RRLP.RRLP_messages.RRLP_Component._cont["assistanceData"]
    sent = [[] for _ in range(60)]
    pdus = [rrlp.pdu("assistanceData", drawn(kind, "", chance, numbers)) for numbers in sent]

    for pdu, numbers, tree in zip(pdus, sent, pdml.dissected(pdus), strict=True):
        bits = "".join(f"{octet:08b}" for octet in pdu)
        found = (element for root in tree.elements for element in root.walk())
        assert tree.faults == []
        for name, value, low in numbers:
            element = next(element for element in found if element.name == name)
            assert (name, element.value) == (name, value)
            assert int(bits[element.bit : element.bit + element.bits], 2) == value - low, name
    assert sum(map(len, sent)) > 5000


def test_no_cut_of_a_pdu_passes_for_whole():
    pdu = rrlp.models(rrlp.galileo(), rrlp.galileo(12))

    assert all(tree.faults for tree in pdml.dissected([pdu[:length] for length in range(len(pdu) - 1)]))

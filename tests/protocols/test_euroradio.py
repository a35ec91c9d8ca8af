"""Every field of the ALE packet (SUBSET-098) and of the safety PDU (SUBSET-037)."""

import numpy as np
import pytest

from analyzer.layout.buffer import Buffer
from analyzer.layout.decoder import decode
from analyzer.layout.tree import Trees
from analyzer.protocols import euroradio
from tests.support import wire
from tests.support.bit_tables import assert_shows, bit_string, declared_in, examples, fields, fixed, meanings, untested

DECLARED = declared_in(euroradio)
MAC = bit_string(64, "mac")
CHALLENGE = fields("etcs_id", "u24") + fields("safety_feature", "u8") + bit_string(64, "random")


def ale(packet_type):
    head = fields("length", "u16") + fields("version application_type", "u8") + fields("sequence", "u16")
    return head + fields("nr_flag", "u8") + fixed("packet_type", "u8", packet_type) + fields("checksum", "u16")


def train_key(role):
    return fields(f"{role}_type", "u8") + fields(f"{role}_id", "u24")


def pdu(mti):
    return fields("ety", "u3") + fixed("mti", "u4", mti) + fields("df", "u1")


TABLES = {
    "AU1": ale(1) + train_key("calling") + train_key("called") + fields("service_class", "u8") + pdu(1) + CHALLENGE,
    "AU2": ale(2) + train_key("responding") + pdu(2) + CHALLENGE + MAC,
    "AU3": ale(3) + pdu(3) + MAC,
    "AR": ale(3) + pdu(9) + MAC,
    "DT": ale(3) + pdu(5),
    "DI": ale(4) + pdu(8) + fields("reason sub_reason", "u8"),
    "keep-alive": ale(255),
}

SENDERS = {1: "RBC", 2: "Engine", 5: "Key management", 6: "Interlocking"}
CODES = {
    **dict.fromkeys(("ety", "calling_type", "called_type", "responding_type"), SENDERS),
    "mti": {1: "AU1", 2: "AU2", 3: "AU3", 5: "DT", 8: "DI", 9: "AR"},
    "df": {0: "From the caller", 1: "To the caller"},
    "nr_flag": {0: "Redundant", 1: "Normal"},
    "application_type": {16: "level 2", 17: "level 1", 26: "interlocking", 27: "RBC to RBC", 48: "ATO"},
    "packet_type": {1: "request", 2: "confirm", 3: "Data", 4: "Disconnect"}
    | {251: "redundant link", 253: "normal link", 254: "idle link", 255: "active link"},
    "reason": {0: "Normal", 1: "transport", 3: "parameter", 4: "MAC", 5: "repeated", 6: "direction", 7: "timed out"}
    | {8: "field", 9: "order", 10: "length", 127: "Unknown"},
}


def test_every_declared_field_is_in_a_table():
    assert untested(DECLARED, TABLES.values()) == set()


@pytest.mark.parametrize("name", TABLES)
def test_every_field_has_its_place(name):
    for case in examples(TABLES[name]):
        bounds = np.array([0]), np.array([len(case.data)])
        decoded = decode(euroradio.PACKET, Buffer.of(wire.octets(case.data)), *bounds, trace=True)

        assert decoded.faults == []
        assert_shows(Trees(decoded).of(0), case)


@pytest.mark.parametrize("name", CODES)
def test_each_code_is_named_for_what_it_stands_for(name):
    named = {raw: said for raw, said in enumerate(meanings(DECLARED, name)) if said}

    assert named.keys() == CODES[name].keys()
    assert [said for raw, said in named.items() if CODES[name][raw] not in said] == []

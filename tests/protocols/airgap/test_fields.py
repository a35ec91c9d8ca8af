"""Every field of every message and packet, against the tables of the ICD and of SUBSET-026."""

import pytest

from analyzer.protocols.airgap import etcs, galileo, gps, messages, packets, variables
from tests.support import wire
from tests.support.bit_tables import (
    assert_shows,
    bit_string,
    bits_in,
    data_set_rows,
    declared_in,
    examples,
    fields,
    fixed,
    untested,
)
from tests.support.data_sets import PACKETS
from tests.support.files import hex_log, load_bytes

T_TRAIN = fields("T_TRAIN", "u32", 0.01)
STREAM, VERSION = fields("NID_GAMS", "u3"), fields("M_GAVER", "u16")
Q_GAT, T_GAM = fields("Q_GAT", "u4"), fields("T_GAM", "u32")


def message(number, content=(), rest="padding"):
    """`rest` names the bits after the content."""
    header = fields("M_ACK", "u1") + fields("NID_LRBG", "u24") if number < 128 else fields("NID_ENGINE", "u24")
    body = [*T_TRAIN, *header, *content]
    left = -(18 + bits_in(body)) % 8 + 8 * (rest != "padding")
    body += bit_string(left, rest) if left else []
    return fixed("NID_MESSAGE", "u8", number) + fixed("L_MESSAGE", "u10", (18 + bits_in(body)) // 8) + body


def packet(number, content, direction=()):
    head = [*fixed("NID_PACKET", "u8", number), *direction]
    return head + fixed("L_PACKET", "u13", bits_in(head) + 13 + bits_in(content)) + content


def track_packet(number, content):
    return packet(number, content, fields("Q_DIR", "u2"))


def times(count, item):
    return fixed("N_ITER", "u5", count) + item * count


def position(number=0, q_scale=1, q_length=0, level=3, mode_bits=4):
    step = (0.1, 1, 10)[q_scale]
    content = [
        *fixed("Q_SCALE", "u2", q_scale) + fields("NID_LRBG", "u24") + fields("NID_PRVLRBG", "u24") * number,
        *fields("D_LRBG", "u15", step) + fields("Q_DIRLRBG Q_DLRBG", "u2"),
        *fields("L_DOUBTOVER L_DOUBTUNDER", "u15", step),
        *fixed("Q_LENGTH", "u2", q_length) + fields("L_TRAININT", "u15") * (q_length in (1, 2)),
        *fields("V_TRAIN", "u7", 5) + fields("Q_DIRTRAIN", "u2") + fields("M_MODE", f"u{mode_bits}"),
        *fixed("M_LEVEL", "u3", level) + fields("NID_NTC", "u8") * (level == 1),
    ]
    return packet(number, content)


POSITION = position()
GA = track_packet(212, fields("Q_GAMT", "u4") + Q_GAT + T_GAM + bit_string(77, "M_GAM"))
NATIONAL_VALUES = track_packet(210, fields("T_NVGAMAXTTA T_NVGAMAXSYSTTA T_NVGAMBUR", "u16"))
ALLOCATION = fields("NID_GAP", "u6") + fields("NID_GAS", "u5") + fields("NID_GAC", "u8") + fields("M_GASVER", "u16")
SERVICES = packet(51, VERSION + times(2, fields("NID_GAS", "u5") + times(3, fields("M_GASVER", "u16"))))
REQUESTS = packet(52, times(2, bit_string(256, "M_GSVMASK") + fields("Q_GNSSNDT", "u8") + fields("N_LASTND", "u3")))
NARROW_CNAV = [row._replace(coding="u2") if row.name == "M_CNAVSIGHEALTH" else row for row in data_set_rows("cnav")]

# What an ordinary message from the train has between its header and its position report.
BEFORE_POSITION = {
    **dict.fromkeys((129, 130, 136, 149), ()),
    **dict.fromkeys((137, 138), T_TRAIN),
    132: fields("Q_MARQSTREASON", "u5"),
    147: fields("NID_EM", "u4") + fields("Q_EMERGENCYSTOP", "u2"),
    153: fields("NID_C", "u10") + fields("NID_BG", "u14") + fields("Q_INFILL", "u1"),
    157: fields("Q_STATUS", "u2"),
    158: fields("NID_TEXTMESSAGE", "u8"),
}
BEFORE_UNDECODED = {8: T_TRAIN, 16: fields("NID_EM", "u4"), 32: fields("M_VERSION", "u7")}
GA_NUMBERS = (*range(60, 68), 146, *range(170, 177))

TABLES = {
    "track to train": [
        message(60, VERSION),
        message(61, STREAM + ALLOCATION + NATIONAL_VALUES),
        message(62, STREAM + GA),
        message(63, STREAM + GA * 2),
        message(65, STREAM),
        message(66, fields("M_GAERR", "u8")),
        message(67),
    ],
    "data sets": [
        *(message(64, track_packet(number, times(2, data_set_rows(kind)))) for kind, number in PACKETS.items()),
        message(64, track_packet(216, times(2, NARROW_CNAV))),
        message(64, track_packet(219, bit_string(40, "undecoded"))),
    ],
    "train to track": [
        message(146, T_TRAIN),
        message(170, packet(50, times(2, VERSION))),
        message(171, STREAM + POSITION),
        message(172, POSITION + REQUESTS),
        message(173),
        message(174, STREAM + POSITION + SERVICES),
        message(175, STREAM + Q_GAT + T_GAM + POSITION),
        message(176, STREAM + POSITION),
    ],
    "position reports": [
        message(136, position(number, q_length % 3, q_length, level, mode_bits))
        for number in (0, 1)
        for q_length in range(4)
        for level in (1, 2)
        for mode_bits in (4, 5)
    ],
    "ordinary messages": [
        *(message(number, [*content, *POSITION]) for number, content in BEFORE_POSITION.items()),
        message(136, POSITION + packet(4, fields("M_ERROR", "u8"))),
        message(129, POSITION + packet(11, bit_string(75, "undecoded"))),
        *(
            message(number, BEFORE_UNDECODED.get(number, ()), rest="undecoded")
            for number in range(256)
            if number not in (*GA_NUMBERS, *BEFORE_POSITION)
        ),
    ],
}


def test_every_declared_field_is_in_a_table():
    declared = declared_in(etcs, galileo, gps, messages, packets, variables)
    assert untested(declared, [table for tables in TABLES.values() for table in tables]) == set()


@pytest.mark.parametrize("group", TABLES)
def test_every_field_has_its_place_sign_and_scale(group):
    cases = [case for table in TABLES[group] for case in examples(table)]
    capture = load_bytes(hex_log(wire.octets(case.data) for case in cases))

    for number, case in enumerate(cases, 1):
        assert_shows(capture.message(number, checked=False), case)

"""Every message as literal bytes, worked out from clauses 4 and 5, in both directions."""

from functools import cache

import pytest

from analyzer.layout.encoder import encode
from analyzer.protocols.airgap.icd import VERSION_0F
from tests.support import wire
from tests.support.files import findings, load_udp

GROUP = 5 << 14 | 1234
UNKNOWN_TIME = 2**32 - 1
# Broadcast by MSAS, PRN 137, on 2025-02-15 at 17:00:00 GPS time.
MSAS = bytes.fromhex("c60dfff8001ffdffc005fffffdffffffffc001ffdffee3baba3aea7bafa32580")
MASK = wire.octets("".join("01"[bit in (0, 31, 74, 109)] for bit in range(256)))


def down(number, length, ack=0, **content):
    return dict(NID_MESSAGE=number, L_MESSAGE=length, T_TRAIN=123_456, M_ACK=ack, NID_LRBG=GROUP, **content)


def up(number, length, **content):
    return dict(NID_MESSAGE=number, L_MESSAGE=length, T_TRAIN=123_456, NID_ENGINE=4711, **content)


def packet(number, length, q_dir=None, **content):
    return {"NID_PACKET": number} | ({} if q_dir is None else {"Q_DIR": q_dir}) | {"L_PACKET": length} | content


POSITION = packet(0, 114, Q_SCALE=1, NID_LRBG=GROUP, D_LRBG=250, Q_DIRLRBG=1, Q_DLRBG=1, L_DOUBTOVER=12)
POSITION |= {"L_DOUBTUNDER": 13, "Q_LENGTH": 0, "V_TRAIN": 16, "Q_DIRTRAIN": 1, "M_MODE": 0, "M_LEVEL": 3}
BASELINE_4 = POSITION | {
    "L_PACKET": 115,
    "Q_SCALE": 2,
    "NID_LRBG": 2**24 - 1,
    "Q_LENGTH": 3,
    "V_TRAIN": 127,
    "Q_DIRTRAIN": 2,
}
BASELINE_4 |= {"M_MODE": 16}
TWO_GROUPS = packet(1, 161, Q_SCALE=0, NID_LRBG=GROUP, NID_PRVLRBG=GROUP - 1, D_LRBG=5208, Q_DIRLRBG=0, Q_DLRBG=2)
TWO_GROUPS |= {
    "L_DOUBTOVER": 32767,
    "L_DOUBTUNDER": 7,
    "Q_LENGTH": 1,
    "L_TRAININT": 400,
    "V_TRAIN": 120,
    "Q_DIRTRAIN": 0,
}
TWO_GROUPS |= {"M_MODE": 13, "M_LEVEL": 1, "NID_NTC": 20}
NATIONAL = packet(210, 71, 2, T_NVGAMAXTTA=12_000, T_NVGAMAXSYSTTA=5_200, T_NVGAMBUR=1_000)
ALERT = packet(212, 313, 2, Q_GAMT=1, Q_GAT=1, T_GAM=579_600_000, M_GAM=MSAS, M_GAM_bits=250)
ACTIVE = [
    packet(212, 71, 2, Q_GAMT=0, Q_GAT=2, T_GAM=1500, M_GAM=b"\xab"),
    packet(212, 68, 2, Q_GAMT=2, Q_GAT=15, T_GAM=UNKNOWN_TIME, M_GAM=b"\xc8", M_GAM_bits=5),
]
EMPTY_LISTS = [packet(215, 28, 0, N_ITER=0, lnav=[]), packet(218, 28, 1, N_ITER=0, fnav=[])]
VERSIONS = packet(50, 58, N_ITER=2, versions=[{"M_GAVER": 0x0100}, {"M_GAVER": 0x020A}])
REQUEST = packet(52, 293, N_ITER=1, requests=[{"M_GSVMASK": MASK, "Q_GNSSNDT": 1, "N_LASTND": 5}])
SERVICES = packet(51, 94, M_GAVER=0x0100, N_ITER=2)
SERVICES["services"] = [
    {"NID_GAS": 0, "N_ITER": 2, "service_versions": [{"M_GASVER": 0x0100}, {"M_GASVER": 0x0101}]},
    {"NID_GAS": 1, "N_ITER": 0, "service_versions": []},
]

# The bytes, and the raw values in the order in which they are sent.
CASES = {
    60: ("3c030000789000289a404060", down(60, 12, M_GAVER=0x0203)),
    61: (
        "3d05c000789000289a4420c480826940472ee0145003e8",
        down(61, 23, NID_GAMS=1, NID_GAP=2, NID_GAS=1, NID_GAC=137, M_GASVER=0x0104, packets=[NATIONAL]),
    ),
    62: (
        "3e0c4000789020289a435209c889145ff406306fffc000ffeffe002fffffeffffffffe000ffefff71dd5d1d753dd7d192c",
        down(62, 49, ack=1, NID_GAMS=0, packets=[ALERT]),
    ),
    63: ("3f070000789000289a475202381000002ee55ea40442fffffffffc80", down(63, 28, NID_GAMS=1, packets=ACTIVE)),
    64: ("40044000789000289a5ae00701b4807000", down(64, 17, packets=EMPTY_LISTS)),
    65: ("41028000789000289a44", down(65, 10, NID_GAMS=1)),
    66: ("4202c000789020289a4060", down(66, 11, ack=1, M_GAERR=3)),
    67: ("43028000789000289a40", down(67, 10)),
    146: ("920380007890000499c000788200", up(146, 14, T_TRAIN_ECHOED=123_400)),
    170: ("aa0440007890000499cc807420100020a0", up(170, 17, packets=[VERSIONS])),
    171: ("ab0600007890000499c8001c90144d201f4a003000684106", up(171, 24, NID_GAMS=1, packets=[POSITION])),
    172: (
        "ac0f40007890000499c000e480a26900fa50018003420833409286000000040000000000800000001000000000000000"
        "00000000000000000000000680",
        up(172, 61, packets=[POSITION, REQUEST]),
    ),
    173: ("ad0280007890000499c0", up(173, 10)),
    174: (
        "ae0900007890000499c0001c90144d201f4a0030006841066605e0100100402000202100",
        up(174, 36, NID_GAMS=0, packets=[POSITION, SERVICES]),
    ),
    175: (
        "af08c0007890000499c8920641ff8082840144d20144d128b05fffc003a0643c1a4500",
        up(175, 35, NID_GAMS=1, Q_GAT=1, T_GAM=604_799_999, packets=[TWO_GROUPS]),
    ),
    176: ("b00600007890000499c0001ceffffff01f4a0030006ffe83", up(176, 24, NID_GAMS=0, packets=[BASELINE_4])),
}


@cache
def capture():
    return load_udp(*(bytes.fromhex(text) for text, _ in CASES.values()))


def decoded(number):
    return capture().message(list(CASES).index(number) + 1)


def integers(row):
    for name, value in row.items():
        if isinstance(value, list):
            yield from (pair for item in value for pair in integers(item))
        elif isinstance(value, int) and not name.endswith("_bits"):
            yield name.removesuffix("_ECHOED"), value


def without_lengths(row):
    """A baseline 4 report keeps its length, since that chooses its layout."""
    derived = () if row is BASELINE_4 else ("L_MESSAGE", "L_PACKET", "N_ITER")
    return {
        name: list(map(without_lengths, value)) if isinstance(value, list) else value
        for name, value in row.items()
        if name not in derived
    }


@pytest.mark.parametrize("number", CASES)
def test_bytes_decode_to_their_fields(number):
    fields = [(n.name, n.raw) for n in decoded(number).walk() if n.raw is not None and "M_GAM." not in n.path]
    assert fields == list(integers(CASES[number][1]))


@pytest.mark.parametrize("number", CASES)
def test_fields_encode_to_their_bytes(number):
    text, row = CASES[number]
    assert encode(VERSION_0F.layout, [without_lengths(row)]).to_list() == [bytes.fromhex(text)]


def test_messages_of_all_shapes_encode_together():
    encoded = encode(VERSION_0F.layout, [without_lengths(row) for _, row in CASES.values()])
    assert [data.hex() for data in encoded.to_list()] == [text for text, _ in CASES.values()]


def test_all_are_well_formed():
    assert findings(capture(), "frame.", "message.", "packet.", "field.") == []


def test_names_and_directions():
    table = capture().table()
    assert table["direction"].to_list() == ["track_to_train"] * 8 + ["train_to_track"] * 8
    assert table["name"].to_list() == [
        "GA Session Established",
        "GA Message Stream Allocated / Resumed",
        "GA Message",
        "GA Active Data Set",
        "GNSS Navigation Data Set",
        "GA Message Stream Suspended",
        "GA Session Error",
        "GA Session Terminated",
        "Acknowledgement",
        "Initiate GA Session",
        "GA Active Data Request",
        "GNSS Navigation Data Request",
        "Terminate GA Session",
        "Allocate GA Message Stream",
        "Resume GA Message Stream",
        "Suspend GA Message Stream",
    ]


@pytest.mark.parametrize(
    ("number", "field", "value", "unit", "meaning"),
    [
        (60, "L_MESSAGE", 12, "byte", ""),
        (60, "T_TRAIN", 1234.56, "s", ""),
        (60, "NID_LRBG", GROUP, "", "NID_C 5, NID_BG 1234"),
        (60, "M_GAVER", 0x0203, "", "2.3"),
        (61, "NID_GAMS", 1, "", "Secondary"),
        (61, "NID_GAP", 2, "", "MSAS"),
        (61, "NID_GAS", 1, "", "EGNOS Railway SoL L5 DFMC"),
        (61, "NID_GAC", 137, "", "SBAS PRN 137"),
        (61, "M_GASVER", 0x0104, "", "1.4"),
        (61, "T_NVGAMAXSYSTTA", 5200, "ms", ""),
        (62, "M_ACK", 1, "", "Required"),
        (62, "Q_GAMT", 1, "", "Alert"),
        (62, "Q_GAT", 1, "", "GPS time"),
        (62, "T_GAM", 579_600_000, "ms", "Sat 17:00:00.000"),
        (63, "T_GAM", 1500, "ms", "Sun 00:00:01.500"),
        (63, "M_GAM", None, "", "0xAB"),
        (63, "packets[2].M_GAM", None, "", "0xC8"),
        (63, "packets[2].T_GAM", None, "ms", "Unknown"),
        (63, "packets[2].Q_GAT", 15, "", "Unknown"),
        (64, "Q_DIR", 0, "", "Reverse"),
        (66, "M_GAERR", 3, "", "Unable to resume the secondary stream"),
        (146, "T_TRAIN_ECHOED", 1234, "s", ""),
        (170, "packets[1].versions[2].M_GAVER", 0x020A, "", "2.10"),
        (171, "D_LRBG", 250, "m", ""),
        (171, "V_TRAIN", 80, "km/h", ""),
        (171, "M_MODE", 0, "", "Full Supervision"),
        (171, "M_LEVEL", 3, "", "Level 2"),
        (172, "M_GSVMASK", None, "", "G01 G32 E01 E36"),
        (172, "Q_GNSSNDT", 1, "", "Galileo E5a F/NAV"),
        (174, "packets[2].services[1].service_versions[2].M_GASVER", 0x0101, "", "1.1"),
        (175, "T_GAM", 604_799_999, "ms", "Sat 23:59:59.999"),
        (175, "D_LRBG", 520.8, "m", ""),
        (175, "L_DOUBTOVER", None, "m", "Unknown"),
        (175, "L_TRAININT", 400, "m", ""),
        (175, "V_TRAIN", 600, "km/h", ""),
        (175, "M_LEVEL", 1, "", "Level NTC"),
        (176, "D_LRBG", 2500, "m", ""),
        (176, "NID_LRBG", 2**24 - 1, "", "Unknown"),
        (176, "V_TRAIN", None, "km/h", "Standstill"),
        (176, "M_MODE", 16, "", "Automatic Driving"),
    ],
)
def test_value_unit_and_meaning(number, field, value, unit, meaning):
    node = decoded(number)[field]
    assert (node.value, node.unit, node.meaning) == (value, unit, meaning)


def test_a_real_sbas_message_has_its_band_type_and_crc():
    ga = capture().table("ga").select("band", "sbas_type", "crc_ok")
    assert ga.rows() == [("L1", 3, True), (None, None, None), (None, None, None)]


def test_padding_may_have_any_value():
    ones = load_udp(wire.message(67, "11111"))
    assert findings(ones, "frame.", "message.", "packet.") == []
    assert (ones.message(1)["padding"].bit_offset, ones.message(1)["padding"].bits) == (75, 5)


def test_a_setting_reverses_the_mask():
    assert load_udp(wire.request(255, 181), mask_order="last").message(1)["M_GSVMASK"].meaning == "G01 E01"

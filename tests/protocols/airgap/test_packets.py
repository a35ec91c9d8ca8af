"""The navigation packets, 215 to 218, as literal bytes in both directions."""

import pytest

from analyzer.layout.encoder import encode
from analyzer.protocols.airgap.icd import VERSION_0F
from tests.support import wire
from tests.support.data_sets import PACKETS, fields_of
from tests.support.files import findings, load_udp

MESSAGES = {
    "lnav": "4012400061a81ffffffaf07e8200007a066814356797fef0000e15086a01e93fc81997c65e280a8638070be033e34c6000f4"
    "991cec33feb946526d1370a150213404d0044ff8b154b0",
    "cnav": "4015800061a81ffffffb1097c20c0043c603302f8c00bffc5a296f7adda1144714a0cb013166da33408fd405d88a06a4d180"
    "0ebfb5001f0f8006dc400b1c0357526bd2f757badff30003d003af7c57fbcc8000474780",
    "inav": "4012800061a81ffffffb307f8295dd14df08426c004423235409ff927932421e4f0cd12239c75d9fff836e215878f05e58e2"
    "089ac000b0011800099a0007ffb84e80007c81feb5800000",
    "fnav": "4012400061a81ffffffb507ec295dd14df08426c004423235409ff927932421e4f0cd12239c75d9fff836e215878f05e58e2"
    "089ac000b0011800099a0007ffb84f40007c81ff358000",
}
every_kind = pytest.mark.parametrize("kind", MESSAGES)


def row_of(kind, raws, **packet):
    packets = [{"NID_PACKET": PACKETS[kind], "Q_DIR": 2, kind: [raws], **packet}]
    return {"NID_MESSAGE": 64, "T_TRAIN": wire.T_TRAIN, "M_ACK": 0, "NID_LRBG": 0xFFFFFF, "packets": packets}


def nodes_of(kind, *data_sets):
    packet = load_udp(wire.navigation(kind, *data_sets)).message(1, checked=False)["packets"]
    return [{node.name: node for node in child.children} for child in packet.children if child.name == kind]


@pytest.mark.parametrize(
    ("kind", "bits", "satellite"),
    [("lnav", 478, "G01"), ("cnav", 579, "G07"), ("inav", 482, "E01"), ("fnav", 479, "E01")],
)
def test_bytes_decode_to_scaled_values(kind, bits, satellite):
    capture = load_udp(bytes.fromhex(MESSAGES[kind]))
    branch = capture.message(1, checked=False)[kind]
    assert (branch.bit_offset, branch.bits) == (103, bits)
    assert [(n.name, n.bits, n.raw, n.value, n.unit) for n in branch.children] == [
        (f.name, f.bits, f.raw, f.raw * f.scale, f.unit) for f in fields_of(kind)
    ]
    (row,) = capture.table(kind).to_dicts()
    assert row.items() >= ({f.name: f.raw * f.scale for f in fields_of(kind)} | {"satellite": satellite}).items()
    assert findings(capture, "message.", "packet.", "field.") == []


@every_kind
def test_fields_encode_to_their_bytes(kind):
    row = row_of(kind, {field.name: field.raw for field in fields_of(kind)})
    assert encode(VERSION_0F.layout, [row]).to_list() == [bytes.fromhex(MESSAGES[kind])]


@every_kind
def test_every_field_has_its_sign_and_scale(kind):
    """Real data leaves some fields zero, and those would pass with any scale."""
    fields = fields_of(kind)
    (nodes,) = nodes_of(kind, "1" * sum(field.bits for field in fields))
    assert {name: node.value for name, node in nodes.items() if name != "finding"} == {
        f.name: (-1 if f.signed else 2**f.bits - 1) * f.scale for f in fields
    }


@every_kind
def test_each_of_several_data_sets_is_a_row(kind):
    data_sets = [wire.data_set(kind, NID_GSV=slot) for slot in (0, 31, 74, 109, 110)]
    table = load_udp(wire.navigation(kind, *data_sets)).table(kind)
    assert table["satellite"].to_list() == ["G01", "G32", "E01", "E36", None]


@pytest.mark.parametrize(("bits", "meaning"), [(2, "L1 bad, L5 OK"), (3, "L1 OK, L2 bad, L5 OK")])
def test_the_packet_length_decides_the_width_of_cnav_health(bits, meaning):
    data_set = wire.data_set("cnav", health_bits=bits, M_CNAVSIGHEALTH=2, M_CNAVALERT=1)
    seen = [
        (nodes["M_CNAVSIGHEALTH"].bits, nodes["M_CNAVSIGHEALTH"].meaning, nodes["M_CNAVALERT"].raw)
        for nodes in nodes_of("cnav", data_set, data_set)
    ]
    assert seen == [(bits, meaning, 1)] * 2


def test_a_stated_length_encodes_the_narrow_cnav_health():
    row = row_of("cnav", {field.name: field.raw for field in fields_of("cnav")}, L_PACKET=28 + 578)
    assert encode(VERSION_0F.layout, [row]).to_list() == [wire.navigation("cnav", wire.data_set("cnav", health_bits=2))]


@pytest.mark.parametrize("name", ["M_CNAVISCL1CA", "M_CNAVISCL5Q5", "M_CNAVTGD"])
def test_an_unavailable_delay_is_empty_but_kept_when_raw(name):
    capture = load_udp(wire.navigation("cnav", *(wire.data_set("cnav", **{name: raw}) for raw in (-4096, -4095))))
    assert capture.table("cnav")[name].to_list() == [None, -4095 * 2**-35]
    assert capture.table("cnav", raw=True)[name].to_list() == [-4096, -4095]


@pytest.mark.parametrize(
    ("kind", "name", "raw", "meaning"),
    [
        ("lnav", "NID_GSV", 5, "G06"),
        ("lnav", "M_LNAVSVHEALTH", 0b000010, "Data OK, all signals dead"),
        ("lnav", "M_LNAVSVHEALTH", 0b001100, "Data OK, L1C without data modulation"),
        ("lnav", "M_LNAVSVHEALTH", 0b110111, "Data bad, L1 dead"),
        ("lnav", "M_LNAVSVHEALTH", 0b011100, "Data OK, satellite is temporarily out"),
        ("lnav", "M_LNAVURA", 0, "0 < URA ≤ 2.4 m"),
        ("lnav", "M_LNAVURA", 6, "13.65 < URA ≤ 24 m"),
        ("lnav", "M_LNAVM0", -(2**30), "-90°"),
        ("lnav", "T_LNAVTOE", 37_799, "Sat 23:59:44"),
        ("cnav", "M_CNAVURAED", 0, "1.7 < URA ≤ 2.4 m"),
        ("cnav", "M_CNAVURANED0", -16, "No accuracy prediction"),
        ("inav", "M_GALSISAE1E5B", 107, "3.12 m"),
        ("inav", "M_GALE1BHS", 3, "In test"),
        ("fnav", "M_GALSISAE1E5A", 255, "No accuracy prediction (NAPA)"),
        ("fnav", "M_GALE5ADVS", 1, "Working without guarantee"),
    ],
)
def test_meaning(kind, name, raw, meaning):
    (nodes,) = nodes_of(kind, wire.data_set(kind, **{name: raw}))
    assert nodes[name].meaning == meaning

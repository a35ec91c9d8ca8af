import pytest

import analyzer
from tests.support import files, rrlp, wire

PDUS = [
    rrlp.ephemeris(ephemE=41_534_764, ephemAPowerHalf=5153 * 2**19),
    rrlp.ACKNOWLEDGEMENT,
    rrlp.models(rrlp.galileo()),
]
INFO = ["Assistance data, G05", "Assistance data acknowledgement", "Assistance data, E11"]


def over_tcp(messages, port=7275):
    data = b"".join(messages)
    return files.tcp_frames(
        data, [(0, 20), (20, len(data) - 30), (len(data) - 30, len(data))], train=("192.0.2.2", port)
    )


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        (rrlp.exported(PDUS), {}),
        (files.pcap(over_tcp(map(rrlp.supl, [*PDUS, None]))), {}),
        (files.pcap(over_tcp(map(rrlp.supl, PDUS), 7000)), {"protocol": "rrlp", "port": 7000}),
        (files.pcap(PDUS, link_type=147), {"protocol": "rrlp"}),
        ("\n".join(pdu.hex() for pdu in PDUS).encode(), {"protocol": "rrlp"}),
        ("".join(f"2025-02-15T17:00:00Z rx {pdu.hex(' ')}\r\n" for pdu in PDUS).encode("utf-16"), {"protocol": "rrlp"}),
    ],
    ids=["exported", "SUPL", "SUPL elsewhere", "user link type", "hex", "log"],
)
def test_each_way_in_gives_the_same_pdus(tshark, data, settings):
    capture = files.load_bytes(data, **settings)

    assert files.messages_of(capture) == PDUS
    assert capture.table()["info"].to_list() == INFO
    assert capture.table("findings").is_empty()


@pytest.mark.parametrize(
    "saved",
    [bytes, lambda pdu: pdu.hex("\n", -30).encode(), lambda pdu: f"0000  {pdu.hex(' ')}\n".encode()],
    ids=["binary", "wrapped", "dump"],
)
@pytest.mark.parametrize("pdu", PDUS[:2], ids=["model", "one byte"])
def test_a_bare_pdu(tshark, saved, pdu):
    assert files.messages_of(files.load_bytes(saved(pdu), protocol="rrlp")) == [pdu]


def test_what_is_malformed_is_a_row_with_a_finding_and_reports_nothing(tshark):
    lines = [PDUS[0].hex()[:-20], "26a", PDUS[0].hex() + "0000", "ffff", "00" * 5000, PDUS[2].hex()]
    capture = files.load_bytes("\n".join(lines).encode(), protocol="rrlp")

    assert capture.table("findings").select("number", "code").rows() == [
        *((1, "rrlp.malformed"), (2, "capture.unread"), (2, "frame.garbage")),
        *((3, "rrlp.malformed"), (4, "rrlp.malformed"), (5, "rrlp.unread")),
    ]
    assert capture.message(1)["ephemE"].raw == 41_534_764
    assert capture.table("health").select("number", "satellite").rows() == [(6, "E11")]
    assert all(capture.message(number).tree for number in capture.numbers)


def test_beside_airgap_traffic_it_is_pointed_out(tshark):
    data = files.pcap([files.udp_frame(wire.initiate()), *over_tcp(map(rrlp.supl, PDUS))])

    assert files.load_bytes(data).warnings == ["It may also hold RRLP, which --protocol rrlp shows."]
    assert len(files.load_bytes(data, protocol="rrlp")) == 3


@pytest.mark.parametrize(
    ("data", "settings"), [(PDUS[0], {"protocol": "rrlp"}), (rrlp.exported(PDUS), {})], ids=["bare", "pcap"]
)
def test_without_tshark_it_says_what_to_install(no_wireshark, data, settings):
    with pytest.raises(analyzer.AnalyzerError, match="RRLP needs Wireshark's tshark: install Wireshark"):
        files.load_bytes(data, **settings)

import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from analyzer.layout.buffer import Buffer
from analyzer.readers.network.reassembly.ale import checksum_holds
from tests.support import wire
from tests.support.files import ale_packet, euroradio, findings, load_bytes, messages_of, pcap, tcp_frames

MESSAGES = [*wire.ga_stream(range(3)), wire.message(24), *wire.ga_stream(range(3, 6))]
PACKETS = list(map(euroradio, MESSAGES))
DATA = b"".join(PACKETS)


def load(data, bounds=None, **options):
    return load_bytes(pcap(tcp_frames(data, bounds or [(0, len(data))], **options)))


def test_the_wrapper_is_in_the_tree_and_its_mac_is_unchecked():
    capture = load(DATA)
    message = capture.message(1)

    assert messages_of(capture) == MESSAGES
    assert capture.table()["name"][3] == "ETCS General Message"
    assert (message["sequence"].raw, message["checksum"].meaning, message["mti"].meaning) == (7, "Correct", "DT")
    assert (message["mac"].label, message["mac"].meaning) == ("MAC, unchecked", "0x" + b"MAC-MAC-".hex().upper())
    assert message.wrapper[0] + message.data + message.wrapper[1] == PACKETS[0]


def test_set_up_and_release_take_no_number_but_show_with_the_connection():
    capture = load(ale_packet(b"\x13" + bytes(8)) + DATA + ale_packet(b"\x11\x04\x00", packet_type=4))

    assert len(capture) == len(MESSAGES)
    assert capture.message(1)["reason"].meaning == "Bad MAC"


def test_a_bad_checksum_is_a_finding_and_the_message_is_still_shown():
    capture = load(b"".join([*PACKETS[:2], euroradio(MESSAGES[2], good_checksum=False), *PACKETS[3:]]))

    assert findings(capture, "frame.") == [(3, "frame.checksum")]
    assert (capture.message(3).data, capture.message(3)["checksum"].meaning) == (MESSAGES[2], "Wrong")


def test_a_hole_costs_only_the_packets_that_it_touches():
    capture = load(DATA, [(0, 100), (150, len(DATA))])

    assert messages_of(capture) == MESSAGES[:1] + MESSAGES[3:]
    assert {code for _, code in findings(capture, "frame.", "message.")} == {"frame.lost"}


def test_a_saved_stream_and_a_log_of_packets_open_too():
    assert messages_of(load_bytes(DATA)) == MESSAGES
    assert messages_of(load_bytes(b"\n".join(packet.hex().encode() for packet in PACKETS))) == MESSAGES


@given(st.integers(0, len(DATA) * 8 - 1))
def test_a_flipped_bit_costs_one_message_at_most(bit):
    assert len(set(MESSAGES) - set(messages_of(load(wire.flipped(DATA, bit))))) <= 1


@given(st.integers(0, len(DATA)), st.binary(min_size=1, max_size=90))
def test_an_inserted_run_costs_one_message_at_most(place, run):
    assert len(set(MESSAGES) - set(messages_of(load(DATA[:place] + run + DATA[place:])))) <= 1


def test_the_published_headers(reference):
    vectors = json.loads((reference / "vectors" / "etcs.json").read_text())["vectors"]
    headers = [bytes.fromhex(case["hex"]) for case in vectors if case["kind"] == "ale_header"]

    assert checksum_holds(Buffer.of(*headers), np.arange(5) * 10).tolist() == [True] * 5

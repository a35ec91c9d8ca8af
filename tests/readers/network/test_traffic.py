from tests.support import files, wire

OTHER = ("192.0.2.3", 50_001)


def loaded(*frames):
    return files.load_bytes(files.pcap(frames))


def test_other_traffic_takes_no_number():
    arp = bytes(12) + b"\x08\x06" + bytes(28)
    capture = loaded(arp, files.udp_frame(b"some other protocol", train=OTHER), files.udp_frame(wire.initiate()))
    assert capture.table()["NID_MESSAGE"].to_list() == [170]
    assert capture.message(1)["origin"].label.startswith("Frame 3")


def test_ethernet_padding_is_no_part_of_a_message():
    assert loaded(files.udp_frame(wire.suspended()).ljust(60, b"\0")).message(1).data == wire.suspended()


def test_a_message_to_a_train_belongs_to_the_train_at_that_address():
    capture = loaded(
        files.udp_frame(wire.ga_message(), train=OTHER),
        files.udp_frame(wire.initiate(engine=1)),
        files.udp_frame(wire.initiate(engine=2), train=OTHER),
        files.udp_frame(wire.ga_message()),
    )
    assert capture.table()["train"].to_list() == [2, 1, 2, 1]


def test_a_direction_that_holds_only_etcs_is_kept_with_its_connection():
    capture = files.load_udp(wire.message(136, wire.position()), wire.ga_message())
    assert capture.table().select("NID_MESSAGE", "train").rows() == [(136, wire.ENGINE), (62, wire.ENGINE)]


def test_a_direction_that_holds_only_a_damaged_message_is_kept_too():
    capture = files.load_udp(wire.initiate(), wire.message(60, (16, 0x0100), length=11))
    assert files.findings(capture, "frame.", "message.") == [(2, "message.length")]

"""A message has the same tree, whichever others are decoded with it."""

import pytest

from analyzer.capture import message_alone
from analyzer.views.trees import walking
from analyzer.views.trees.message import MessageTrees, message_tree
from tests.support import files, sbas, wire
from tests.support.files import load_bytes, load_udp

MIXED = [
    wire.initiate(),
    wire.allocated(),
    wire.navigation("lnav"),
    wire.navigation("inav")[:30],
    *wire.ga_stream([0, 1, 9]),
    wire.message(63, (3, 0), wire.ga_packet(0), wire.ga_packet(1000, "1" * 77)),
    wire.message(24, ack=1),
    wire.acknowledgement(),
    wire.message(67),
    wire.initiate(),
]
L1 = [
    sbas.fast([-10], [5]),
    sbas.prn_mask(12, 40, 136),
    sbas.fast([-10, 0, 1], [5, 14, 15]),
    sbas.integrity([5], iodfs=(1, 0, 0, 0)),
    sbas.prn_mask(3, 4),
    sbas.mixed([1], long_term=sbas.half(2, 0)),
    sbas.delays(4, (20, 9)),
    sbas.grid_mask(4, 1, 128),
    sbas.delays(4, (20, 9), (511, 15)),
]
L5 = [
    sbas.changes([0, 1], [4]),
    sbas.satellite_mask(1, 2),
    sbas.dfreis(3, 4),
    sbas.changes([0, 2]),
    sbas.dfrei_scale(1),
    sbas.correction(1, dfrei=7),
    sbas.changes([2, 1], [9]),
    sbas.ephemeris_1(136),
    sbas.ephemeris_2(),
]


def over_euroradio():
    data = b"".join(files.euroradio(message, good_checksum=place != 4) for place, message in enumerate(MIXED))
    return load_bytes(files.pcap(files.tcp_frames(data, [(0, 100), (100, len(data))])))


CAPTURES = {
    "UDP": lambda: load_udp(*MIXED),
    "Euroradio": over_euroradio,
    "a mirror port": lambda: load_bytes(files.pcap([files.udp_frame(each) for each in MIXED for _ in range(2)])),
    "L1": lambda: sbas.load_l1(*L1),
    "L5": lambda: sbas.load_l5(*L5),
}


@pytest.mark.parametrize("name", CAPTURES)
def test_a_batch_gives_the_trees_that_its_messages_have_alone(name):
    capture = CAPTURES[name]()
    alone = {number: message_tree(capture.dissection, number) for number in capture.numbers.tolist()}

    assert len(alone) >= len(L1)
    for numbers in (capture.numbers, capture.numbers[1::2]):
        together = MessageTrees(capture.dissection, numbers)
        assert [together.of(number) for number in numbers.tolist()] == [alone[number] for number in numbers.tolist()]


@pytest.fixture(scope="module")
def stream():
    return load_udp(*wire.ga_stream(range(200)))


@pytest.fixture
def batches(monkeypatch):
    """The size of each that is decoded."""
    sizes = []

    def counted(d, numbers, **options):
        sizes.append(len(numbers))
        return MessageTrees(d, numbers, **options)

    monkeypatch.setattr(walking, "BATCH_MESSAGES", 50)
    monkeypatch.setattr(walking, "MessageTrees", counted)
    return sizes


@pytest.mark.parametrize("step", [1, -1])
def test_a_walk_is_decoded_in_batches_of_bounded_size(stream, batches, step):
    some = stream.only(range(1, 200, 2))
    numbers = some.numbers[::step].tolist()

    times = [some.message(number, checked=False)["T_GAM"].raw for number in numbers]

    assert times == some.table("ga", raw=True)["T_GAM"].to_list()[::step]
    assert batches == [1] * 8 + [50, 50]


def test_long_messages_make_a_batch_shorter(stream, batches, monkeypatch):
    monkeypatch.setattr(walking, "BATCH_BYTES", 25 * len(wire.ga_stream([0])[0]))
    some = stream.only(range(100, 150))

    assert [some.message(number, checked=False).number for number in some.numbers] == list(range(100, 150))
    assert batches == [1] * 8 + [25, 25]


def test_clicks_never_wait_for_a_batch(stream, batches):
    for number in range(1, 12):
        message_alone(stream, number, checked=False)

    assert batches == [1] * 11


def test_a_walk_does_not_colour_what_is_asked_next(stream):
    some = stream.only(range(1, 20, 2))
    for number in some.numbers:
        some.message(number).tree[-1].children.clear()

    assert some.message(19) == message_alone(stream, 19)
    assert some.message(4) == message_alone(stream, 4)
    assert some.message(19, checked=False) == message_alone(stream, 19, checked=False)

"""The Python surface, and what must hold whatever the input."""

import random

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from analyzer import AnalyzerError, Settings
from analyzer.views.tables.catalogue import TABLES
from tests.support import files, wire
from tests.support.data_sets import PACKETS

SESSION = [
    wire.initiate(0x0100, 0x0101),
    wire.allocated(),
    wire.request(0, 74),
    *(wire.navigation(kind) for kind in PACKETS),
    *wire.ga_stream([0, 1, 4]),
    wire.message(63, (3, 0), wire.ga_packet(0), wire.ga_packet(1000)),
    wire.message(136, wire.position()),
    wire.acknowledgement(),
]
CONTAINERS = {
    "raw": b"".join(SESSION),
    "pcap": files.udp_pcap(SESSION),
    "pcapng": files.udp_pcapng(SESSION),
    "log": files.hex_log(SESSION),
}
# Each example opens a file and makes every table, so there are few, and a failure is not shrunk.
few = settings(max_examples=settings().max_examples // 5, phases=[Phase.generate])


@pytest.fixture(scope="module")
def capture():
    return files.load_udp(*SESSION)


def assert_consistent(capture, numbers):
    """Every table can be made, and these messages' trees say what the `fields` table says."""
    tables = {name: capture.table(name) for name in TABLES}
    assert tables["messages"]["number"].to_list() == list(range(1, len(capture) + 1))
    listed = tables["fields"].select("number", "path", "bit_offset", "bits", "raw", "value")
    for number in numbers:
        nodes = [node for node in capture.message(number).walk() if node.bits and node.text]
        shown = [(number, n.path, n.bit_offset, n.bits, n.raw, n.value) for n in nodes]
        assert shown == listed.filter(number=number).rows()


def assert_read_or_refused(data):
    try:
        capture = files.load_bytes(data)
    except AnalyzerError as error:
        refusal = str(error)
    else:
        refusal = ""
        assert_consistent(capture, capture.numbers[-1:].tolist())
    assert refusal.isprintable()


def test_trees_equal_the_fields_table(capture):
    assert_consistent(capture, capture.numbers.tolist())


def test_a_group_cut_before_its_first_field_leaves_the_tree_in_order():
    capture = files.load_udp(SESSION[0], wire.request(0)[:40])
    assert_consistent(capture, [2])
    assert capture.message(2)["packets[2]"].bit_offset == 74 + 114


def test_the_fields_of_a_message_cover_each_bit_once(capture):
    fields = capture.table("fields")
    for number, data in enumerate(SESSION, 1):
        spans = fields.filter(~fields["path"].str.contains("M_GAM.", literal=True), number=number)
        covered = [bit for at, bits in spans.select("bit_offset", "bits").rows() for bit in range(at, at + bits)]
        assert covered == list(range(len(data) * 8))


def test_a_selection_keeps_its_numbers_and_what_the_others_told(capture):
    chosen = capture.only([10, 4])
    assert chosen.table().select("number", "train").rows() == [(4, wire.ENGINE), (10, wire.ENGINE)]
    assert chosen.table("gaps")["number"].to_list() == [10]
    assert set(chosen.table("fields")["number"]) == {4, 10}


@pytest.mark.parametrize("name", TABLES)
def test_an_empty_selection_has_the_same_columns(capture, name):
    empty = capture.only([]).table(name)
    assert (empty.height, empty.schema) == (0, capture.table(name).schema)


@pytest.mark.parametrize("number", [0, -1, len(SESSION) + 1])
def test_a_number_outside_the_list_is_refused(capture, number):
    with pytest.raises(AnalyzerError, match=f"no message {number}"):
        capture.message(number)


@pytest.mark.parametrize("setting", [{"band": "L2"}, {"t_gamaxobtta": -1}])
def test_an_impossible_setting_is_refused(setting):
    with pytest.raises(AnalyzerError, match=next(iter(setting))):
        Settings(**setting)


def test_every_cut_and_every_flipped_bit_of_every_message_is_survived():
    cuts = [data[:kept] for data in SESSION for kept in range(1, len(data))]
    flips = [wire.flipped(data, bit) for data in SESSION for bit in range(len(data) * 8)]
    capture = files.load_udp(*SESSION, *cuts, *flips, *SESSION)
    assert_consistent(capture, random.Random(3).sample(capture.numbers.tolist(), 15))
    assert [capture.message(number).data for number in capture.numbers[-len(SESSION) :]] == SESSION


@pytest.mark.parametrize("container", CONTAINERS)
@few
@given(randomness=st.randoms(use_true_random=True), cut=st.booleans())
def test_a_damaged_file_is_read_or_refused(container, randomness, cut):
    data = CONTAINERS[container]
    for _ in range(randomness.randrange(12)):
        data = wire.flipped(data, randomness.randrange(len(data) * 8))
    assert_read_or_refused(data[: randomness.randrange(len(data))] if cut else data)


@few
@given(st.sampled_from(list(CONTAINERS.values())), st.integers(0, 80), st.binary(max_size=200))
def test_random_bytes_are_read_or_refused(data, kept, noise):
    assert_read_or_refused(data[:kept] + noise)

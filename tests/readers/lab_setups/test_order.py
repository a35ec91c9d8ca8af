import pytest

from analyzer.dissection.capture_gaps import capture_gaps
from tests.support import files, labs, sessions
from tests.support.labs import is_from_train, later, over_tcp, over_udp

SENT = labs.messages()
TRANSPORTS = pytest.mark.parametrize("carried", [over_udp, over_tcp])

DISORDERS = {
    "one direction after the other": lambda seen: sorted(seen, key=is_from_train),
    "in batches": lambda seen: sorted(seen, key=lambda one: (one[0] // 4, not is_from_train(one))),
    "newest first": lambda seen: seen[::-1],
    "ring files": lambda seen: seen[21:] + seen[:11] + seen[11:21],
    "ring files, backwards": lambda seen: seen[21:] + seen[11:21] + seen[:11],
    "acknowledgements first": lambda seen: sorted(seen, key=lambda one: one[0] - 0.16 * is_from_train(one)),
}


@TRANSPORTS
@pytest.mark.parametrize("name", DISORDERS)
def test_a_file_out_of_order_is_put_in_order(name, carried):
    capture = labs.load(DISORDERS[name](carried(SENT)))
    labs.assert_clean(capture, SENT)
    assert capture.dissection.records.is_reordered


@TRANSPORTS
@pytest.mark.parametrize("step", [-0.2, -3, -3600])
@pytest.mark.parametrize("place", [1, 7, 15, len(SENT) - 1])
def test_a_clock_that_was_set_back_leaves_the_order(step, place, carried):
    capture = labs.load(carried(SENT[:place] + later(SENT[place:], step)))
    assert files.messages_of(capture) == [data for _, data in SENT]


@pytest.mark.parametrize("error", [-86_400, -5, 5, 86_400])
@pytest.mark.parametrize("name", [None, "ring files"])
def test_an_outlying_time_stays_in_its_place(error, name):
    seen = over_udp(SENT[:15] + later(SENT[15:16], error) + SENT[16:])
    capture = labs.load(DISORDERS[name](seen) if name else seen)
    assert files.messages_of(capture) == [data for _, data in SENT]


def test_trains_that_share_a_log_keep_their_order_where_its_clock_was_set_back():
    other = [(second + 0.013, clock + 7200, build) for second, clock, build in labs.script()]
    sent = [(second, data) for second, _, data in sessions.events_of(labs.script(), other)]
    capture = labs.load(over_udp(sent[:31] + later(sent[31:], -8)))
    assert files.messages_of(capture) == [data for _, data in sent]


def test_datagrams_that_overtook_each_other_stay_so():
    arrived = labs.merged(SENT[:10], later(SENT[10:11], 1.1), SENT[11:])
    capture = labs.load(DISORDERS["ring files"](over_udp(arrived)))
    labs.assert_clean(capture, arrived)
    assert {"clock.order", "capture.order"} <= labs.codes(capture)


@pytest.mark.parametrize("name", ["newest first", "one direction after the other"])
def test_equal_times_do_not_put_an_answer_first(name):
    coarse = [(second // 1, data) for second, data in SENT]
    labs.assert_clean(labs.load(DISORDERS[name](over_udp(coarse))), coarse)


@pytest.mark.parametrize("name", DISORDERS)
def test_a_hole_keeps_its_place_among_the_messages(name):
    seen = over_tcp(SENT)
    del seen[28:30]
    spots = [capture_gaps(labs.load(order).dissection) for order in (seen, DISORDERS[name](seen))]
    assert spots[0].rows() == spots[1].rows() != []


@pytest.mark.parametrize(("name", "place"), [("newest first", (0, 1)), ("ring files", (20, len(SENT)))])
def test_a_damaged_end_lies_beyond_the_last_frame_of_the_file(name, place):
    data = labs.pcap(DISORDERS[name](over_udp(SENT))[:-1]) + b"\xff" * 200
    assert capture_gaps(files.load_bytes(data).dissection).select("after", "before").rows() == [place]

import pytest

from tests.support import files, labs, sessions

RBC = "192.0.2.1"

# Each gives the train's end and trackside's of a datagram, from the train's place and host, its way and its number.
SOCKETS = {
    "separate": lambda train, host, up, _: (
        ((host, 50_000 + train), (RBC, 7911)) if up else ((host, 7912 + train), (RBC, 40_000))
    ),
    "new for each datagram": lambda train, host, up, count: (
        ((host, 50_000 + count), (RBC, 7911)) if up else ((host, 7912 + train), (RBC, 40_000 + count))
    ),
    "multicast": lambda train, host, up, _: ((host if up else "239.1.2.3", 50_000 + train * up), (RBC, 7911)),
    "broadcast": lambda train, host, up, _: ((host if up else "192.0.2.127", 50_000 + train * up), (RBC, 7911)),
    "multicast both ways": lambda train, host, up, _: (
        ((host, 50_000 + train), ("239.1.2.4", 7911)) if up else (("239.1.2.3", 7912), (RBC, 7911))
    ),
}


def captured(events, sockets, one_host=False):
    seen = []
    for count, (second, train, data) in enumerate(events):
        on_board, trackside = sockets(train, f"192.0.2.{10 + train * (not one_host)}", data[0] >= 128, count)
        seen.append((second, files.udp_frame(data, train=on_board, trackside=trackside)))
    return labs.load(seen)


def three_trains():
    """Each train's T_TRAIN is two hours ahead of the one before."""
    scripts = [
        [(second + 0.01 * train, clock + 7200 * train, build) for second, clock, build in sessions.stream_at(range(9))]
        for train in range(3)
    ]
    return sessions.events_of(*scripts)


@pytest.mark.parametrize("name", SOCKETS)
def test_the_two_halves_are_one_connection(name):
    capture = captured(sessions.events_of(labs.script()), SOCKETS[name])
    labs.assert_clean(capture, labs.messages())
    assert not files.findings(capture, "capture.", "session.", "ack.")


@pytest.mark.parametrize("one_host", [False, True])
@pytest.mark.parametrize("name", SOCKETS)
def test_each_train_gets_its_own_messages(name, one_host):
    events = three_trains()
    trains = captured(events, SOCKETS[name], one_host).table("messages")["train"]
    assert (trains - trains[0]).to_list() == [train for _, train, _ in events]


def test_a_stream_by_multicast_joins_its_session():
    events = sessions.events_of(labs.script())
    capture = captured(
        events, lambda _, host, up, count: (("239.1.2.3" if events[count][2][0] == 62 else host, 50_000), (RBC, 7911))
    )
    labs.assert_clean(capture, labs.messages())
    assert not files.findings(capture, "capture.", "session.", "ack.")


def test_the_halves_of_two_trains_are_not_joined():
    events = [(second, train, data) for second, train, data in three_trains() if train == (data[0] >= 128)]
    labs.assert_clean(captured(events, SOCKETS["separate"]), [(second, data) for second, _, data in events], 2)

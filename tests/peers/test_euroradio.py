"""Two ends of a Euroradio connection, talking to each other."""

import pytest

from analyzer.peers.euroradio import Connection

KEY, OTHER = bytes(range(24)), bytes(range(100, 124))


def connected(train_key=KEY, trackside_key=KEY):
    train, trackside = Connection(True, 4711, train_key), Connection(False, 9, trackside_key)
    octets = train.opening()
    for end in (trackside, train, trackside, train):
        _, octets = end.feed(octets)
    return train, trackside


@pytest.mark.parametrize("key", [KEY, bytes(24), None])
def test_messages_pass_both_ways_however_the_stream_is_cut(key):
    train, trackside = connected(key, key)
    assert train.is_established
    assert trackside.is_established
    stream = train.wrap(b"one") + train.wrap(b"two" * 100)
    assert [each for octet in stream for each in trackside.feed(bytes([octet]))[0]] == [b"one", b"two" * 100]
    assert train.feed(trackside.wrap(b"three") + trackside.closing()) == ([b"three"], b"")
    assert train.is_closed
    assert train.closing() == b""


def test_with_no_key_the_macs_are_zero():
    assert connected(None, None)[0].wrap(b"one").endswith(b"\x0aone" + bytes(8))


@pytest.mark.parametrize("keys", [(KEY, OTHER), (KEY, None), (None, KEY)])
def test_another_key_ends_the_set_up(keys):
    with pytest.raises(ValueError, match="another key"):
        connected(*keys)


def test_a_changed_message_is_refused_with_the_reason_bad_mac():
    train, trackside = connected()
    with pytest.raises(ValueError, match="MAC"):
        trackside.feed(train.wrap(b"one").replace(b"one", b"two"))
    assert trackside.closing()[-3:] == bytes([0x11, 4, 0])


def test_a_packet_of_another_connection_or_direction_is_refused():
    train, trackside = connected()
    with pytest.raises(ValueError, match="MAC"):
        trackside.feed(connected()[0].wrap(b"one"))
    with pytest.raises(ValueError, match="direction"):
        train.feed(train.wrap(b"one"))


@pytest.mark.parametrize("octets", [b"GET / HTTP/1.1\r\n", connected()[0].wrap(b"early")], ids=["HTTP", "data"])
def test_only_a_set_up_opens_a_connection(octets):
    with pytest.raises(ValueError, match="Euroradio"):
        Connection(False, 9, None).feed(octets)

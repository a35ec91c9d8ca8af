"""Alerts and type 0, told from the content: Q_GAMT is nominal unless a test gives it."""

import pytest

from tests.support import wire
from tests.support.files import findings, load_udp
from tests.support.sbas import NULL, changes, correction, delays, dfreis, fast, integrity, load_l1, load_l5, mixed, sent


def alerts(capture):
    return [number for number, _ in findings(capture, "sbas.alert")]


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        pytest.param([fast(kind=5, iodf=3)] * 4, [2], id="four copies are one alert"),
        pytest.param([mixed(iodf=3)], [2], id="type 24"),
        pytest.param([integrity(iodfs=(0, 1, 2, 3))], [2], id="type 6"),
        pytest.param([fast(iodf=3), *[NULL] * 9, fast(iodf=3)], [2, 12], id="two alerts"),
        pytest.param([delays(4, (n, 15)) for n in range(4)], [2], id="one block of the grid four times"),
        pytest.param([delays(4)] * 3, [], id="only three times"),
        pytest.param([delays(4, block=n) for n in range(4)], [], id="four blocks"),
        pytest.param([delays(n) for n in range(4)], [], id="four bands"),
        pytest.param([fast(udreis=[15], iodf=n % 3, iodp=3) for n in range(4)], [], id="a steady do not use"),
        pytest.param([NULL] * 4, [], id="null messages"),
    ],
)
def test_on_l1(contents, expected):
    assert alerts(load_l1(NULL, *contents)) == expected


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        pytest.param([dfreis(15)] * 4, [2], id="type 35"),
        pytest.param([changes([3])] * 4, [2], id="type 34"),
        pytest.param([correction(85, dfrei=15)] * 4, [2], id="one satellite four times"),
        pytest.param([correction(slot) for slot in (1, 2, 3, 4)], [], id="four satellites"),
        pytest.param([dfreis(15)] * 3, [], id="only three times"),
        pytest.param([dfreis(), dfreis(), NULL, dfreis(), dfreis()], [], id="interrupted"),
    ],
)
def test_on_l5(contents, expected):
    assert alerts(load_l5(NULL, *contents, l5_layout="A")) == expected


@pytest.mark.parametrize(
    ("q_gamts", "unmarked"),
    [
        pytest.param([0, 1, 1, 1, 1], [], id="a routine message before a whole alert"),
        pytest.param([1, 1, 1, 1, 0], [], id="and one after it"),
        pytest.param([0, 1, 1, 1], [1], id="one of the four copies is not marked"),
        pytest.param([1, 1, 1, 1, 0, 0, 0, 0], [5], id="a second alert is not marked"),
    ],
)
def test_which_of_a_run_should_be_marked(q_gamts, unmarked):
    messages = [sent(delays(4), seconds=[second], q_gamt=q, ack=q)[0] for second, q in enumerate(q_gamts)]
    assert [number for number, _ in findings(load_udp(*messages), "alert.unmarked")] == unmarked


def test_copies_on_two_streams_do_not_add_up():
    capture = load_udp(*sent(delays(4), delays(4)), *sent(delays(4), delays(4), seconds=[2, 3], stream=1))
    assert alerts(capture) == []


def test_a_bad_crc_raises_nothing_but_itself():
    capture = load_udp(*sent(fast(iodf=3), (0,), good_crc=False))
    assert findings(capture, "sbas.") == [(1, "sbas.crc")]


def test_an_old_alert_in_an_active_data_set_is_none():
    packet = wire.ga_packet(0, wire.sbas_frame(*fast(iodf=3)))
    assert alerts(load_udp(wire.allocated(), wire.message(63, (3, 0), packet))) == []


@pytest.mark.parametrize("load", [load_l1, load_l5])
def test_type_0_is_reported_once_while_it_lasts(load):
    capture = load(NULL, (0,), (0,), (0,), seconds=[0, 1, 7, 100])
    assert findings(capture, "sbas.") == [(2, "sbas.do_not_use"), (4, "sbas.do_not_use")]

import numpy as np
import pytest

from analyzer.views.listing import message_list
from analyzer.views.listing.timescales import time_scale
from tests.support import wire
from tests.support.sessions import flow, ga, opening, play


@pytest.fixture(scope="module")
def d():
    """Messages 170, 60, 174 and 61, and then three 62, of which the last has a bad CRC."""
    return play(opening() + flow(0, 1) + ga(2, good_crc=False)).dissection


def page(d, numbers, *, reference=None, checked=False):
    columns = message_list.standard_columns(d, time_scale(d, "elapsed", reference))
    return message_list.rows(d, columns, np.array(numbers), reference=reference, checked=checked)


def test_time_counts_from_the_reference(d):
    assert [row.cells[:4] for row in page(d, [3, 5, 6], reference=5)] == [
        ("3", "-5.000", str(wire.ENGINE), "→"),
        ("5", "*REF*", str(wire.ENGINE), "←"),
        ("6", "1.000", str(wire.ENGINE), "←"),
    ]


def test_a_row_has_a_severity_only_once_checked(d):
    assert [row.severity for row in page(d, [6, 7])] == [None, None]
    assert [row.severity for row in page(d, [6, 7], checked=True)] == [None, "error"]


def test_equal_values_keep_their_order_and_empty_ones_come_last(d):
    numbers = np.arange(1, 8)
    by_message, by_stamp = (message_list.field_column(d, name) for name in ("NID_MESSAGE", "T_GAM"))

    assert message_list.ordered(numbers, by_message, descending=False).tolist() == [2, 4, 5, 6, 7, 1, 3]
    assert message_list.ordered(numbers, by_stamp, descending=True).tolist() == [7, 6, 5, 1, 2, 3, 4]


def test_whereabouts(d):
    where = message_list.whereabouts(d, 5)

    assert (where["number"], where["arrival"], where["train"], where["NID_GAMS"]) == (5, 9, wire.ENGINE, 0)

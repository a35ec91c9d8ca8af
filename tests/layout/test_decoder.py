"""The walker, on a small layout that uses every word of the vocabulary."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.layout.decoded import Problem
from analyzer.layout.decoder import decode
from analyzer.layout.encoder import encode
from analyzer.layout.vocabulary import Bits, Field, Group, Peek, Repeat, Sized, Switch, When, span
from tests.support.wire import octets

KIND = Field("kind", 2, "Kind", reserved=(span(3, 3),))
LEVEL = Field("level", 7, "Level", signed=True, scale=0.5, offset=10, unit="m", valid=(0, 30))
ITEMS = Repeat(Field("count", 3, "Count"), Group("items", (Field("item", 5, "Item"),)))
BODY = Switch("kind", {0: (LEVEL,), 1: (ITEMS,)}, otherwise=(Bits("rest", None, "Rest"),))
TAIL = When("kind", {0}, (Field("tail", 33, "Tail"),))
RECORD = Group("records", (Sized((KIND,), Field("length", 6, "Length"), (BODY,)), TAIL))


def decoded(*records, layout=RECORD):
    lengths = np.array([len(record) for record in records])
    starts = offsets_of(lengths)
    return decode(layout, Buffer.of(*records), starts * 8, (starts + lengths) * 8)


def problems(result):
    return {(record, fault.problem) for fault in result.faults for record in fault.record.tolist()}


def level(raw, length=15, extra=""):
    return octets((2, 0), (6, length), (7, raw), extra, (33, 2**32 + 1))


def items(*values, count=None):
    return octets((2, 1), (6, 11 + 5 * len(values)), (3, count or len(values)), *((5, value) for value in values))


def test_records_that_branch_differently_stay_in_order():
    result = decoded(items(7, 8), level(-3), items(), items(31))
    table = result.table("records").select("kind", "level", "tail")
    assert table.rows() == [(1, None, None), (0, 8.5, 2**32 + 1), (1, None, None), (1, None, None)]
    assert result.table("items").select("record", "index", "item").rows() == [(0, 1, 7), (0, 2, 8), (3, 1, 31)]
    assert problems(result) == set()


def test_a_child_table_can_take_columns_from_its_parent():
    table = decoded(items(7, 8), items(9)).table("items", columns=["count", "item"])
    assert table.select("count", "item").rows() == [(2, 7), (2, 8), (1, 9)]


@pytest.mark.parametrize(
    ("record", "problem"),
    [
        (level(41), Problem.OUT_OF_RANGE),
        (level(-21), Problem.OUT_OF_RANGE),
        (octets((2, 3), (6, 8)), Problem.RESERVED),
        (level(0, length=7), Problem.TOO_SHORT),
        (level(0, length=49), Problem.TOO_LONG),
        (level(0, length=14), Problem.OVERRUN),
        (level(0, length=16, extra="0"), Problem.SURPLUS),
        (level(0)[:3], Problem.OVERRUN),
    ],
)
def test_a_fault_is_kept_and_spares_the_neighbours(record, problem):
    result = decoded(level(40), record, level(-20))
    assert (1, problem) in problems(result)
    assert {index for index, _ in problems(result)} == {1}
    assert result.table("records")["level"].gather([0, 2]).to_list() == [30, 0]


def test_decoding_goes_on_at_the_stated_end_of_a_block():
    assert decoded(level(0, length=18, extra="101")).table("records")["tail"].to_list() == [2**32 + 1]


def test_a_count_that_is_too_high_keeps_the_items_that_fit():
    result = decoded(items(7, 8, count=5))
    assert result.table("items")["item"].to_list() == [7, 8]
    assert problems(result) == {(0, Problem.OVERRUN)}


def test_a_later_field_can_choose_a_branch():
    flag = Field("flag", 1, "Flag")
    choice = When("flag", {1}, (Field("a", 7, "A"),), otherwise=(Field("b", 7, "B"),))
    result = decoded(b"\x0b", b"\x0a", layout=Group("records", (Peek(flag, 7), choice, flag)))
    assert result.table("records").select("a", "b").rows() == [(5, None), (None, 5)]


def test_more_records_than_one_batch_holds():
    table = decoded(*[items(1), items(2, 3)] * 20_000).table("items")
    assert table["item"].to_list() == [1, 2, 3] * 20_000


@given(st.integers(1, 7), st.integers(1, 57), st.booleans(), st.integers(0, 2**57 - 1))
@example(7, 57, True, 2**56)
@example(7, 57, False, 2**57 - 1)
def test_any_width_at_any_offset_in_both_directions(lead, bits, signed, pattern):
    raw = pattern % 2**bits - (2 ** (bits - 1) if signed else 0)
    layout = Group("records", (Field("lead", lead, "Lead", signed=True), Field("x", bits, "X", signed=signed)))
    data = octets("1" * lead, (bits, raw))
    assert decoded(data, b"\xff" * 8, layout=layout).table("records")["x"][0] == raw
    assert encode(layout, [{"lead": -1, "x": raw}]).to_list() == [data]

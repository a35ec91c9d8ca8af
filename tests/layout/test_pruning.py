"""A pruned layout reads the wanted fields as the whole one does, and little else."""

import numpy as np
import pytest

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.layout.decoder import decode
from analyzer.layout.pruning import pruned
from analyzer.layout.vocabulary import Bits, Field, Group, Peek, Repeat, Sized, Skip, Switch, When, width
from tests.support.wire import octets

A, B, C, KIND, LAST = (Field(name, 4, name) for name in ("a", "b", "c", "kind", "last"))
PAIR = Group("pairs", (A, B))


def read(body, wanted, *records, table="records"):
    """The column of the one wanted field, from the pruned layout. A record is a string of hex digits."""
    data = [octets(*((4, int(digit, 16)) for digit in record)) for record in records]
    starts = offsets_of(np.array([len(record) for record in data])) * 8
    ends = starts + np.array([4 * len(record) for record in records])
    result = decode(pruned(Group("records", body), frozenset({wanted})), Buffer.of(*data), starts, ends)
    assert result.faults == []
    return result.table(table)[wanted].to_list()


def test_neighbours_that_are_not_wanted_become_one_skip():
    layout = Group("records", (Bits("text", 9, "Text"), Repeat(3, PAIR), C, KIND, LAST))
    assert pruned(layout, frozenset({"c"})).body == (Skip(33), C, Skip(8))


def test_branches_of_one_width_are_skipped_whole():
    layout = Group("records", (KIND, When("kind", {1}, (A, B), otherwise=(Repeat(1, PAIR),)), LAST))
    cut = pruned(layout, frozenset({"last"}))
    assert cut.body[-2:] == (Skip(8), LAST)
    assert width(cut.body) == 16


@pytest.mark.parametrize("branch", [When("kind", {1}, (A, B), (C,)), Switch("kind", {1: (A, B)}, (C,))])
def test_the_field_on_which_a_branch_depends_is_still_read(branch):
    body, records = (KIND, branch, LAST), ("1234", "056")
    assert read(body, "last", *records) == [4, 6]
    assert read(body, "b", *records) == [3, None]
    assert read(body, "c", *records) == [None, 5]


def test_a_branch_may_depend_on_a_later_field():
    body = (Peek(KIND, 8), When("kind", {1}, (A, B), (B, A)), KIND)
    assert read(body, "a", "781", "780") == [7, 8]


def test_a_counted_repeat_keeps_its_count():
    body = (Repeat(Field("count", 4, "Count"), PAIR), LAST)
    assert read(body, "last", "212345", "06") == [5, 6]
    assert read(body, "b", "212345", "06", table="pairs") == [2, 4]


def test_a_sized_block_keeps_its_length():
    body = (Sized((KIND,), Field("length", 4, "Length"), (A, Bits("rest", None, "Rest")), unit=4), LAST)
    assert read(body, "last", "051778", "0312") == [8, 2]


@pytest.mark.parametrize(("by_field", "a", "b"), [(False, [1, 3, 5], [2, 4, 6]), (True, [1, 2, 3], [4, 5, 6])])
def test_a_repeat_is_read_item_by_item_or_field_by_field(by_field, a, b):
    body = (C, Repeat(3, PAIR, by_field=by_field), LAST)
    assert [read(body, name, "F1234567", table="pairs") for name in "ab"] == [a, b]
    assert read(body, "last", "F1234567") == [7]

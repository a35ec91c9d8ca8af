"""A decoding from fields that another dissector has found, so that trees and tables need not know who did."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analyzer.layout import values
from analyzer.layout.buffer import Buffer, Ints
from analyzer.layout.decoded import Decoded, Fault, Problem, Reading, Scope
from analyzer.layout.vocabulary import Bits, Field, Group


class Found(NamedTuple):
    node: Field | Bits | Group
    offset: int  # bits from the start of the record
    raw: int = 0  # for a bit string, its width
    place: int | None = None  # of a group in a list, from 1
    inside: Sequence[Found] = ()


class _Placed(NamedTuple):
    found: Found
    record: int
    parent_row: int


def decoding_of(layout: Group, buffer: Buffer, starts: Ints, records: Sequence[Sequence[Found]]) -> Decoded:
    decoded = Decoded(layout, buffer, starts, [], [])
    roots = [_Placed(Found(layout, 0, inside=inside), record, record) for record, inside in enumerate(records)]
    if roots:
        _add_scope(decoded, layout, None, roots)
    return decoded


def _add_scope(decoded: Decoded, group: Group, parent: Scope | None, rows: list[_Placed]) -> None:
    places = np.array([row.found.place or 0 for row in rows], np.int16)
    scope = Scope(group, parent, *_columns(rows), places if places.all() else None)
    decoded.scopes.append(scope)
    alike: dict[tuple[Field | Bits | Group, bool], list[_Placed]] = defaultdict(list)
    for row, (holder, record, _) in enumerate(rows):
        for found in holder.inside:
            alike[found.node, found.place is None].append(_Placed(found, record, row))
    for (node, _), placed in alike.items():
        if isinstance(node, Group):
            _add_scope(decoded, node, scope, placed)
            continue
        own_rows, records, offsets = _columns(placed)
        raw = np.array([each.found.raw for each in placed], np.int64)
        scope.readings.append(Reading(node, own_rows, raw, offsets))
        if isinstance(node, Field):
            checks = {Problem.RESERVED: values.is_reserved, Problem.OUT_OF_RANGE: values.is_out_of_range}
            for problem, check in checks.items():
                if (hit := check(node, raw)).any():
                    decoded.faults.append(Fault(problem, node, None, records[hit], offsets[hit], raw[hit]))


def _columns(placed: list[_Placed]) -> tuple[Ints, Ints, Ints]:
    rows, records, offsets = zip(*((each.parent_row, each.record, each.found.offset) for each in placed), strict=True)
    return np.array(rows, np.int32), np.array(records, np.int32), np.array(offsets, np.int16)

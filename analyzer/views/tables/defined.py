"""The columns and tables that a definitions file adds to those of 0f."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import polars as pl

from analyzer.dissection.core import Dissection, airgap
from analyzer.dissection.table import Table
from analyzer.layout.decoded import own_columns
from analyzer.layout.listing import string_meanings
from analyzer.layout.vocabulary import Bits, Field, Group, Repeat, descendants
from analyzer.protocols.airgap.icd import VERSION_0F, Icd


def with_definitions(tables: Mapping[str, Table], icd: Icd) -> dict[str, Table]:
    """A table of 0f gains the fields that are new in its rows. Any other that has such fields is added."""
    result = dict(tables)
    for name in dict.fromkeys(group.name for group in _groups(icd)):
        fields = _fields(icd, name)
        added = [column for column in fields if column not in _fields(VERSION_0F, name)]
        if name in tables:
            changed = [column for column in fields if column in icd.variables and column in tables[name].columns]
            if added or changed:
                result[name] = _extended(tables[name], name, [*changed, *added])
        elif added or name not in _TABLES_OF_0F:
            columns = ("number", "time", "train", *fields, "damaged")
            result[name] = Table(f"{name.replace('_', ' ')}, by the definitions", columns, partial(_rows, name, fields))
    return result


def new_table_names(icd: Icd) -> set[str]:
    return {group.name for group in _groups(icd)} - _TABLES_OF_0F


def _groups(icd: Icd) -> list[Group]:
    return [node for node in descendants((icd.layout,)) if isinstance(node, Group)]


_TABLES_OF_0F = {group.name for group in _groups(VERSION_0F)}


def _fields(icd: Icd, table: str) -> list[str]:
    """The names of a table's fields. A repeat's counter is left out, as a row may have several of one name."""
    nodes = [
        node for group in _groups(icd) if group.name == table for node in descendants(group.body, enter_groups=False)
    ]
    counters = {node.count for node in nodes if isinstance(node, Repeat)}
    fields = (node for node in nodes if isinstance(node, Field | Bits) and node not in counters)
    return list(dict.fromkeys(node.column if isinstance(node, Field) else node.name for node in fields))


def _rows(table: str, fields: list[str], d: Dissection, raw: bool) -> pl.DataFrame:
    """The `number` and `offset` of each row, and these fields. A bit string is given in hex."""
    numbers = [name for name in fields if name in own_columns(d.icd.layout, table)]
    strings = [name for name in fields if name not in numbers]
    batch = airgap(d)
    rows = batch.numbered(batch.decoded.table(table, raw=raw, columns=numbers))
    for name in strings:
        rows = rows.join(_strings(d, table, name), on=["number", "offset"], how="left", maintain_order="left")
    return rows.drop("index")


def _strings(d: Dissection, table: str, name: str) -> pl.DataFrame:
    batch, parts = airgap(d), [pl.DataFrame(schema={"number": pl.Int32, "offset": pl.Int16, name: pl.String})]
    for scope in (scope for scope in batch.decoded.scopes if scope.group.name == table):
        for reading in scope.readings:
            if isinstance(reading.node, Bits) and reading.node.name == name:
                texts = string_meanings(reading.node, reading, scope, batch.decoded)
                numbers, offsets = batch.numbers[scope.record[reading.rows]], scope.offset[reading.rows]
                parts.append(pl.DataFrame({"number": numbers, "offset": offsets, name: texts}, parts[0].schema))
    return pl.concat(parts)


def _extended(table: Table, name: str, fields: list[str]) -> Table:
    """The fields that differ from 0f's come straight from the decoder, so that raw values are those that were sent."""

    def build(d: Dissection, raw: bool) -> pl.DataFrame:
        rows = table.build and table.build(d, raw)
        assert isinstance(rows, pl.DataFrame)
        own, keys = _rows(name, fields, d, raw), ["number"] if name == "messages" else ["number", "offset"]
        if own.is_empty():  # as in a log, whose rows come from no packet
            return rows.with_columns(pl.lit(None, own.schema[each]).alias(each) for each in fields if each not in rows)
        return rows.drop(fields, strict=False).join(
            own.select(*keys, *fields), on=keys, how="left", maintain_order="left"
        )

    return replace(table, columns=tuple(dict.fromkeys((*table.columns, *fields))), build=build)

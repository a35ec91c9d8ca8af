"""Every field of every record as rows, from a traced decoding."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from analyzer.layout import values
from analyzer.layout.columns import nullable, schema
from analyzer.layout.decoded import Decoded, Reading, Scope
from analyzer.layout.tree import path_step
from analyzer.layout.vocabulary import Bits, Field

SCHEMA = schema(
    record=pl.Int32,
    path=pl.String,
    name=pl.String,
    bit_offset=pl.Int32,
    bits=pl.Int32,
    raw=pl.Int64,
    value=pl.Float64,
    unit=pl.String,
    meaning=pl.String,
)


def listing_of(decoded: Decoded) -> pl.DataFrame:
    """One row for each field, in no particular order."""
    paths: dict[Scope, pl.Series] = {}
    parts = [pl.DataFrame(schema=SCHEMA)]
    for scope in decoded.scopes:
        paths[scope] = _paths(scope, paths)
        for reading in scope.readings:
            node = reading.node
            if isinstance(node, Field):
                columns = _field(node, reading)
            else:
                columns = {"bits": reading.raw, "meaning": string_meanings(node, reading, scope, decoded)}
            columns |= {
                "record": scope.record[reading.rows],
                "path": paths[scope].gather(reading.rows) + (node.column if isinstance(node, Field) else node.name),
                "name": node.name,
                "bit_offset": reading.offset,
            }
            parts.append(pl.DataFrame({name: columns.get(name) for name in SCHEMA}).cast(SCHEMA))
    return pl.concat(parts, rechunk=True)


def meanings(field: Field, raw: pl.Series) -> pl.Series:
    """The meaning of each raw value, worked out once for each distinct one."""
    distinct = raw.drop_nulls().unique()
    words = [values.meaning(field, value) or None for value in distinct]
    return raw.replace_strict(distinct, pl.Series(words, dtype=pl.String), default=None, return_dtype=pl.String)


def scaled_columns(raw: pl.DataFrame, fields: Mapping[str, Field]) -> pl.DataFrame:
    """The table with physical values in the columns of these fields."""
    columns = {name: raw[name].to_numpy() for name in fields}
    return raw.with_columns(
        nullable(name, values.scaled(field, columns[name]), values.has_value(field, columns[name]))
        for name, field in fields.items()
    )


def _paths(scope: Scope, known: dict[Scope, pl.Series]) -> pl.Series:
    if scope.parent is None:
        return pl.repeat("", len(scope.record), eager=True)
    above = known[scope.parent].gather(scope.parent_row)
    if scope.index is None:
        return above + path_step(scope.group, None)
    return above + pl.select(pl.format(path_step(scope.group, "{}"), pl.Series(scope.index))).to_series()


def _field(node: Field, reading: Reading) -> dict[str, object]:
    scaled = values.scaled(node, reading.raw, reading.selector)
    return {
        "bits": node.bits,
        "raw": reading.raw,
        "value": nullable("value", scaled, values.has_value(node, reading.raw, reading.selector)),
        "unit": node.unit or None,
        "meaning": meanings(node, pl.Series(reading.raw)) if values.has_meaning(node) else None,
    }


def string_meanings(node: Bits, reading: Reading, scope: Scope, decoded: Decoded) -> pl.Series:
    positions = decoded.starts[scope.record[reading.rows]] + reading.offset
    meaning = pl.Series(dtype=pl.String).extend_constant(None, len(positions))
    for bits in np.unique(reading.raw[reading.raw > 0]).tolist():
        these = np.flatnonzero(reading.raw == bits)
        rows = decoded.buffer.aligned(positions[these], bits)
        distinct, inverse = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_inverse=True)
        words = pl.Series([values.bits_meaning(node, octets, bits) for octets in distinct.tolist()])
        meaning.scatter(these, words.gather(inverse))
    return meaning


def said(field: Field) -> pl.Expr:
    """The meanings of a field's column."""
    return pl.col(field.column).map_batches(lambda raw: meanings(field, raw), pl.String)

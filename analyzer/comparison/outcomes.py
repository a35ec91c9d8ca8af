"""What a comparison yields."""

import polars as pl

from analyzer.layout.columns import schema

IDENTICAL, ALTERED, MISSING, UNKNOWN, UNPROVEN = OUTCOMES = (
    "identical",
    "altered",
    "missing from the capture",
    "not in the reference",
    "different outside the issue of data",
)

# An item that differs has a row for each such field.
SCHEMA = schema(
    item=pl.Int64,  # tells apart the items of one content
    content=pl.String,
    outcome=pl.Enum(OUTCOMES),
    number=pl.Int32,
    train_key=pl.Int32,
    satellite=pl.String,
    reference_number=pl.Int32,
    delay=pl.Float64,
    field=pl.String,
    value=pl.String,
    reference_value=pl.String,
)


def conformed(rows: pl.DataFrame) -> pl.DataFrame:
    absent = {name: pl.lit(None) for name in SCHEMA if name not in rows.columns}
    return rows.with_columns(**absent).select(SCHEMA.names()).cast(SCHEMA)

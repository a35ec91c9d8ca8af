"""The list of messages: its columns, their order and the text of its rows."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers, in_list_order
from analyzer.findings.collect import worst_severities
from analyzer.layout.buffer import Ints
from analyzer.views import info, timescales
from analyzer.views.occurrences import occurrences, texts, unit_of

_ARROWS = {"track_to_train": "←", "train_to_track": "→"}
_WHEREABOUTS = ("number", "arrival", "party", "train", "connection", "NID_GAMS")


@dataclass(frozen=True)
class Column:
    """`values` takes message numbers. The list is sorted by the values, and shows their text."""

    title: str
    values: Callable[[Ints], pl.Series]
    text: Callable[[Any], str] = str
    numeric: bool = False
    tip: str = ""
    field: str = ""  # of a column that the user added, which shows every occurrence and sorts by the first


@dataclass(frozen=True)
class Row:
    cells: tuple[str, ...]
    number: int
    severity: str | None


def standard_columns(d: Dissection, scale: timescales.TimeScale) -> list[Column]:
    def of(series: pl.Series) -> Callable[[Ints], pl.Series]:
        return lambda numbers: series.gather(numbers - 1)

    messages = headers(d)
    return [
        Column("No.", pl.Series, numeric=True),
        Column(f"Time ({scale.title})", lambda numbers: timescales.readings(d, scale, numbers), scale.text, True),
        Column("Train", of(messages["train"]), numeric=True),
        Column("Dir", of(messages["direction"]), _ARROWS.__getitem__, tip="← track to train, → train to track"),
        Column("Message", of(info.titles(d))),
        Column("Len", of(d.records.rows["length"]), numeric=True, tip="Bytes"),
        Column("Info", of(info.summaries(d))),
    ]


def field_column(d: Dissection, name: str) -> Column:
    firsts = occurrences(d, name).filter(pl.col("number").is_first_distinct())
    values = in_list_order(firsts.select("number", "value"), len(d))["value"]
    title = f"{name} ({unit})" if (unit := unit_of(name)) else name
    return Column(title, lambda numbers: values.gather(numbers - 1), numeric=values.dtype.is_numeric(), field=name)


def ordered(numbers: Ints, column: Column, *, descending: bool) -> Ints:
    """Equal values stay in the order of the capture, and empty ones come last."""
    keyed = pl.DataFrame({"value": column.values(numbers), "number": numbers})
    if not descending and not keyed["value"].has_nulls() and keyed["value"].is_sorted():
        return numbers
    return keyed.sort("value", descending=descending, nulls_last=True, maintain_order=True)["number"].to_numpy()


def rows(d: Dissection, columns: list[Column], numbers: Ints, *, reference: int | None, checked: bool) -> list[Row]:
    """A page of the list. Elapsed time counts from the message `reference`. Unless `checked`, no row has a severity."""
    cells = [
        texts(d, column.field, pl.Series(numbers))
        if column.field
        else ["" if value is None else column.text(value) for value in column.values(numbers)]
        for column in columns
    ]
    for row in np.flatnonzero(numbers == reference).tolist():
        cells[1][row] = "*REF*"
    severities = worst_severities(d).gather(numbers - 1) if checked else repeat(None)
    return list(map(Row, zip(*cells, strict=True), numbers.tolist(), severities))


def whereabouts(d: Dissection, number: int) -> dict[str, Any]:
    """What panes follow a message by: its place on the plots' axis, and whose message of which stream it is."""
    header = headers(d).row(number - 1, named=True)
    return {name: header[name] for name in _WHEREABOUTS}

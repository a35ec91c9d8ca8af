"""The list of messages: its columns, their order and the text of its rows."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.dissection.sent import in_list_order
from analyzer.findings.collect import worst_severities
from analyzer.layout.buffer import Ints
from analyzer.views.listing import info, timescales
from analyzer.views.listing.numbering import all_called
from analyzer.views.listing.occurrences import occurrences, texts
from analyzer.views.summary.review import comments
from analyzer.views.tables.titles import field_title

_ARROWS = {"track_to_train": "←", "train_to_track": "→"}
_WHEREABOUTS = ("number", "arrival", "train_key", "train", "connection", "NID_GAMS")


@dataclass(frozen=True)
class Column:
    """`values` takes message numbers. The list is sorted by the values, and shows their text."""

    title: str
    values: Callable[[Ints], pl.Series]
    text: Callable[[Any], str] = str
    numeric: bool = False
    tip: str = ""
    field: str = ""  # of a column that the user added, which shows every occurrence and sorts by the first
    is_empty: bool = False  # in the whole capture


@dataclass(frozen=True)
class Row:
    cells: tuple[str, ...]
    number: int
    severity: str | None


def standard_columns(
    d: Dissection, scale: timescales.TimeScale, kind: str = "", shown: Ints | None = None
) -> list[Column]:
    """`kind` is the time setting, which may ask for deltas in place of the scale."""

    def of(series: pl.Series) -> Callable[[Ints], pl.Series]:
        return lambda numbers: series.gather(numbers - 1)

    def lacks(name: str) -> bool:
        return len(d) > 0 and not messages[name].count()

    messages = headers(d)
    time = Column(f"Time ({scale.title})", partial(timescales.readings, d, scale), scale.text, True)
    if kind in timescales.DELTAS:
        deltas = partial(timescales.deltas, d, shown if kind == "delta_shown" else None)
        time = Column(f"Time ({timescales.DELTAS[kind]})", deltas, partial(scale.text, decimals=6), True)
    arrows = "← track to train, → train to track"
    return [
        Column("No.", partial(all_called, d), numeric=True),
        replace(time, is_empty=scale.kind == "elapsed" and lacks("elapsed")),
        Column("Train", of(messages["train"]), numeric=True, is_empty=lacks("train")),
        Column("Way", of(messages["direction"]), _ARROWS.__getitem__, tip=arrows, is_empty=lacks("direction")),
        Column("Message", of(info.titles(d))),
        Column("Bytes", of(d.records.rows["length"]), numeric=True),
        Column("Info", of(info.summaries(d))),
    ]


def field_column(d: Dissection, name: str) -> Column:
    firsts = occurrences(d, name).filter(pl.col("number").is_first_distinct())
    values = in_list_order(firsts.select("number", "value"), len(d))["value"]
    return Column(
        field_title(d.icd, name),
        lambda numbers: values.gather(numbers - 1),
        numeric=values.dtype.is_numeric(),
        tip=name,
        field=name,
        is_empty=firsts.is_empty(),
    )


def told_apart(columns: list[Column]) -> list[Column]:
    """An added column whose title another has too gets its field's name."""
    uses = Counter(column.title for column in columns)
    return [
        replace(column, title=f"{column.title}, {column.field}") if column.field and uses[column.title] > 1 else column
        for column in columns
    ]


def ordered(numbers: Ints, column: Column, *, descending: bool) -> Ints:
    """Equal values stay in the order of the capture, and empty ones come last."""
    keyed = pl.DataFrame({"value": column.values(numbers), "number": numbers})
    if not descending and not keyed["value"].has_nulls() and keyed["value"].is_sorted():
        return numbers
    return keyed.sort("value", descending=descending, nulls_last=True, maintain_order=True)["number"].to_numpy()


def cells(d: Dissection, column: Column, numbers: Ints) -> list[str]:
    if column.field:
        return texts(d, column.field, pl.Series(numbers))
    return ["" if value is None else column.text(value) for value in column.values(numbers)]


def rows(d: Dissection, columns: list[Column], numbers: Ints, *, reference: int | None, checked: bool) -> list[Row]:
    """A page of the list. Elapsed time counts from the message `reference`. Unless `checked`, no row has a severity.

    A message's comments stand in quotes before its Info.
    """
    page = [cells(d, column, numbers) for column in columns]
    for row in np.flatnonzero(numbers == reference).tolist():
        page[1][row] = "*REF*"
    for number, text in (
        comments(d).filter(pl.col("number").is_in(numbers.tolist())).select("number", "text")[::-1].rows()
    ):
        row = int(np.flatnonzero(numbers == number)[0])
        page[-1][row] = f"“{' '.join(text.split())}”  {page[-1][row]}"
    severities = worst_severities(d).gather(numbers - 1) if checked else repeat(None)
    return list(map(Row, zip(*page, strict=True), numbers.tolist(), severities))


def whereabouts(d: Dissection, number: int) -> dict[str, Any]:
    """What panes follow a message by: its place on the plots' axis, and whose message of which stream it is."""
    header = headers(d).row(number - 1, named=True)
    return {name: header[name] for name in _WHEREABOUTS}

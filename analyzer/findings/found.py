"""What a rule returns: the rows that break it, and how to word them. The engine turns these into findings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection

Fold = Callable[[Dissection, pl.DataFrame], pl.DataFrame]


@dataclass(frozen=True)
class Phrase:
    """A part of a sentence that depends on a condition. Both wordings may have placeholders."""

    condition: pl.Expr
    wording: str
    otherwise: str = ""


Value = pl.Expr | Phrase | str | float


@dataclass(frozen=True)
class Found:
    """See `found`."""

    rows: pl.DataFrame
    wording: str
    values: Mapping[str, Value]
    bit: pl.Expr | int | None
    fold: tuple[Fold, ...]
    subject: tuple[str, ...]
    inconclusive: pl.Expr | bool
    excused: pl.Expr | bool
    recovered: pl.Expr | bool
    sure_at: pl.Expr


def found(
    rows: pl.DataFrame,
    wording: str,
    *fold: Fold,
    bit: pl.Expr | int | None = None,
    subject: tuple[str, ...] = (),
    inconclusive: pl.Expr | bool = False,
    excused: pl.Expr | bool = False,
    recovered: pl.Expr | bool = False,
    sure_at: pl.Expr | None = None,
    **values: Value,
) -> Found:
    """Each of the `rows` is a fault of the message in its column `number`.

    The steps of `fold` make one finding of many like rows (see `folding`). The `wording` has placeholders for
    `values` and for columns of the rows (see `sentences`). A value that is a plain string or number stands for itself.

    bit: where in the message the fault is; none if it concerns the message as a whole.
    subject: the values that, with the code, train and stream, make the finding's key.
    inconclusive: the capture shows neither that this is a fault nor that it is not. That warns, and forbids a PASS.
    excused: the capture, not the equipment, is the cause. That warns.
    recovered: the equipment got over the fault by itself. That warns.
    sure_at: the message from which a live watch counts the rule's wait; where it is empty, the watch waits on.
    """
    sure_at = pl.col("number") if sure_at is None else sure_at
    return Found(rows, wording, values, bit, fold, subject, inconclusive, excused, recovered, sure_at)


def at_field(d: Dissection, table: str, name: str) -> pl.Expr:
    """The `bit` of a field, for rows that have the `offset` of their row of this table."""
    return pl.col("offset") + d.icd.bit_in_row(table, name)

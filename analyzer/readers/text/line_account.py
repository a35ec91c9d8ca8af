"""The account of a text file: what became of each line."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.readers.account import AIRGAP, OTHER, UNREAD, Account
from analyzer.readers.records import Records
from analyzer.readers.text.filler import CONTINUATION

_ENTRIES = (
    (AIRGAP, "Messages"),
    (UNREAD, "Cut or unreadable lines"),
    (OTHER, "Blank lines"),
    (OTHER, "Comments"),
    (OTHER, "Lines with no message"),
)
_MESSAGE, _UNREAD, _BLANK, _COMMENT, _REMARK = range(len(_ENTRIES))


def with_account(records: Records, lines: pl.DataFrame) -> Records:
    """A line of bare data that begins no message belongs to the line before it."""
    if records.origin_unit != "Line":
        return records
    text = lines["text"].head(lines.height - (lines["text"][-1] == ""))
    entry = np.full(lines.height + 1, _REMARK, np.int32)
    entry[records.rows["origin"].drop_nulls().to_numpy()] = _MESSAGE
    entry[records.unread["first"].drop_nulls().to_numpy()] = _UNREAD
    entry = entry[1 : len(text) + 1]
    rest = np.flatnonzero(entry == _REMARK)
    patterns = (r"^\s*$", r"^\s*(#|//|%)", CONTINUATION)
    entry[rest] = np.select(
        [text[rest].str.contains(each).to_numpy() for each in patterns], [_BLANK, _COMMENT, -1], _REMARK
    )
    # Data under a heading, or after a comment, is what the last message before it goes on with.
    before = pl.Series(entry).set(pl.Series((entry < 0) | (entry > _UNREAD)), None).forward_fill().fill_null(_REMARK)
    return replace(records, account=Account(_ENTRIES, np.where(entry < 0, before.to_numpy(), entry)))

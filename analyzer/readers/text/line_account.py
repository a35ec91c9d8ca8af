"""Classify each line of a text file as message, unread, blank, comment or other."""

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
    """Add the account of the file's lines. A line that only continues a record is classified with that record."""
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
    # A continuation line takes the entry of the last message or unread line, even across headings and comments.
    before = pl.Series(entry).set(pl.Series((entry < 0) | (entry > _UNREAD)), None).forward_fill().fill_null(_REMARK)
    return replace(records, account=Account(_ENTRIES, np.where(entry < 0, before.to_numpy(), entry)))

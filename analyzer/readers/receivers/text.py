"""Navigation frames as text: week, time of week, PRN, signal, length and hex."""

from dataclasses import replace

import polars as pl

from analyzer.readers import unread
from analyzer.readers.receivers import frames
from analyzer.readers.records import Records, conformed
from analyzer.readers.text import columns

_LINE = columns.pattern(
    week=r"\d{3,4}",
    tow=r"\d{1,6}(?:[.,]\d+)?",
    prn=r"\d{1,2}",
    signal=r"\d{1,2}",
    length=r"\d{1,3}",
    hex=r"(?:[0-9a-f]{2}){30,40}",
)
_SIGNALS = {"lnav_subframe0": "L1 C/A", "cnav_message3": "L2C", "cnav_message4": "L5"}
_SIGNALS |= {"inav_word0": "E1-B", "inav_word2": "E5b", "fnav_page1": "E5a"}


def read(lines: pl.DataFrame) -> Records | None:
    """None if the lines are no such log. Nothing names the kind of frame, but each kind has its length or preamble."""
    if (table := columns.cells_of(lines, _LINE)) is None:
        return None
    digits = pl.col("hex").str.len_bytes()
    is_cnav = (pl.col("hex").str.contains("^(?i)8b").mean().over(digits, "signal") > 0.5) | (digits < 80)
    galileo = pl.when(digits == 60).then(pl.lit("inav_word")).when(digits < 76).then(pl.lit("fnav_page"))
    protocol = galileo.when(is_cnav).then(pl.lit("cnav_message")).otherwise(pl.lit("lnav_subframe"))
    table = table.with_columns(gps=columns.week_and_seconds(), protocol=protocol, flow=0)
    is_read = pl.col("hex").is_not_null() & pl.col("gps").is_not_null()
    signal = (pl.col("protocol") + pl.col("signal")).replace_strict(_SIGNALS, default="Signal " + pl.col("signal"))
    good = table.filter(is_read).select(
        "protocol", "gps", columns.number("prn"), signal=signal, data=pl.col("hex").str.decode("hex"), origin="line"
    )
    records, warnings = frames.checked("log of navigation frames", good, "Line"), list[str]()
    _, others = columns.records_of(
        table.filter(~is_read).with_columns(hex=pl.lit(None, pl.String)), "navigation frame", warnings
    )
    rows = pl.concat([records.rows, conformed(others)]).sort("origin")
    return replace(records, rows=rows, warnings=tuple(warnings), unread=unread.of_empty_rows(rows))

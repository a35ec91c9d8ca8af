"""Read SBAS messages and navigation frames from lines of week, time of week, PRN, signal, length and hex."""

import polars as pl

from analyzer.readers import sbas
from analyzer.readers.receivers import frames
from analyzer.readers.receivers.log import SBAS_PRNS, Log
from analyzer.readers.records import Records
from analyzer.readers.text.hexlog import columns
from analyzer.settings import Settings

_COLUMNS = {
    "week": r"\d{3,4}",
    "tow": r"\d{1,6}(?:[.,]\d+)?",
    "prn": r"\d{1,3}",
    "signal": r"\d{1,2}",
    "length": r"\d{1,3}",
}
_LINE = columns.pattern(**_COLUMNS, hex=r"(?:[0-9a-f]{2}){30,40}")
_OF_ANY_LENGTH = columns.pattern(**_COLUMNS, hex=r"[0-9a-f]+")
_SIGNALS = {"lnav_subframe0": "L1 C/A", "cnav_message3": "L2C", "cnav_message4": "L5"}
_SIGNALS |= {"inav_word0": "E1-B", "inav_word2": "E5b", "fnav_page1": "E5a"}


def read(lines: pl.DataFrame, settings: Settings) -> Records | None:
    """Read such a log, or return None. No column names the kind of frame, so its length and preamble decide."""
    if (table := columns.cells_of(lines, _LINE)) is None:
        return None
    log, sender = Log(), pl.col("text").str.extract(_OF_ANY_LENGTH, 3).cast(pl.Int64, strict=False)
    is_other = (sender.ge(100) & ~sender.is_in(list(SBAS_PRNS))).fill_null(False)
    for prn in table.filter(is_other).select(sender).to_series():
        log.skip_sender(prn)
    table = table.filter(~is_other).with_columns(columns.number("prn"), gps=columns.week_and_seconds())
    digits, is_sbas = pl.col("hex").str.len_bytes(), pl.col("prn").is_in(list(SBAS_PRNS))
    is_read = (
        pl.col("gps").is_not_null() & is_sbas.is_not_null() & (digits >= pl.when(is_sbas).then(64).otherwise(0))
    ).fill_null(False)
    is_cnav = (pl.col("hex").str.contains("^(?i)8b").mean().over(digits, "signal", is_sbas) > 0.5) | (digits < 80)
    whole = pl.when(is_sbas).then(pl.lit("sbas")).when(digits == 60).then(pl.lit("inav_word"))
    by_length = whole.when(digits < 76).then(pl.lit("fnav_page"))
    protocol = by_length.when(is_cnav).then(pl.lit("cnav_message")).otherwise(pl.lit("lnav_subframe"))
    signal = (pl.col("protocol") + pl.col("signal")).replace_strict(_SIGNALS, default="Signal " + pl.col("signal"))
    is_l1 = (columns.number("signal") == 0) & sbas.is_mostly_l1(pl.col("hex")).over("prn", "signal")
    good = (
        table.filter(is_read)
        .with_columns(protocol=protocol)
        .select(
            *("protocol", "gps", "prn"),
            signal=pl.when(~is_sbas).then(signal).when(is_l1).then(pl.lit("L1")).otherwise(pl.lit("L5")),
            data=pl.when(is_sbas).then(pl.col("hex").str.head(64)).otherwise("hex").str.decode("hex"),
            is_bare=False,
            origin="line",
        )
    )
    records = frames.checked("log of navigation frames", good, "Line", log, settings.week)
    return frames.with_unread_lines(records, table.filter(~is_read), "navigation frame")

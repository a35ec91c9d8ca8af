"""Read EMS files and RTKLIB's SBS files. The times of both are GPS time."""

import polars as pl

from analyzer.protocols.gnss_time import GPS_EPOCH, SECOND
from analyzer.protocols.sbas.frame import L1, L5
from analyzer.readers import sbas, unread
from analyzer.readers.records import Records
from analyzer.readers.text.hexlog import columns
from analyzer.readers.text.hexlog.columns import number

_SMALL = r"\d\d?"
_EMS = columns.pattern(
    prn=r"\d{1,3}",
    year=r"\d\d?|\d{4}",
    month=_SMALL,
    day=_SMALL,
    hour=_SMALL,
    minute=_SMALL,
    second=r"\d\d?(?:[.,]\d+)?",
    type=_SMALL,
    hex=r"[0-9a-f]{63,64}",
)
# An SBS line ends before the CRC.
_SBS = columns.pattern(week=r"\d{3,4}", tow=r"\d{1,6}(?:[.,]\d+)?", prn=r"\d{1,3}", type=_SMALL, hex=r"[0-9a-f]{58}")


def read(lines: pl.DataFrame) -> Records | None:
    """Read an EMS or SBS file. Return None if the lines are neither."""
    if (table := columns.cells_of(lines, _EMS)) is not None:
        return _records("EMS", table.with_columns(pl.col("hex").str.pad_end(64, "0"), gps=_calendar_time()))
    if (table := columns.cells_of(lines, _SBS)) is not None:
        return _records("SBS", table.with_columns(gps=columns.week_and_seconds()))
    return None


def _calendar_time() -> pl.Expr:
    year = number("year") + pl.when(number("year") < 80).then(2000).when(number("year") < 100).then(1900).otherwise(0)
    date = pl.format("{}-{}-{}", year, "month", "day").str.to_date("%Y-%m-%d", strict=False)
    minutes, second = (date.cast(pl.Int64) * 24 + number("hour")) * 60 + number("minute"), columns.seconds("second")
    possible = year.is_between(1980, 2200) & (number("hour") < 24) & (number("minute") < 60) & (second <= 60 * SECOND)
    return pl.when(possible).then(minutes * 60 * SECOND + second - GPS_EPOCH)


def _records(name: str, table: pl.DataFrame) -> Records:
    timed = pl.col("gps").is_not_null()
    table = table.with_columns(hex=pl.when(timed).then("hex"), prn=pl.when(timed).then(number("prn")))
    table, flows = sbas.with_flows(_with_carriers(table))
    warnings: list[str] = []
    buffer, rows = columns.records_of(table.with_columns(protocol=pl.lit("sbas")), f"{name} message", warnings)
    return Records(
        f"{name} log", buffer, rows, "Line", flows or Records.flows, tuple(warnings), unread=unread.of_empty_rows(rows)
    )


def _with_carriers(table: pl.DataFrame) -> pl.DataFrame:
    """Infer each message's band, which no column gives.

    The message type stands at different bits on L1 and L5, so the type that the line states shows which it is.
    """
    head, stated = pl.col("hex").str.head(4).str.to_integer(base=16), number("type")
    fits_l1 = (head // 256).is_in(L1.preambles) & (head // 4 % 64 == stated)
    fits_l5 = (head // 4096).is_in(L5.preambles) & (head // 64 % 64 == stated)
    table = table.with_columns(opening=head // 256, l1=fits_l1, l5=fits_l5)
    l1, l5 = pl.col("l1"), pl.col("l5")
    # Of the types that can fit both, only 42 belongs to L5; but a sender has one message a second on each band.
    on_l5 = (stated == 42) | ((~pl.struct("prn", "gps", "hex").is_first_distinct()) & (l5 & ~l1).any().over("prn"))
    mostly_l5 = (l5.sum() > l1.sum()).over("prn")
    is_l5 = pl.when(l1 & l5).then(on_l5).when(l1 | l5).then(l5).otherwise(mostly_l5)
    return table.with_columns(carrier=pl.when(is_l5).then(pl.lit("L5")).otherwise(pl.lit("L1")))

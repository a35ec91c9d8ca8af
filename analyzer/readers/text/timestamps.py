"""Find the time in each line of a log, in any of the usual spellings."""

import re

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.protocols import gnss_time
from analyzer.protocols.gnss_time import SECOND
from analyzer.wording import listed

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            *("jan", "feb fév", "mar mär mrz", "apr avr", "may mai", "jun"),
            *("jul", "aug aoû", "sep", "oct okt", "nov", "dec dez déc"),
        ),
        1,
    )
    for name in names.split()
}
_ZONE_HOURS = {
    name: hours
    for names, hours in (
        *(("Z UTC GMT WET GPST GPS", 0), ("WEST BST CET MEZ", 1), ("CEST MESZ EET", 2), ("EEST", 3)),
        *(("JST", 9), ("EDT", -4), ("EST", -5), ("PDT", -7), ("PST", -8)),
    )
    for name in names.split()
}

_MONTH = rf"(?<month>{'|'.join(_MONTHS)})\p{{L}}*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_BETWEEN = r"(?:T| at |[\s_,;|\"']+)"
_FRACTION = r"(?:(?<point>[.,:])(?<fraction>\d{1,12}))?"
_CLOCK = rf"(?<hour>\d{{1,2}})[:.](?<minute>\d\d)(?:[:.](?<second>\d\d){_FRACTION})?(?: ?(?<half>[ap])\.?m\b\.?)?"
_ZONE = rf"(?: ?(?<zone>{'|'.join(_ZONE_HOURS)}))?(?: ?(?<shift>[+-]\d\d?(?::?\d\d)?))?"
_END = r"(?<after>(?:[^0-9a-z].*)?)$"

_DATED = tuple(
    rf"(?i)^(?<before>(?:.*?[^0-9a-z])??){spelling}{_END}"
    for spelling in (
        rf"(?<year>\d{{4}})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?){_BETWEEN}{_CLOCK}{_ZONE}",
        rf"(?<day>\d\d?)\. ?(?<month>\d\d?)\. ?(?<year>\d{{4}}|\d\d){_BETWEEN}{_CLOCK}{_ZONE}",
        rf"(?<one>\d\d?)[-/](?<other>\d\d?)[-/](?<year>\d{{4}}|\d\d){_BETWEEN}{_CLOCK}{_ZONE}",
        rf"{_WEEKDAY}(?<day>\d\d?)\.?[-/ ]?{_MONTH}[-/ ]?(?<year>\d{{4}}|\d\d)(?::|{_BETWEEN}){_CLOCK}{_ZONE}",
        rf"{_WEEKDAY}{_MONTH} +(?<day>\d\d?),? +(?<year>\d{{4}}){_BETWEEN}{_CLOCK}{_ZONE}",
        rf"{_WEEKDAY}{_MONTH} +(?<day>\d\d?) +{_CLOCK}{_ZONE} (?<year>\d{{4}})",
        rf"(?<year>(?:19|20)\d\d)(?<month>\d\d)(?<day>\d\d)[T_-](?<hour>\d\d):?(?<minute>\d\d):?(?<second>\d\d){_FRACTION}{_ZONE}",
    )
)
# Seconds since 1970 with a fraction, or milli-, micro- or nanoseconds; from 2001 to 2039.
_EPOCH = (
    r"(?i)^(?<before>(?:.*?[^0-9a-z.])??)(?<epoch>(?:1\d|2[01])\d{8})"
    rf"(?:(?<point>[.,])(?<fraction>\d{{1,12}})|(?<finer>(?:\d{{3}}){{1,3}}))?{_END}"
)
_UNDATED = r"(?i)(^|[\s\[(,;\"])\d{1,2}:\d\d:\d\d([.,]\d+)?($|[\s\]),;\"])"
_PARTS = sorted({name for pattern in (*_DATED, _EPOCH) for name in re.findall(r"<(\w+)>", pattern)})


def take_times(lines: pl.DataFrame, date_order: str, warnings: list[str]) -> pl.DataFrame:
    """Move each line's time from its `text` to a column `time`, in UTC nanoseconds."""
    parts = _matched(lines, _DATED)
    if parts.height * 10 < lines.height:
        # A short line of hex may be all digits, so a number counts only with something beside it.
        numbers = _matched(lines, [_EPOCH]).filter(pl.col("after").str.contains(r"[0-9A-Fa-f]{2}"))
        parts = numbers if numbers.height > parts.height else parts
    parts = _with_day_and_month(_with_true_fractions(parts), date_order)
    times = parts.select("line", time=_utc(parts), rest=pl.concat_str("before", pl.lit("\t"), "after"))

    if impossible := times.filter(pl.col("time").is_null())["line"].to_list():
        warnings.append(f"The time is impossible, and was left empty, on {listed('line', impossible)}.")
    if parts.select((pl.col("hour").is_not_null() & (pl.coalesce("zone", "shift")).is_null()).any()).item():
        warnings.append("Times with no zone were read as UTC.")
    if parts.is_empty() and lines["text"].str.contains(_UNDATED).any():
        warnings.append("The times have no date and were not used: T_TRAIN gives the timing.")
    return lines.join(times, on="line", how="left", maintain_order="left").select(
        "line", "time", text=pl.coalesce("rest", pl.col("text").str.replace(_UNDATED, "\t"))
    )


def _matched(lines: pl.DataFrame, patterns: list[str] | tuple[str, ...]) -> pl.DataFrame:
    """The parts of the first pattern that fits, for the lines that one does."""
    found = [pl.DataFrame(schema={"line": lines["line"].dtype, **dict.fromkeys(_PARTS, pl.String)})]
    for pattern in patterns:
        fits = lines["text"].str.contains(pattern)
        found.append(lines.filter(fits).select("line", pl.col("text").str.extract_groups(pattern)).unnest("text"))
        lines = lines.filter(~fits)
    return pl.concat(found, how="diagonal")


def _with_true_fractions(parts: pl.DataFrame) -> pl.DataFrame:
    """Between two commas, digits are the next cell, unless every line has 3, 6 or 9 of them."""
    doubtful = (pl.col("point") == ",") & pl.col("after").str.starts_with(",") & pl.col("zone").is_null()
    if parts.filter(doubtful)["fraction"].str.len_bytes().is_in([3, 6, 9]).all():
        return parts
    return parts.with_columns(
        after=pl.when(doubtful).then(pl.concat_str("point", "fraction", "after")).otherwise("after"),
        fraction=pl.when(~doubtful.fill_null(False)).then("fraction"),
    )


def _with_day_and_month(parts: pl.DataFrame, date_order: str) -> pl.DataFrame:
    """Settle dates such as 03/04/2025 for the whole file, or refuse to guess."""
    one, other = pl.col("one").cast(pl.Int64), pl.col("other").cast(pl.Int64)
    unlike = parts.filter(one != other)
    if date_order == "auto" and unlike.height:
        day_first, month_first = unlike.select((one > 12).any(), (other > 12).any()).row(0)
        if day_first == month_first:
            line, *date = unlike.select("line", "one", "other", "year").row(0)
            raise AnalyzerError(
                f"line {line}: the date {'/'.join(date)} may have its day or its month first; "
                "choose with --date-order dmy or --date-order mdy (in the window: Preferences)"
            )
        date_order = "dmy" if day_first else "mdy"
    day, month = ("other", "one") if date_order == "mdy" else ("one", "other")
    return parts.with_columns(day=pl.coalesce("day", day), month=pl.coalesce("month", month))


def _utc(parts: pl.DataFrame) -> pl.Series:
    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False)

    year = number("year") + pl.when(number("year") < 80).then(2000).when(number("year") < 100).then(1900).otherwise(0)
    month = pl.coalesce(number("month"), pl.col("month").str.to_lowercase().replace_strict(_MONTHS, default=None))
    date = pl.format("{}-{}-{}", year, month, number("day")).str.to_date("%Y-%m-%d", strict=False)
    half = pl.col("half").str.to_lowercase()
    hour = pl.when(half.is_null()).then(number("hour")).otherwise(number("hour") % 12 + (half == "p") * 12)
    minute, second = number("minute"), number("second").fill_null(0)
    possible = year.is_between(1970, 2200) & (hour < 24) & (minute < 60) & (second <= 60)

    shift = pl.col("shift").str.extract_groups(r"(?<sign>[+-])(?<hours>\d\d??):?(?<minutes>\d\d)?$").struct
    shift_minutes = shift["hours"].cast(pl.Int64) * 60 + shift["minutes"].cast(pl.Int64).fill_null(0)
    zone = pl.col("zone").str.to_uppercase()
    ahead = pl.coalesce(
        pl.when(shift["sign"] == "-").then(-shift_minutes).otherwise(shift_minutes),
        zone.replace_strict(_ZONE_HOURS, default=0, return_dtype=pl.Int64) * 60,
    )
    calendar = pl.when(possible).then(((date.cast(pl.Int64) * 24 + hour) * 60 + minute - ahead) * 60 + second)
    fraction = pl.coalesce("fraction", "finer", pl.lit("")).str.pad_end(9, "0").str.head(9).cast(pl.Int64)
    times = parts.select(
        time=pl.coalesce(number("epoch"), calendar) * SECOND + fraction, gps=zone.str.starts_with("GPS")
    )
    from_gps = gnss_time.utc_from_gps(times["time"].fill_null(0).to_numpy() - gnss_time.GPS_EPOCH)
    in_gps_time = pl.col("gps") & pl.col("time").is_not_null()
    return times.select(pl.when(in_gps_time).then(pl.Series(from_gps)).otherwise("time")).to_series()

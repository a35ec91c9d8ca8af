"""Find the time in each line of a log, in any of the usual spellings."""

import re

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.text import zones
from analyzer.readers.text.filler import IS_OVERWRITTEN
from analyzer.readers.text.lines import sample_of
from analyzer.settings import Settings
from analyzer.wording import counted, listed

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

_MONTH = rf"(?<month>{'|'.join(_MONTHS)})\p{{L}}*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_BETWEEN = r"(?:T| at |[\s_,;|\"']+)"
_FRACTION = r"(?:(?<point>[.,:])(?<fraction>\d{1,12}))?"
_CLOCK = rf"(?<hour>\d{{1,2}})[:.](?<minute>\d\d)(?:[:.](?<second>\d\d){_FRACTION})?(?: ?(?<half>[ap])\.?m\b\.?)?"
_ZONE = zones.PATTERN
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
_ONLY_CLOCK = rf"(?i)^(?<before>(?:.*?[^0-9a-z:])??)(?<hour>\d\d):(?<minute>\d\d):(?<second>\d\d){_FRACTION}{_END}"
_PARTS = sorted({name for pattern in (*_DATED, _EPOCH) for name in re.findall(r"<(\w+)>", pattern)})
_DATE_CELL = r"\b(?<date>\d{4}[-/]\d\d[-/]\d\d|\d\d?[./]\d\d?[./]\d{4})\b"
_CLOCK_CELL = r"\b(?<clock>\d\d?:\d\d:\d\d(?:\.\d+)?)"
_FRACTION_COLUMNS = {
    r"ms|msecs?|milli(s|secs?|seconds?)?": 3,
    r"[uµ]s|usecs?|micro(s|seconds?)": 6,
    r"ns|nsecs?|nanos": 9,
}
_BATCH = 1 << 16  # lines at a time, to limit the memory that parsing dates takes
_ZONE_STEP = 900 * SECOND  # every zone is a whole number of these from UTC


def take_times(lines: pl.DataFrame, settings: Settings, warnings: list[str]) -> pl.DataFrame:
    """Move each line's time from its `text` to a column `time`, in UTC nanoseconds."""
    # Records of JSON may share a line, so here `line` counts the rows, and `numbers` has the file's.
    numbers, lines = lines["line"], _with_dates_at_clocks(lines.select("text").with_row_index("line"))
    parts = _matched(lines.filter(~IS_OVERWRITTEN), _DATED)
    if parts.height * 10 < lines.height:
        # A short line of hex may be all digits, so a number is a time only if the line has more.
        beside = pl.concat_str("before", "after").str.contains(r"[0-9A-Fa-f]{20}") | (pl.col("point") == ".")
        epochs = _matched(lines, [_EPOCH]).filter(pl.col("after").str.contains(r"[0-9A-Fa-f]{2}") | beside)
        parts = epochs if epochs.height > parts.height else parts
    remarks: list[str] = []
    parts = _with_fractions_from_cells(_with_true_fractions(zones.as_written(parts)), lines, remarks)
    times = _times(parts, numbers, settings, remarks)
    del parts  # frees some twenty columns of text
    times = _with_second_time(times, numbers, settings, remarks)

    if impossible := numbers.gather(times.filter(pl.col("time").is_null())["line"]).to_list():
        warnings.append(f"The time is impossible, and was left empty, on {listed('line', impossible)}.")
    warnings += dict.fromkeys(remarks)
    if times.is_empty() and lines["text"].str.contains(_UNDATED).any():
        warnings.append("The times have no date and were not used: T_TRAIN gives the timing.")
    if times["rest"].count() == lines.height:
        return times.select(numbers, "time", text="rest")
    return lines.join(times, on="line", how="left", maintain_order="left").select(
        numbers, "time", text=pl.coalesce("rest", pl.col("text").str.replace(_UNDATED, "\t"))
    )


def _times(parts: pl.DataFrame, numbers: pl.Series, settings: Settings, warnings: list[str]) -> pl.DataFrame:
    """Work out the time of each matched line.

    The result also has the `rest` of the text, the decimal `places` of the time, and whether it is `zoned`.
    """
    parts = _with_day_and_month(parts, numbers, settings.date_order)
    zone = pl.when(pl.col("epoch").is_null()).then("zone").otherwise(pl.lit("UTC"))
    shown = (
        pl.concat(part.select(_shown()) for part in parts.iter_slices(_BATCH))
        if parts.height
        else parts.select(_shown())
    )
    clocks = parts.select(shown["time"].rechunk(), "shift", "after", zone=zone)
    return parts.select(
        "line",
        time=zones.in_utc(clocks, settings.time_zone, warnings),
        rest=pl.concat_str("before", pl.lit("\t"), "after"),
        places=pl.coalesce("fraction", "finer", pl.lit("")).str.strip_chars_end("0").str.len_bytes(),
        zoned=pl.coalesce(zone, "shift").is_not_null(),
    )


def _with_second_time(times: pl.DataFrame, numbers: pl.Series, settings: Settings, warnings: list[str]) -> pl.DataFrame:
    """Combine the two times of a log that has two on each line, as when a system journal adds its own.

    Where they agree, the fraction comes from the more precise one and the zone from the one that names it.
    """
    rest = times.select("line", text="rest")
    sample = sample_of(rest)
    usual = (way for way in (_DATED, [_EPOCH], [_ONLY_CLOCK]) if _matched(sample, way).height * 2 > sample.height)
    if not (patterns := next(usual, None)):
        return times
    parts = _with_true_fractions(zones.as_written(_matched(rest, patterns)))
    if patterns == [_ONLY_CLOCK]:
        parts = parts.with_columns(year=pl.lit("2000"), month=pl.lit("1"), day=pl.lit("1"))
    both = times.join(_times(parts, numbers, settings, []), on="line", how="left", maintain_order="left")
    first, second = pl.col("time"), pl.col("time_right")
    apart = (second - first + _ZONE_STEP // 2) % _ZONE_STEP - _ZONE_STEP // 2
    # A second time that is far from the first is no timestamp: it may be part of the message's content.
    both = both.with_columns(agrees=(apart.abs() < 60 * SECOND).fill_null(False))
    is_finer = pl.col("places_right").max() > pl.col("places").max()
    has_better_zone = pl.col("zoned_right") & ~pl.col("zoned")
    finer = pl.when(pl.col("agrees") & is_finer).then(apart).otherwise(0)
    time = pl.when(pl.col("agrees") & has_better_zone).then(second - apart).otherwise(first) + finer
    if both.select((pl.col("zoned") | (pl.col("agrees") & has_better_zone)).all()).item():
        warnings[:] = [text for text in warnings if not text.startswith(zones.UNZONED)]
    if both.select(is_finer & ~pl.col("agrees").any()).item() and patterns == _DATED:
        warnings.append("The lines have two times that disagree, and only one was used.")
    is_time = pl.col("agrees") | (patterns != [_EPOCH])
    return both.select("line", time=time, rest=pl.coalesce(pl.when(is_time).then("rest_right"), "rest"))


def _with_dates_at_clocks(lines: pl.DataFrame) -> pl.DataFrame:
    """Move the date next to the time of day, if a table has them in columns that are apart or reversed."""
    sample = sample_of(lines)
    if _matched(sample, _DATED).is_empty():
        for apart in (f"{_DATE_CELL}(?<cells>.*?){_CLOCK_CELL}", f"{_CLOCK_CELL}(?<cells>.*?){_DATE_CELL}"):
            if sample["text"].str.contains(apart).sum() * 2 > sample.height:
                return lines.with_columns(pl.col("text").str.replace(apart, "${cells} ${date} ${clock}"))
    return lines


def _with_fractions_from_cells(parts: pl.DataFrame, lines: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Take the fraction of a second from another column, if the times have whole seconds.

    That column has a name such as "ms", or it follows the time and rises within each second.
    """
    fraction = pl.col("fraction")
    if parts["fraction"].count():
        # socat 1.7.4 prints microseconds with nine digits.
        is_padded = (fraction.str.contains(r"^000\d{6}$") & pl.col("after").str.contains(r"^ +length=\d+ from=")).all()
        return parts.with_columns(fraction.str.slice(3)) if parts.select(is_padded).item() else parts
    if parts.is_empty() or parts["finer"].count():
        return parts
    header = lines["text"][parts["line"][0] - 1] if parts["line"][0] else ""
    mark = max(",;\t ", key=header.count)
    for place, name in enumerate(header.split(mark)):
        for names, digits in _FRACTION_COLUMNS.items():
            if re.fullmatch(rf"(?i)\W*({names})\W*", name):
                cells = lines["text"].gather(parts["line"]).str.split(mark).list.get(place, null_on_oob=True)
                values = cells.str.strip_chars("\"' ").str.replace(",", ".").cast(pl.Float64, strict=False)
                nanoseconds = (values * 10 ** (9 - digits)).round().cast(pl.Int64, strict=False)
                is_fraction = nanoseconds.is_between(0, SECOND - 1).fill_null(False)
                if lacking := (~is_fraction).sum():
                    warnings.append(
                        f"Column {place + 1} gives no fraction of a second on {counted(int(lacking), 'line')}."
                    )
                if lacking * 2 < len(cells):
                    return parts.with_columns(fraction=nanoseconds.set(~is_fraction, None).cast(pl.String).str.zfill(9))
    cell = pl.col("after").str.extract(r'^"?[,;\t ]"?([0-9]{1,3})"?[,;\t ]')
    step, same_second = cell.cast(pl.Int64).diff(), pl.coalesce("second", "epoch").rle_id().diff() == 0
    rises = ((step >= 0).filter(same_second).mean() > 0.95) & ((step > 1).filter(same_second).sum() >= 5)
    begins_anew = ((step < 0).filter(~same_second).mean() > 0.5) & (cell.cast(pl.Int64).max() > 500)
    return parts.with_columns(fraction=cell.str.zfill(3)) if parts.select(rises & begins_anew).item() else parts


def _matched(lines: pl.DataFrame, patterns: list[str] | tuple[str, ...]) -> pl.DataFrame:
    """Split each line by the first pattern that matches it. Lines that match none are left out."""
    found = [pl.DataFrame(schema={"line": lines["line"].dtype, **dict.fromkeys(_PARTS, pl.String)})]
    for pattern in (pattern.replace(r"\d", "[0-9]") for pattern in patterns):  # not the digits of other scripts
        fits = lines["text"].str.contains(pattern)
        if not fits.any():
            continue
        found.append(lines.filter(fits).select("line", pl.col("text").str.extract_groups(pattern)).unnest("text"))
        lines = lines.filter(~fits)
        if lines.is_empty():
            break
    parts = pl.concat(found, how="diagonal")
    return parts if parts["line"].is_sorted() else parts.sort("line")


def _with_true_fractions(parts: pl.DataFrame) -> pl.DataFrame:
    """Tell a decimal comma from a CSV comma.

    Digits between two commas are a fraction only if every line has 3, 6 or 9 of them.
    """
    ambiguous = (pl.col("point") == ",") & pl.col("after").str.contains(r"^(,|\.\d)") & pl.col("zone").is_null()
    if parts.filter(ambiguous)["fraction"].str.len_bytes().is_in([3, 6, 9]).all():
        return parts
    return parts.with_columns(
        after=pl.when(ambiguous).then(pl.concat_str("point", "fraction", "after")).otherwise("after"),
        fraction=pl.when(~ambiguous.fill_null(False)).then("fraction"),
    )


def _with_day_and_month(parts: pl.DataFrame, numbers: pl.Series, date_order: str) -> pl.DataFrame:
    """Decide for the whole file whether 03/04/2025 has its day or month first. Refuse if nothing shows it."""
    one, other = pl.col("one").cast(pl.Int64), pl.col("other").cast(pl.Int64)
    unlike = parts.filter(one != other)
    if date_order == "auto" and unlike.height:
        day_first, month_first = unlike.select((one > 12).any(), (other > 12).any()).row(0)
        if day_first == month_first:
            line, *date = unlike.select("line", "one", "other", "year").row(0)
            raise AnalyzerError(
                f"line {numbers[line]}: the date {'/'.join(date)} may have its day or its month first; "
                "choose with --date-order dmy or --date-order mdy (in the window: Preferences)"
            )
        date_order = "dmy" if day_first else "mdy"
    day, month = ("other", "one") if date_order == "mdy" else ("one", "other")
    return parts.with_columns(day=pl.coalesce("day", day), month=pl.coalesce("month", month))


def _shown() -> pl.Expr:
    """Convert the matched parts to nanoseconds since 1970, as the log's clock showed them and ignoring its zone."""

    def number(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Int64, strict=False)

    year = number("year") + pl.when(number("year") < 80).then(2000).when(number("year") < 100).then(1900).otherwise(0)
    month = pl.coalesce(number("month"), pl.col("month").str.to_lowercase().replace_strict(_MONTHS, default=None))
    date = pl.format("{}-{}-{}", year, month, number("day")).str.to_date("%Y-%m-%d", strict=False)
    half = pl.col("half").str.to_lowercase()
    hour = pl.when(half.is_null()).then(number("hour")).otherwise(number("hour") % 12 + (half == "p") * 12)
    minute, second = number("minute"), number("second").fill_null(0)
    possible = year.is_between(1970, 2200) & (hour < 24) & (minute < 60) & (second <= 60)

    calendar = pl.when(possible).then(((date.cast(pl.Int64) * 24 + hour) * 60 + minute) * 60 + second)
    fraction = pl.coalesce("fraction", "finer", pl.lit("")).str.pad_end(9, "0").str.head(9).cast(pl.Int64)
    return (pl.coalesce(number("epoch"), calendar) * SECOND + fraction).alias("time")

"""Read GPS's and Galileo's ionosphere models and time offsets from RINEX headers, and from ION and STO records."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import polars as pl

from analyzer.layout.vocabulary import fields_of
from analyzer.protocols.gnss_time import GPS_EPOCH, SECOND, WEEK_SECONDS, gps_from_utc
from analyzer.protocols.navigation import galileo_parts
from analyzer.protocols.navigation.parameters import KLOBUCHAR, KLOBUCHAR_TERMS, LEAP_TERMS, NEQUICK, NEQUICK_TERMS
from analyzer.readers.records import Records
from analyzer.readers.text.filler import HOLE
from analyzer.readers.text.hexlog.columns import utc_times
from analyzer.readers.text.lines import opening_of
from analyzer.readers.text.rinex import reader
from analyzer.wording import listed

Row = dict[str, Any]

_NUMBER = re.compile(r"[+-]?\d*\.\d*[DE][+-]\d{2,3}")
_OPENING = "(?i)RINEX VERSION / TYPE"
_HEADING = r"(?i)^> *(ION|STO) +[GE]"
_EPOCH = re.compile(r"\s*(\d{4})" + r"\s+(\d\d?)" * 5)
_LABEL = re.compile(r"ION ALPHA|ION BETA|IONOSPHERIC CORR|DELTA-UTC|TIME SYSTEM CORR|LEAP SECONDS")
# Before version 3.04, Galileo's offset from GPS time went by GPGA.
_SCALES = {"GPUT": "GPS-UTC", "GAUT": "GST-UTC", "GAGP": "GST-GPS", "GPGA": "GST-GPS"}

_FIELDS = fields_of(KLOBUCHAR, NEQUICK, galileo_parts.UTC)
_LIMITS = {
    name.removeprefix("utc_"): (field.raw_range[0] * field.scale * 1.001, field.raw_range[-1] * field.scale * 1.001)
    for name, field in _FIELDS.items()
    if name in (*KLOBUCHAR_TERMS, *NEQUICK_TERMS, "utc_a0", "utc_a1", "leap_seconds", "leap_seconds_after")
} | {"a2": (-1, 1), "t_ref": (0, WEEK_SECONDS), "WN": (-9999, 9999), "storm_flags": (0, 31), "leap_week": (0, 9999)}
_LIMITS["leap_day"] = (0, 7)


def read(lines: pl.DataFrame) -> Records | None:
    """Read a RINEX file's data sets together with these parameters. Return None if the lines are not RINEX."""
    if not opening_of(lines, 20).str.contains(_OPENING).any():
        return None
    warnings: list[str] = []
    sets, rest = _taken_from(lines, warnings)
    records = reader.read(rest)
    return records and replace(records, parameters=_table(sets, records), warnings=(*records.warnings, *warnings))


def _taken_from(lines: pl.DataFrame, warnings: list[str]) -> tuple[list[Row], pl.DataFrame]:
    """Return the valid parameter sets, each with its first `line`, and the lines without the records read here."""
    text = pl.col("text")
    opens = text.str.contains(_OPENING)  # files may have been put end to end
    begins = text.str.starts_with(">") | opens
    is_ours = pl.when(begins).then(text.str.contains(_HEADING)).forward_fill().fill_null(False)
    marked = lines.with_columns(header=opens.cum_sum(), record=begins.cum_sum(), ours=is_ours)
    found, others = list[tuple[int, Row]](), []
    for header in marked.filter(text.str.contains(f"(?i){_LABEL.pattern}")).partition_by("header"):
        found += _of_header(header.select("line", text.str.to_uppercase()).iter_rows())
    records = marked.filter("ours", text != "").group_by("record", maintain_order=True)
    for record, line, texts in records.agg(pl.col("line").first(), text.str.to_uppercase()).iter_rows():
        if (row := _of_record(texts)) is None:
            others.append(record)
        else:
            found.append((line, row))
    if damaged := sorted(line for line, row in found if not _is_valid(row)):
        warnings.append(f"Skipped as damaged: the ionosphere or time parameters on {listed('line', damaged)}.")
    rest = marked.filter(~pl.col("ours") | pl.col("record").is_in(others)).select(lines.columns)
    return [row | {"line": line} for line, row in found if _is_valid(row)], rest


def _table(sets: list[Row], records: Records) -> pl.DataFrame:
    """Tabulate the parameter sets.

    One with no time counts as `sent` with the earliest data set after it in the file.
    """
    if not sets:
        return pl.DataFrame()
    rows = pl.DataFrame([{"satellite": None, "sent": None} | row for row in sets], infer_schema_length=None)
    rows = rows.cast({"satellite": pl.String, "sent": pl.Float64})
    timed = records.rows.drop_nulls(["origin", "time"])
    later = timed.select(line=pl.col("origin").cast(pl.Int64), sent=gps_from_utc(timed["time"].to_numpy()) / SECOND)
    later = later.sort("line").select("line", earliest=pl.col("sent").cum_min(reverse=True))
    rows = rows.sort("line").join_asof(later, on="line", strategy="forward")
    return rows.with_columns(utc_times(rows["sent"].cast(pl.Int64) * SECOND), sent=pl.coalesce("sent", "earliest"))


def _is_valid(row: Row) -> bool:
    """Tell whether a set is complete, and every value fits the field in which it was broadcast."""
    return bool(row) and all(low <= row[name] <= high for name, (low, high) in _LIMITS.items() if name in row)


def _numbers(text: str) -> list[float]:
    """Find the numbers in a text, even where they touch. One that was cut short has no exponent, and is left out."""
    return [float(number.replace("D", "E")) for number in _NUMBER.findall(text)]


def _row(names: Sequence[str], values: Sequence[float], **others: object) -> Row:
    """Pair values with names. Return an empty row if the counts differ, as no value's place is then certain."""
    return dict(zip(names, values, strict=True)) | others if len(values) == len(names) else {}


def _of_header(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, Row]]:
    """Yield each parameter set in one header, with its line. A damaged set is an empty row."""
    halves: dict[str, list[tuple[int, list[float]]]] = {"A": [], "B": []}
    offsets: list[tuple[int, Row]] = []
    leap: Row = {}
    leap_line = 0
    for line, whole in lines:
        if "COMMENT" in whole or not (label := _LABEL.search(whole)):
            continue
        text = whole[: label.start()]
        kind, numbers = text.strip()[:4].strip(), [] if HOLE in text else _numbers(text)
        if label[0] in ("ION ALPHA", "ION BETA") or kind in ("GPSA", "GPSB"):
            halves[label[0][4] if label[0].startswith("ION ") else kind[3]].append((line, numbers))
        elif kind == "GAL" and label[0] == "IONOSPHERIC CORR":
            # The fourth place is blank or zero.
            terms = numbers[:3] if numbers[3:] == [0] and _NUMBER.match(text[4:17].strip()) else numbers
            yield line, _row(NEQUICK_TERMS, terms, model="nequick")
        elif label[0] == "DELTA-UTC" or kind in _SCALES:
            epoch = [int(word) for word in _NUMBER.split(text)[-1].split()[:2] if re.fullmatch(r"-?\d{1,9}", word)]
            # From a log with no time, RTKLIB writes a negative week that is right modulo 256.
            scales, weeks = _SCALES.get(kind, "GPS-UTC"), 256 if epoch[1:] < [256] else 1024
            offsets.append((line, _row(("a0", "a1", "t_ref", "WN"), numbers + epoch, scales=scales, weeks=weeks)))
        elif label[0] == "LEAP SECONDS" and "BD" not in text:
            leap_line = line
            if not _is_valid(leap := _leap_seconds(text)):
                yield line, (leap := {})
    yield from _klobuchar(halves["A"], halves["B"])
    yield from ((line, row | leap if row.get("scales", "").endswith("UTC") else row) for line, row in offsets)
    if leap and not any(row.get("scales") == "GPS-UTC" and _is_valid(row) for _, row in offsets):
        yield leap_line, leap | {"scales": "GPS-UTC"}


def _leap_seconds(text: str) -> Row:
    """Parse a LEAP SECONDS line, which may also announce the next leap second."""
    words = text.replace("GPS", "").split()
    if not all(re.fullmatch(r"-?\d{1,6}", word) for word in words):
        return {}
    now, week, day, after = LEAP_TERMS
    row = _row((now, after, week, day), list(map(int, words)))
    return row if row and row[week] >= 0 else _row((now,), list(map(int, words[:1])))


def _klobuchar(*halves: list[tuple[int, list[float]]]) -> Iterator[tuple[int, Row]]:
    """Pair the lines of alpha terms with the lines of beta terms, in order."""
    if len(halves[0]) != len(halves[1]):
        yield from ((line, {}) for half in halves for line, _ in half)
        return
    for (line, alphas), (_, betas) in zip(*halves, strict=True):
        yield line, _row(KLOBUCHAR_TERMS, alphas + betas if len(alphas) == 4 else [], model="klobuchar")


def _of_record(lines: list[str]) -> Row | None:
    """Parse an ION or STO record. Return an empty row if it is damaged, and None for another system's time offset."""
    what, sender = [*lines[0][1:].split(), ""][:2]
    if len(lines) < 3 or HOLE in "".join(lines) or not (stamp := _EPOCH.match(lines[1])):
        return {}
    try:
        year, month, day, hour, minute, second = map(int, stamp.groups())
        epoch = int(datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()) - GPS_EPOCH // SECOND
    except ValueError:
        return {}
    if epoch < 0 or year >= 2200:
        return {}
    rest = " ".join([lines[1][stamp.end() :], *lines[2:]])
    numbers, satellite = _numbers(rest), sender if len(sender) == 3 else None
    if what == "ION" and sender[0] == "G":
        # A ninth value, the region code, is QZSS's: blank or zero here.
        terms = numbers[:8] if numbers[8:] == [0] else numbers
        return _row(KLOBUCHAR_TERMS, terms, model="klobuchar", satellite=satellite, sent=epoch)
    if what == "ION":
        return _row((*NEQUICK_TERMS, "storm_flags"), numbers, model="nequick", satellite=satellite, sent=epoch)
    if (scales := _SCALES.get(rest.strip()[:4])) is None:
        return None
    if len(numbers) != 4:
        return {}
    # The time of transmission is a second of the reference time's week, or of the one before.
    delay = (numbers[0] - epoch + WEEK_SECONDS / 2) % WEEK_SECONDS - WEEK_SECONDS / 2
    sent = epoch + round(delay) if abs(numbers[0]) < 2 * WEEK_SECONDS else None
    week, t_ref = divmod(epoch, WEEK_SECONDS)
    origin = {"scales": scales, "satellite": satellite, "sent": sent, "WN": week, "weeks": 8192, "t_ref": t_ref}
    return _row(("a0", "a1", "a2"), numbers[1:], **origin)

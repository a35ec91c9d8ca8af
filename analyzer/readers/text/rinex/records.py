"""Split a RINEX navigation file into headers and records, and parse their numbers."""

import re

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.protocols import rinex
from analyzer.protocols.gnss_time import GPS_EPOCH, SECOND
from analyzer.readers.text.filler import IS_OVERWRITTEN
from analyzer.wording import counted, listed

FIRST_LABEL = "RINEX VERSION / TYPE"

_SYSTEMS = {"G": "GPS", "E": "Galileo", "R": "GLONASS", "C": "BDS", "J": "QZSS", "S": "SBAS", "I": "NavIC"}
_VERSION_2_SYSTEMS = {"N": "G", "E": "E", "L": "E", "G": "R", "H": "S"}
_LABEL_COLUMN = 60
_LABELLED = r"^.{60}[A-Z][A-Z /:,-]{6}"
_NUMBER = r"^ *[+-]?\d*\.\d*E[+-]\d{2,3} *$"  # a value that was cut short lacks its exponent
_EPOCH = r"^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\d+)\s+(\d+)\s+([\d.]+)\s*$"
_TEXT, _LINES = pl.col("text"), pl.col("lines")


def remark(warnings: list[str], records: pl.DataFrame, text: str) -> None:
    """Add a warning that names the lines of these records, if there are any."""
    if records.height:
        warnings.append(f"{text}: {counted(records.height, 'record')}, on {listed('line', sorted(records['line']))}.")


def records_of(lines: pl.DataFrame, warnings: list[str]) -> tuple[int, pl.DataFrame]:
    """Return the first header's version, and each record's first `line`, `kind`, `satellite` and list of `lines`.

    Several files may have been concatenated, so a record also has the number of its `part`.
    """
    lines = _parted(lines.with_columns(_TEXT.str.to_uppercase()))
    headers = _headers(lines.filter("opens"), warnings)
    ends = _TEXT.str.contains("END OF HEADER", literal=True)
    if not lines.select(ends.any()).item():
        raise AnalyzerError("the RINEX header has no END OF HEADER line")
    in_header = pl.col("line") <= pl.col("line").filter(ends).first().over("part")
    body = lines.filter(~in_header.fill_null(False), ~pl.col("opens"), _TEXT != "", ~_TEXT.str.contains(_LABELLED))
    records = _with_kinds(_grouped(body.join(headers, on="part", maintain_order="left")), warnings)
    read = records.filter(pl.col("kind").is_in(list(rinex.LAYOUTS)), pl.col("shape") != pl.col("version"))
    for (shape, version), strays in read.group_by("shape", "version", maintain_order=True):
        remark(warnings, strays, f"Read as version {shape}, though the header says version {version}")
    return headers["version"][0], records


def _parted(lines: pl.DataFrame) -> pl.DataFrame:
    """Number the concatenated files as `part`.

    If one lacks its last line end, the next one's header begins on a line of values, and that line is split.
    """
    opens = _TEXT.str.contains(FIRST_LABEL, literal=True)
    glued = lines.filter(opens).with_columns(_TEXT.str.extract(rf"^(.*[DE][+-]\d\d) *.{{60}}{FIRST_LABEL}"))
    own = _TEXT.str.replace(rf"^.*[DE][+-]\d\d *(.{{60}}{FIRST_LABEL})", "$1")
    lines = lines.with_columns(text=pl.when(opens).then(own).otherwise(_TEXT))
    lines = pl.concat([glued.drop_nulls(), lines]).sort("line", maintain_order=True)
    return lines.with_columns(opens=opens, part=opens.cum_sum())


def _headers(openings: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Return the `version` of each part with navigation data, and the `system` of its PRNs that have no letter."""
    headers, refusals = [], []
    for line, text, part in openings.select("line", "text", "part").iter_rows():
        try:
            headers.append((part, *_version(text)))
        except AnalyzerError as error:
            refusals.append((line, error))
    if not headers:
        raise refusals[0][1]
    if refusals:
        places = listed("line", [line for line, _ in refusals])
        warnings.append(f"Skipped what follows the header on {places}: {refusals[0][1]}.")
    return pl.DataFrame(headers, {"part": pl.UInt32, "version": pl.Int32, "system": pl.String}, orient="row")


def _version(line: str) -> tuple[int, str]:
    """Parse a header's first line into the major version and the system's letter."""
    version, file_type = [*line.split(), ""][:2]
    if version[0] not in "234":
        raise AnalyzerError(f"RINEX version {version[:10]} is not read; versions 2, 3 and 4 are")
    if file_type[:1] not in (_VERSION_2_SYSTEMS if version[0] == "2" else "N"):
        raise AnalyzerError("this RINEX file holds no navigation data, but observations or the like")
    stated = line[40:_LABEL_COLUMN].replace("GAL", "E:").replace("GLO", "R:")
    if file_type[0] == "N" and (named := re.match(r"([GERCJSI])(:| |PS)", stated)):
        return int(version[0]), named[1]
    if version[0] != "2":
        return int(version[0]), "?"
    return 2, "E" if "GALILEO" in line else _VERSION_2_SYSTEMS[file_type[0]]


def _grouped(lines: pl.DataFrame) -> pl.DataFrame:
    """Group lines into records. `shape` is the version that a record's layout shows, whatever the header says."""
    heads = _TEXT.str.starts_with(">")
    begins = heads | (_TEXT.str.contains(r"^ ?\S") & ~heads.shift(fill_value=False)) | (pl.col("part").diff() != 0)
    begins |= IS_OVERWRITTEN  # the lines after filler may be those of another record
    table = lines.group_by(begins.fill_null(True).cum_sum().alias("record"), maintain_order=True).agg(
        pl.col("line", "part", "version", "system").first(), lines="text"
    )
    opening = _LINES.list.first()
    is_headed = opening.str.starts_with(">")
    table = table.with_columns(
        heading=pl.when(is_headed).then(opening), lines=_LINES.list.slice(is_headed.cast(pl.Int64))
    )
    lettered = opening.str.contains("^[A-Z]")
    name = pl.when(lettered).then(opening.str.head(3)).otherwise(pl.col("system") + opening.str.head(2))
    margin = pl.when(lettered).then(4).otherwise(3)
    # The first orbit line always has four values, so its length gives the indent. A wrong one would drop a sign.
    indent = _LINES.list.get(1, null_on_oob=True).str.len_chars().cast(pl.Int32) - 4 * rinex.COLUMN_WIDTH
    return table.with_columns(
        satellite=name.str.replace(" ", "0"),
        shape=pl.when(pl.col("heading").is_not_null())
        .then(4)
        .when(opening.str.contains(r"^... \d{4}"))
        .then(3)
        .otherwise(2),
        margin=margin,
        indent=pl.when(indent.is_between(3, 4)).then(indent).otherwise(margin),
    )


def _with_kinds(table: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Add each record's `kind`: a data set of ours, the name of something that we skip, or "damaged"."""
    words = pl.col("heading").str.extract_groups(r"^> *(?<what>\w+) +(?<system>\w)[ \d]{2} +(?<type>\w+)").struct
    known = (words["system"] + words["type"]).is_in(["GLNAV", "GCNAV", "EINAV", "EFNAV"])
    others = _SYSTEMS | {"G": "other GPS", "E": "other Galileo"}
    by_heading = (
        pl.when(words["what"] != "EPH")
        .then(words["what"])
        .when(known)
        .then(words["type"].str.to_lowercase())
        .otherwise(words["system"].replace_strict(others, default=None))
    )
    by_letter = pl.col("satellite").str.head(1).replace_strict(_SYSTEMS | {"G": "lnav"}, default=None)
    table = table.with_columns(
        kind=pl.when(pl.col("heading").is_null()).then(by_letter).otherwise(by_heading).fill_null("damaged")
    )
    return _galileo_told_apart(table, warnings)


def _galileo_told_apart(table: pl.DataFrame, warnings: list[str]) -> pl.DataFrame:
    """Tell I/NAV records from F/NAV by the field of data sources.

    Its bits 8 and 9 say which message the clock is from, and bits 0 to 2 on which signal it came.
    """
    table = table.with_columns(word=_number(5, 1), e5a=_number(6, 2), e5b=_number(6, 3))
    word = pl.when(pl.col("word").is_between(0, 1023)).then(pl.col("word").cast(pl.Int64, strict=False)).otherwise(0)
    fnav_clock, inav_clock, fnav_signal, inav_signal = ((word & bits) > 0 for bits in (256, 512, 0b010, 0b101))
    has_one_delay = (pl.col("e5b").fill_null(0) == 0) & (fnav_signal | (pl.col("e5a").fill_null(0) != 0))
    is_fnav = (
        pl.when(fnav_clock != inav_clock)
        .then(fnav_clock)
        .when(fnav_signal != inav_signal)
        .then(fnav_signal)
        .otherwise(has_one_delay)
    )
    is_galileo = pl.col("kind") == "Galileo"
    is_unclear = (fnav_clock | fnav_signal) == (inav_clock | inav_signal)
    remark(
        warnings,
        table.filter(is_galileo, is_unclear, _LINES.list.len() == len(rinex.LAYOUTS["inav"])),
        "The data sources name both I/NAV and F/NAV, or neither, so the clock's bit or the group delays decided",
    )
    kind = pl.when(~is_galileo).then("kind").when(is_fnav).then(pl.lit("fnav")).otherwise(pl.lit("inav"))
    return table.with_columns(kind=kind).drop("word", "e5a", "e5b")


def _number(row: int, place: int) -> pl.Expr:
    """Parse the value at this row and place of each record.

    Values may touch, so it is cut by column. A blank is null.
    """
    column = (
        pl.col("indent") + rinex.COLUMN_WIDTH * place if row else pl.col("margin") + rinex.COLUMN_WIDTH * (place + 1)
    )
    cell = (
        _LINES.list.get(row, null_on_oob=True).str.slice(column, rinex.COLUMN_WIDTH).str.replace("D", "E", literal=True)
    )
    return pl.when(cell.str.contains(_NUMBER)).then(cell.str.strip_chars().cast(pl.Float64, strict=False))


def values_of(records: pl.DataFrame, kind: str) -> pl.DataFrame:
    """Return the values as `rinex.LAYOUTS` names them, the `epoch` in GPS seconds, and if a record is `whole`."""
    layout = rinex.LAYOUTS[kind]
    cells = {
        name: _number(row, place) for row, names in enumerate(layout) for place, name in enumerate(names) if name != "-"
    }
    year, month, day, hour, minute, second = (
        _LINES.list.first()
        .str.slice(pl.col("margin") - 1, 20)
        .str.extract(_EPOCH, group)
        .cast(pl.Float64, strict=False)
        .cast(pl.Int64, strict=False)
        for group in range(1, 7)
    )
    year += pl.when(year < 80).then(2000).when(year < 100).then(1900).otherwise(0)
    date = pl.when(year < 2200).then(
        pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False).cast(pl.Int64)
    )
    epoch = pl.when(hour < 24, minute < 60, second < 61).then(
        ((date * 24 + hour) * 60 + minute) * 60 + second - GPS_EPOCH // SECOND
    )
    whole = _LINES.list.len() == len(layout)
    return records.filter(kind=kind).select("line", "part", "satellite", epoch=epoch, whole=whole, **cells)

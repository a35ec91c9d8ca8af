"""RINEX navigation files, versions 2 to 4. Each GPS and Galileo record becomes the data set that was broadcast."""

from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.layout.encoder import encode
from analyzer.protocols import rinex
from analyzer.protocols.airgap import galileo, gps
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.airgap.variables import SATELLITES
from analyzer.protocols.gnss_time import GALILEO_WEEK_0, GPS_EPOCH, SECOND, WEEK_SECONDS
from analyzer.protocols.orbit import CNAV_A_REF, CNAV_OMEGA_DOT_REF, PI
from analyzer.readers import unread
from analyzer.readers.records import Records, conformed
from analyzer.readers.text.columns import utc_times
from analyzer.wording import counted, listed

_SYSTEMS = {"G": "GPS", "E": "Galileo", "R": "GLONASS", "C": "BDS", "J": "QZSS", "S": "SBAS", "I": "NavIC"}
_VERSION_2_SYSTEMS = {"N": "G", "E": "E", "L": "E", "G": "R", "H": "S"}
_SLOTS = {name: slot for slot, name in SATELLITES.items()}
_NUMBER = r"^ *[+-]?\d*\.\d*E[+-]\d{2,3} *$"  # a value that was cut short lacks its exponent
_EPOCH = r"^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\d+)\s+(\d+)\s+([\d.]+)\s*$"
_TEXT = pl.col("text")


def read(lines: pl.DataFrame) -> Records | None:
    """None if the lines are not RINEX."""
    heading = lines.head(20).filter(_TEXT.str.to_uppercase().str.contains("RINEX VERSION / TYPE", literal=True))
    if heading.is_empty():
        return None
    version, system = _version(heading["text"][0].upper())
    if (ends := lines["text"].str.contains("(?i)END OF HEADER").arg_true()).is_empty():
        raise AnalyzerError("the RINEX header has no END OF HEADER line")
    records, warnings = _records(lines[ends[0] + 1 :], version, system), list[str]()
    sets, lacking = {}, {"M_LNAVALERT"}
    for kind in DATA_SETS:
        values = _values(records.filter(kind=kind), kind, 3 if version == 2 else 4)
        sets[kind] = _raw(values, kind, warnings)
        if kind == "lnav" and not (values["fit"].fill_null(0) > 0).all():
            lacking.add("M_LNAVFI")
        if kind == "cnav" and values["flags"].has_nulls():
            lacking.add("M_CNAVALERT")
    damaged = sorted(line for table in sets.values() for line in table.filter(~pl.col("sound"))["line"])
    damaged += records.filter(kind="damaged")["line"].to_list()
    if damaged:
        warnings.append(f"Skipped as damaged: {counted(len(damaged), 'record')}, on {listed('line', sorted(damaged))}.")
    if others := Counter(records.filter(~pl.col("kind").is_in([*DATA_SETS, "damaged"]))["kind"]):
        warnings.append(
            f"Skipped, as the airgap does not carry them: {', '.join(f'{n:,} {name}' for name, n in others.items())}."
        )
    buffer, rows = _encoded({kind: table.filter("sound") for kind, table in sets.items()})
    read = Records(f"RINEX {version}", buffer, rows, "Line", warnings=tuple(warnings), lacking=frozenset(lacking))
    return replace(read, unread=unread.of_lines(pl.DataFrame({"origin": damaged}).with_columns(time=None)))


def _version(line: str) -> tuple[int, str]:
    """The major version, and for version 2 the file's one system."""
    version, file_type = [*line.split(), ""][:2]
    if version[0] not in "234":
        raise AnalyzerError(f"RINEX version {version[:10]} is not read; versions 2, 3 and 4 are")
    if file_type[:1] not in (_VERSION_2_SYSTEMS if version[0] == "2" else "N"):
        raise AnalyzerError("this RINEX file holds no navigation data, but observations or the like")
    return int(version[0]), _VERSION_2_SYSTEMS[file_type[0]]


def _records(lines: pl.DataFrame, version: int, system: str) -> pl.DataFrame:
    """One row for each: its first `line`, its `kind`, its `satellite` and the list of its `lines`."""
    lines = lines.filter(_TEXT != "").with_columns(_TEXT.str.to_uppercase())
    begins = _TEXT.str.starts_with(">") if version == 4 else _TEXT.str.contains(r"^ ?\S")
    table = lines.group_by(begins.cum_sum().alias("record"), maintain_order=True).agg(
        pl.col("line").first(), lines="text"
    )
    body = pl.col("lines").list.slice(int(version == 4))
    name = body.list.first().str.head(3) if version > 2 else system + body.list.first().str.head(2)
    table = table.with_columns(heading=pl.col("lines").list.first(), lines=body, satellite=name.str.replace(" ", "0"))
    letter = pl.col("satellite").str.head(1)
    other = letter.replace_strict(_SYSTEMS, default="damaged")
    if version == 4:
        words = pl.col("heading").str.extract_groups(r"^> *(?<what>\w+) +(?<system>\w)[ \d]{2} +(?<type>\w+)").struct
        known = (words["system"] + words["type"]).is_in(["GLNAV", "GCNAV", "EINAV", "EFNAV"])
        named = (
            words["system"]
            .replace_strict(_SYSTEMS, default="damaged")
            .replace({"GPS": "other GPS", "Galileo": "other Galileo"})
        )
        kind = (
            pl.when(words["what"] != "EPH")
            .then(words["what"])
            .when(known)
            .then(words["type"].str.to_lowercase())
            .otherwise(named)
        )
    else:
        # F/NAV's flag is bit 1 of the data sources.
        sources = _number(
            pl.col("lines").list.get(5, null_on_oob=True), (3 if version == 2 else 4) + rinex.COLUMN_WIDTH
        )
        of_galileo = pl.when(sources // 2 % 2 == 1).then(pl.lit("fnav")).otherwise(pl.lit("inav"))
        kind = pl.when(letter == "G").then(pl.lit("lnav")).when(letter == "E").then(of_galileo).otherwise(other)
    return table.with_columns(kind=kind.fill_null("damaged"))


def _number(line: pl.Expr, column: int) -> pl.Expr:
    """Values may touch, so they are cut by column. A blank is no zero."""
    cell = line.str.slice(column, rinex.COLUMN_WIDTH).str.replace("D", "E", literal=True)
    return pl.when(cell.str.contains(_NUMBER)).then(cell.str.strip_chars().cast(pl.Float64, strict=False))


def _values(records: pl.DataFrame, kind: str, indent: int) -> pl.DataFrame:
    layout = rinex.LAYOUTS[kind]
    cells = {
        name: _number(
            pl.col("lines").list.get(row, null_on_oob=True), indent + rinex.COLUMN_WIDTH * (place + (row == 0))
        )
        for row, names in enumerate(layout)
        for place, name in enumerate(names)
        if name != "-"
    }
    year, month, day, hour, minute, second = (
        pl.col("lines")
        .list.first()
        .str.slice(indent - 1, 20)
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
    whole = pl.col("lines").list.len() == len(layout)
    return records.select("line", "satellite", epoch=epoch, whole=whole, **cells)


def _raw(values: pl.DataFrame, kind: str, warnings: list[str]) -> pl.DataFrame:
    """The broadcast integers, the GPS second at which each set was `sent`, and whether it is `sound`."""
    fields = rinex.FIELDS[kind]
    scaled = {name: pl.col(name) / rinex.factor(kind, name) for name in fields if name in values.columns}
    scaled[rinex.CLOCK_EPOCHS[kind]] = pl.col("epoch") % WEEK_SECONDS
    scaled["NID_GSV"] = pl.col("satellite").replace_strict(_SLOTS, default=None, return_dtype=pl.Int64)
    scaled |= _lnav(values, warnings) if kind == "lnav" else _cnav() if kind == "cnav" else _galileo(kind)
    raw = {name: (scaled[name] / field.scale).round().cast(pl.Int64, strict=False) for name, field in fields.items()}
    # The time of transmission counts from the week of the epoch, but some writers reduce it to its own week.
    delay = (pl.col("sent") - pl.col("epoch") + WEEK_SECONDS / 2) % WEEK_SECONDS - WEEK_SECONDS / 2
    sent = pl.col("epoch") + pl.when(pl.col("sent").abs() < 2 * WEEK_SECONDS).then(delay).otherwise(0)
    table = values.select("line", "whole", sent=sent, **raw)
    fits = (pl.col(name).is_between(field.raw_range[0], field.raw_range[-1]) for name, field in fields.items())
    return table.with_columns(sound=pl.all_horizontal("whole", pl.col("sent") >= 0, *fits).fill_null(False))


def _lnav(values: pl.DataFrame, warnings: list[str]) -> dict[str, pl.Expr]:
    ura = pl.col("ura")
    index = pl.sum_horizontal(ura > bound for bound in gps.LNAV_URA_METRES.values()) + ura * 0
    known = values["ura"].drop_nulls()
    if known.is_in([float(n) for n in range(16)]).all() and (known < 2).any():  # no accuracy is under 2 m
        warnings.append("The GPS accuracy field holds the URA index, not metres, and was read so.")
        index = ura
    fit = pl.col("fit").fill_null(0)
    return {
        "M_LNAVURA": index,
        "N_LNAVWN": pl.col("week") % 1024,
        "M_LNAVFI": ((fit > 4) | (fit == 1)).cast(pl.Int8),
        "M_LNAVALERT": pl.lit(0),
    }


def _cnav() -> dict[str, pl.Expr]:
    absent = -4096 * rinex.FIELDS["cnav"]["M_CNAVTGD"].scale
    return {
        "M_CNAVDELTAA": pl.col("root") ** 2 - CNAV_A_REF,
        "M_CNAVDELTAOMEGADOT": pl.col("node_rate") / PI - CNAV_OMEGA_DOT_REF,
        "T_CNAVTOE": pl.col("epoch") % WEEK_SECONDS,
        "N_CNAVWN": pl.col("epoch") // WEEK_SECONDS,
        "M_CNAVALERT": pl.col("flags").fill_null(0) // rinex.ALERT_FLAG % 2,
        **{name: pl.col(name).fill_null(absent) for name in ("M_CNAVISCL1CA", "M_CNAVISCL5Q5")},
    }


def _galileo(kind: str) -> dict[str, pl.Expr]:
    metres, sisa = list(galileo.SISA_METRES.values()), pl.col("sisa")
    midpoints = pl.lit(pl.Series((np.array(metres[1:]) + metres[:-1]) / 2))
    index = (
        pl.when(sisa.is_between(0, metres[-1] + 1e-6))
        .then(midpoints.search_sorted(sisa))
        .when(sisa.is_not_null())
        .then(255)
    )
    return {
        "M_GALSISAE1E5B" if kind == "inav" else "M_GALSISAE1E5A": index,
        "N_GALWN": (_week_of_toe() - GALILEO_WEEK_0) % 4096,
        **{name: pl.col("health") // 2**place % 2**bits for name, (place, bits) in rinex.HEALTH_BITS[kind].items()},
    }


def _week_of_toe() -> pl.Expr:
    """Some writers put Galileo's own week where GPS's belongs."""
    week = pl.col("week")
    return week + ((pl.col("epoch") / WEEK_SECONDS - week) / 1024).round() * 1024


def _encoded(sets: dict[str, pl.DataFrame]) -> tuple[Buffer, pl.DataFrame]:
    """In the order in which they were sent."""
    octets, tables, size = [], [], 0
    for kind, table in sets.items():
        encoded = encode(DATA_SETS[kind], table)
        places = {"start": encoded.starts + size, "length": encoded.lengths}
        time = utc_times((table["sent"] * 1000).round().cast(pl.Int64) * 10**6)
        tables.append(conformed(table.select(time, origin="line", **places).with_columns(protocol=pl.lit(kind))))
        octets.append(encoded.buffer.data)
        size += encoded.buffer.size
    return Buffer.of(*octets), pl.concat(tables).sort("time", "origin")

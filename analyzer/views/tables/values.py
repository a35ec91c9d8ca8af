"""The values of a field or of a plot as a table, with a row for each value."""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl
import polars.selectors as cs

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers, time_at
from analyzer.dissection.streams import ga_packets
from analyzer.layout.vocabulary import Field
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.listing.numbering import all_called
from analyzer.views.listing.occurrences import DERIVED, mentions, occurrences, unit_of
from analyzer.views.on_board import Moment
from analyzer.views.plots.accuracy import Accuracy
from analyzer.views.plots.bands import Line
from analyzer.views.plots.fields import Pick
from analyzer.views.plots.health import Health
from analyzer.views.plots.intervals import Beat
from analyzer.views.plots.protection import Levels
from analyzer.views.plots.sbas import Grids
from analyzer.views.plots.series import Curve, Narrowing
from analyzer.views.tables.reference import variants

_OF_MESSAGE = ("time", "elapsed", "train", "NID_GAMS")


def known(icd: Icd, names: Iterable[str]) -> list[str]:
    """Those of these names that are fields, once each."""
    return [name for name in dict.fromkeys(names) if name in DERIVED or name in variants(icd)]


def field_values(d: Dissection, picks: Sequence[Pick], narrowed: Narrowing) -> pl.DataFrame:
    """Every occurrence of these fields. `entry` counts those of one field within a message, from 1, in wire order."""
    parts = []
    for pick in picks:
        rows = _occurrences(d, pick.name)
        if pick.satellite:
            rows = rows.filter(pl.col("satellite").cast(pl.String) == pick.satellite)
        if rows["satellite"].count():
            parts.append(narrowed(rows))
        else:  # a filter on satellites then chooses whole messages
            parts.append(narrowed(rows.drop("satellite")).with_columns(satellite=None).select(rows.columns))
    return _with_messages(d, pl.concat(parts, how="vertical_relaxed"))


def _occurrences(d: Dissection, name: str) -> pl.DataFrame:
    rows = occurrences(d, name)
    is_number = rows.schema["value"].is_numeric()
    meaning, unit = pl.lit(None) if is_number else pl.col("value").cast(pl.String), pl.lit(unit_of(d.icd, name) or None)
    if name in DERIVED:
        rows = rows.with_columns(bit=pl.lit(-1), raw=None)
    for place, node in enumerate(variants(d.icd).get(name, ()) if name not in DERIVED else ()):
        if isinstance(node, Field):  # fields of one name may differ in their unit and in their named values
            named = pl.col("raw").cast(pl.Int64).replace_strict(dict(node.names), default=None, return_dtype=pl.String)
            meaning = pl.when(variant=place).then(named).otherwise(meaning) if node.names else meaning
            unit = pl.when(variant=place).then(pl.lit(node.unit or None)).otherwise(unit)
    rows = rows.sort("number", "bit", maintain_order=True).with_columns(entry=pl.int_range(pl.len()).over("number") + 1)
    about = mentions(d).with_columns(pl.col("bit").cast(pl.Int64))
    rows = rows.cast({"bit": pl.Int64}).join(about, on=["number", "bit"], how="left", maintain_order="left")
    damaged = pl.lit(headers(d)["damaged"].gather(rows["number"] - 1))
    if name.startswith("sbas."):
        damaged |= pl.col("number").is_in(ga_packets(d).filter(~pl.col("crc_ok"))["number"].implode())
    return rows.select(
        "number",
        "satellite",
        "entry",
        field=pl.lit(name),
        value=pl.col("value") if is_number else None,
        unit=unit.cast(pl.String),
        meaning=meaning.cast(pl.String),
        raw=pl.col("raw") if is_number else None,
        damaged=damaged,
    )


def plotted_fields(d: Dissection, picks: Sequence[Pick], narrowed: Narrowing) -> pl.DataFrame:
    """What a plot draws of them. It leaves out damage, unknown values, and the filler among satellites' entries."""
    rows = field_values(d, picks, narrowed)
    is_filler = pl.col("satellite").is_null() & (pl.col("satellite").count().over("field") > 0)
    return rows.filter(~is_filler, ~pl.col("damaged"), pl.col("value").is_not_null()).drop("damaged")


def health(d: Dissection, content: Health) -> pl.DataFrame:
    return _with_messages(d, content.reports.select("number", "satellite", "source", "status"))


def accuracy(d: Dissection, content: Accuracy) -> pl.DataFrame:
    reports = content.reports.drop_nulls("index")
    return _with_messages(d, reports.select("number", "satellite", "source", "index", value="metres", unit=pl.lit("m")))


def timing(d: Dissection, content: Beat, measure: str) -> pl.DataFrame:
    points = _points(content.measures[measure])
    return _with_messages(
        d, points.select("number", quantity=pl.lit(measure), value=pl.col("value").round(9), unit=pl.lit("s"))
    )


def message_types(d: Dissection, content: Mapping[str, Curve]) -> pl.DataFrame:
    titles = pl.Series([title for title, curve in content.items() if len(curve.time)], dtype=pl.String)
    points = _points(curve for curve in content.values() if len(curve.time))
    return _with_messages(d, points.select("number", type=titles.gather(points["curve"]), name="name"))


def traffic(d: Dissection, lines: Sequence[Line]) -> pl.DataFrame:
    """A row is about an interval that begins at its time, and not about a message."""
    units, points = pl.Series([line.unit for line in lines], dtype=pl.String), _points(line.curve for line in lines)
    rows = points.select("arrival", direction="name", value="value", unit=units.gather(points["curve"]))
    return _with_times(d, rows)


def protection(d: Dissection, content: Levels) -> pl.DataFrame:
    """A second without a level has an empty value, and its `reason`."""
    if content.seconds.is_empty():
        return pl.DataFrame()
    titles = {"hpl": "HPL", "vpl": "VPL", "broadcast": "HPL as broadcast"}
    whose = ("arrival", "train", "NID_GAMS", "band")
    parts = (
        content.seconds.select(
            *whose,
            quantity=pl.lit(title),
            value=pl.col(name).cast(pl.Float64).round(4),
            unit=pl.lit("m"),
            reason=None if name == "broadcast" else "reason",
        )
        for name, title in titles.items()
        if name in content.seconds.columns
    )
    return _with_times(d, pl.concat(parts, how="vertical_relaxed"))


def ionosphere(d: Dissection, content: Grids, number: int) -> pl.DataFrame:
    """The grid points that are held at this message, each with the message that brought it."""
    if not content.by_signal:
        return pl.DataFrame()
    rows = _unpivoted(
        content.at(number)[1], ("number", "latitude", "longitude"), {"delay": "Vertical delay", "give": "GIVE"}, "m"
    )
    return _with_messages(d, rows)


def sky(d: Dissection, content: Moment) -> pl.DataFrame:
    points = [(content.number, p.satellite, p.problem or None, p.azimuth, p.elevation) for p in content.sky()]
    if not points:
        return pl.DataFrame()
    whose, angles = ("number", "satellite", "reason"), {"azimuth": "Azimuth", "elevation": "Elevation"}
    rows = pl.DataFrame(points, [*whose, *angles], orient="row", infer_schema_length=None)
    return _with_messages(d, _unpivoted(rows, whose, angles, "deg")).drop("NID_GAMS")


def _unpivoted(rows: pl.DataFrame, kept: Sequence[str], titles: Mapping[str, str], unit: str) -> pl.DataFrame:
    long = rows.unpivot(list(titles), index=list(kept), variable_name="quantity")
    return long.with_columns(pl.col("quantity").replace(dict(titles)), unit=pl.lit(unit))


def _points(curves: Iterable[Curve]) -> pl.DataFrame:
    """`curve` is the place of a point's curve among these."""
    types = {"arrival": pl.Float64, "value": pl.Float64, "number": pl.Int32, "curve": pl.Int32, "name": pl.String}
    parts = (
        pl.DataFrame({"arrival": curve.time, "value": curve.value, "number": curve.number}).with_columns(
            curve=place, name=pl.lit(curve.name)
        )
        for place, curve in enumerate(curves)
    )
    return pl.concat([pl.DataFrame(schema=types), *parts], how="vertical_relaxed")


def _with_messages(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    """Put the rows in the order of their messages, behind each message's time, train and stream."""
    rows = of_message(headers(d), rows.sort("number", maintain_order=True), *_OF_MESSAGE)
    rows = rows.with_columns(number=all_called(d, rows["number"]))
    return _plain(rows.select("number", *_OF_MESSAGE, pl.exclude("number", *_OF_MESSAGE)))


def _with_times(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
    arrival = pl.col("arrival")
    rows = rows.sort(arrival, maintain_order=True)
    return _plain(
        rows.select(time_at(d, arrival).alias("time"), arrival.round(6).alias("elapsed"), pl.exclude("arrival"))
    )


def _plain(rows: pl.DataFrame) -> pl.DataFrame:
    """The types that the other tables have."""
    return rows.with_columns(cs.integer().cast(pl.Int64), cs.enum().cast(pl.String))

"""Any field over time, and which fields a capture has."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from analyzer import progress
from analyzer.dissection.core import Dissection, airgap, carried, of_message, once, record_types_in
from analyzer.dissection.headers import headers, stream_names
from analyzer.dissection.streams import ga_packets
from analyzer.gnss.datasets import SATELLITE
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.gnss.sbas.layouts import sbas_batch
from analyzer.layout.columns import ROWS_AT_ONCE, chosen
from analyzer.layout.decoded import Decoded
from analyzer.layout.vocabulary import Field
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.views.listing.occurrences import DERIVED, mentions, occurrences, unit_of
from analyzer.views.plots.bands import Line
from analyzer.views.plots.intervals import broken_at_outages
from analyzer.views.plots.series import Curve, Narrowing, by_stream
from analyzer.views.tables.reference import variants

BY_SATELLITE, BY_STREAM = "By satellite", "By stream"

_HELD_BY_LOGS = ("latency", "NID_GAMS", "T_GAM", "sbas.type")  # which have them without an airgap message
_OF_A_CURVE = ("arrival", "value", "number")
_PACKETS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Pick:
    """A field to plot, of one satellite or of all."""

    name: str
    satellite: str = ""

    def __str__(self) -> str:
        return f"{self.name} {self.satellite}".strip()


def can_plot(icd: Icd, name: str) -> bool:
    if name in DERIVED:
        return DERIVED[name].dtype.is_numeric()
    return name in variants(icd) and all(isinstance(node, Field) for node in variants(icd)[name])


def is_satellite(name: str) -> bool:
    return name in SATELLITE.categories


def is_of_messages(name: str) -> bool:
    """Whether a name is known to be about no satellite."""
    return name in DERIVED or name in _HELD_BY_LOGS


@once
def present_fields(d: Dissection) -> pl.DataFrame:
    """The `name`, `label` and `unit` of every number that some message has."""
    names = {
        prefix + reading.node.column
        for prefix, decoded in _decodings(d)
        for scope in decoded.scopes
        for reading in scope.readings
        if isinstance(reading.node, Field) and len(reading.rows)
    }
    names |= {name for name in _HELD_BY_LOGS if occurrences(d, name).height}
    rows = [
        (name, (DERIVED.get(name) or variants(d.icd)[name][0]).label, unit_of(d.icd, name))
        for name in sorted((name for name in names if can_plot(d.icd, name)), key=str.lower)
    ]
    return pl.DataFrame(rows, dict.fromkeys(("name", "label", "unit"), pl.String), orient="row")


def _decodings(d: Dissection) -> Iterator[tuple[str, Decoded]]:
    """Each with what the names of its fields begin with."""
    yield "", airgap(d).decoded
    yield from ((RECORD_TYPES[protocol].prefix, carried(d, protocol).decoded) for protocol in record_types_in(d))
    packets = sbas_packets(d).filter("payload_ok")
    for first in range(0, packets.height, _PACKETS_AT_ONCE):
        progress.report("Listing fields", first / packets.height)
        yield "sbas.", sbas_batch(d, packets.slice(first, _PACKETS_AT_ONCE)).decoded


def satellites_in(d: Dissection) -> list[str]:
    return [str(satellite) for satellite in mentions(d)["satellite"].unique().sort()]


def picks_at(d: Dissection, number: int, places: Sequence[tuple[str, list[int], int]]) -> list[Pick]:
    """Some fields of one message, each of its satellite if it is about just one.

    `places` has a field's name, which of its occurrences are meant, in wire order, and how many there are.
    Their bits would not do: the entries of an SBAS message lie across each other.
    """
    own, picks = mentions(d).filter(number=number), []
    for name, meant, count in places:
        about = []
        if own.height and name not in DERIVED:
            bits = occurrences(d, name).filter(number=number)["bit"].sort()
            if len(bits) == count:
                about = own.filter(pl.col("bit").is_in(bits.gather(meant).to_list()))["satellite"].unique().to_list()
        picks.append(Pick(name, about[0] if len(about) == 1 else ""))
    return picks


def field_lines(d: Dissection, picks: Sequence[Pick], narrowed: Narrowing) -> dict[str, list[Line]]:
    """By the ways in which the fields can be split. A field that is about no satellite is always by stream."""
    splits: dict[str, dict[str, Line]] = {BY_SATELLITE: {}, BY_STREAM: {}}
    any_satellite, several = False, len({pick.name for pick in picks}) > 1
    for pick in picks:
        points = _points(d, pick)
        any_satellite |= "satellite" in points.columns
        by_unit = _by_unit(d.icd, pick.name, narrowed(points))
        for unit, part in by_unit.items():
            streams = [
                replace(curve, name=f"{pick.satellite} {curve.name}".strip())
                for curve in by_stream(part, stream_names(d))
            ]
            for split, curves in ((BY_SATELLITE, _by_satellite(part) or streams), (BY_STREAM, streams)):
                for curve in curves:
                    name = f"{pick.name} " * several + curve.name + f" ({unit or 'no unit'})" * (len(by_unit) > 1)
                    satellite = pick.satellite if curves is streams else curve.name
                    splits[split][name] = Line(
                        broken_at_outages(d, replace(curve, name=name)), unit, pick.name, satellite
                    )
    return {split: list(lines.values()) for split, lines in splits.items() if any_satellite or split == BY_STREAM}


def _by_satellite(points: pl.DataFrame) -> list[Curve]:
    if "satellite" not in points.columns:
        return []
    names = points["satellite"].unique().sort()
    return [Curve.of(name, chosen(points, _OF_A_CURVE, pl.col("satellite") == name)) for name in names]


def _by_unit(icd: Icd, name: str, points: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Fields of one name may differ in their unit, and must then not share an axis."""
    units = [] if name in DERIVED else [node.unit for node in variants(icd)[name] if isinstance(node, Field)]
    if len(set(units)) < 2:
        return {unit_of(icd, name): points}
    parts = {
        unit: points.filter(pl.col("variant").is_in([place for place, own in enumerate(units) if own == unit]))
        for unit in units
    }
    return {unit: part for unit, part in parts.items() if part.height}


def _points(d: Dissection, pick: Pick) -> pl.DataFrame:
    """With their `satellite`, if the field is about one."""
    points = _sound_points(d, pick.name)
    is_placed = pick.name not in DERIVED and (record_types_in(d) or (points["bit"] > 0).any())
    if is_placed and (about := _with_satellites(points, mentions(d))).height:  # what is about no satellite is filler
        points = about.filter(pl.col("satellite").cast(pl.String) == pick.satellite) if pick.satellite else about
    elif pick.satellite:
        points = points.clear()
    return of_message(headers(d), points, "arrival", "stream")


def _with_satellites(points: pl.DataFrame, about: pl.DataFrame) -> pl.DataFrame:
    """In parts, as a join of millions would take several times their memory."""
    parts = []
    for some in progress.batches("Plotting", points.height, ROWS_AT_ONCE):
        part = points[some]
        near = about.filter(pl.col("number").is_between(part["number"].min(), part["number"].max()))
        parts.append(part.join(near, on=["number", "bit"], maintain_order="left").drop("bit", "raw"))
    return pl.concat(parts, rechunk=True)


def _sound_points(d: Dissection, name: str) -> pl.DataFrame:
    """Damaged messages and bad CRCs are left out."""
    points, is_sound = occurrences(d, name).drop_nulls("value"), ~headers(d)["damaged"]
    if name.startswith("sbas."):
        is_sound.scatter(chosen(ga_packets(d), ["number"], ~pl.col("crc_ok"))["number"] - 1, False)
    return points.filter(is_sound.gather(points["number"] - 1))

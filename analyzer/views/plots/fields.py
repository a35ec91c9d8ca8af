"""Any field over time."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, record_types_in
from analyzer.dissection.headers import headers, stream_names
from analyzer.dissection.streams import ga_packets
from analyzer.views.occurrences import DERIVED, mentions, occurrences
from analyzer.views.plots.series import Curve, Narrowing, by_stream


def field_curves(d: Dissection, name: str, narrowed: Narrowing) -> dict[str, list[Curve]]:
    """By the ways in which the field can be split. Damaged messages and bad CRCs are left out."""
    points = of_message(headers(d), occurrences(d, name).drop_nulls("value"), "arrival", "stream", "damaged")
    points = points.filter(~pl.col("damaged"))
    if name.startswith("sbas."):
        points = points.join(ga_packets(d).filter(~pl.col("crc_ok")), on="number", how="anti", maintain_order="left")
    splits = {}
    if name not in DERIVED and (record_types_in(d) or (points["bit"] > 0).any()):
        own = points.join(mentions(d), on=["number", "bit"], maintain_order="left")
        if own.height:
            points = narrowed(own)  # what is about no satellite is filler
            parts = points.sort("satellite", maintain_order=True).partition_by("satellite", as_dict=True)
            splits["By satellite"] = [Curve.of(satellite, part) for (satellite,), part in parts.items()]
    return splits | {"By stream": by_stream(points if splits else narrowed(points), stream_names(d))}

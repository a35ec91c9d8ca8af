"""Any field over time."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, record_types_in
from analyzer.dissection.headers import headers, stream_names
from analyzer.dissection.streams import ga_packets
from analyzer.views.occurrences import DERIVED, mentions, occurrences
from analyzer.views.plots.series import Curve, Narrowing, by_stream


def field_curves(d: Dissection, name: str, narrowed: Narrowing) -> dict[str, list[Curve]]:
    """By the ways in which the field can be split."""
    points = _sound_points(d, name)
    if name not in DERIVED and (record_types_in(d) or (points["bit"] > 0).any()):
        of_satellites = points.join(mentions(d), on=["number", "bit"], maintain_order="left")
        if of_satellites.height:
            shown = narrowed(of_satellites)  # what is about no satellite is filler
            parts = shown.sort("satellite", maintain_order=True).partition_by("satellite", as_dict=True)
            return {
                "By satellite": [Curve.of(satellite, part) for (satellite,), part in parts.items()],
                "By stream": by_stream(shown, stream_names(d)),
            }
    return {"By stream": by_stream(narrowed(points), stream_names(d))}


def _sound_points(d: Dissection, name: str) -> pl.DataFrame:
    """Damaged messages and bad CRCs are left out."""
    points = of_message(headers(d), occurrences(d, name).drop_nulls("value"), "arrival", "stream", "damaged")
    whole = points.filter(~pl.col("damaged"))
    if not name.startswith("sbas."):
        return whole
    return whole.join(ga_packets(d).filter(~pl.col("crc_ok")), on="number", how="anti", maintain_order="left")

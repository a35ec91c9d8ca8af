"""What the views of SBAS draw."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers, stream_names
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.gnss.sbas.contents import content
from analyzer.protocols.sbas.frame import BANDS
from analyzer.views.plots.series import Curve, Narrowing

GRID_SECONDS = 600  # after this an ionospheric delay has timed out


def types_over_time(d: Dissection, narrowed: Narrowing) -> dict[str, Curve]:
    """By short title, the sound messages of each type."""
    sound = narrowed(sbas_packets(d).select("number", "band", "sbas_type", "payload_ok").filter("payload_ok"))
    points = of_message(headers(d), sound, "arrival").with_columns(value=0)
    by_type = points.sort("band", "sbas_type", maintain_order=True).partition_by("band", "sbas_type", as_dict=True)
    return {
        f"{band} type {kind}": Curve.of(BANDS[band].type.names[kind], part) for (band, kind), part in by_type.items()
    }


@dataclass(frozen=True)
class Grids:
    """Every ionospheric delay, by signal. One that came without its mask has no place."""

    dissection: Dissection
    by_signal: dict[int, pl.DataFrame]

    @classmethod
    def of(cls, d: Dissection) -> "Grids":
        sent = content("sbas_ionosphere", d).filter(pl.col("latitude").is_not_null() | pl.col("mask_message").is_null())
        delays = sent.select("number", "signal", "bit", "latitude", "longitude", "delay", "give")
        points = of_message(headers(d), delays, "arrival", "stream", "train_key")
        return cls(d, {signal: part for (signal,), part in points.partition_by("signal", as_dict=True).items()})

    def at(self, number: int) -> tuple[str, pl.DataFrame, int]:
        """Of the stream with delays that is nearest to a message's own: its name, the points that it then held, and
        how many of its recent messages could not be placed for want of a mask."""
        message = headers(self.dissection).row(number - 1, named=True)

        def kinship(points: pl.DataFrame) -> tuple[bool, bool, int]:
            first = points["number"][0]
            return (
                points["train_key"][0] == message["train_key"],
                points["stream"][0] == message["stream"],
                first if first <= number else -first,
            )

        points = max(self.by_signal.values(), key=kinship)
        recent = points.filter(pl.col("arrival").is_between(message["arrival"] - GRID_SECONDS, message["arrival"]))
        name = stream_names(self.dissection)[points["stream"][0]]
        held = recent.drop_nulls("latitude").unique(["latitude", "longitude"], keep="last", maintain_order=True)
        return name, held, recent.filter(pl.col("latitude").is_null())["number"].n_unique()

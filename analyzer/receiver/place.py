"""Choose the position at which the protection levels are computed.

The airgap does not give one: a position report names a balise, not a place on the Earth.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.gnss.orbits import positions
from analyzer.gnss.sbas.batches import is_of, sbas_packets
from analyzer.gnss.sbas.contents import CONTENTS
from analyzer.gnss.sbas.layouts import sbas_batch
from analyzer.layout.buffer import Ints
from analyzer.protocols.sbas.use import GIVE_VARIANCES
from analyzer.settings import position_of

_SAMPLE = 300  # messages, which covers several broadcast cycles of any service


@dataclass(frozen=True)
class Place:
    """A position in degrees and metres. `origin` says, for the user, how it was chosen."""

    latitude: float
    longitude: float
    height: float = 0
    origin: str = "as given"

    def __str__(self) -> str:
        north, east = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        return f"{abs(self.latitude):g}° {north}, {abs(self.longitude):g}° {east}, {self.origin}"


def place_of(d: Dissection, train_key: int, sets: pl.DataFrame, now: float) -> Place:
    """Return the --position if given, or else the middle of the service's grid, or else that of the satellites."""
    if d.settings.position:
        return Place(*position_of(d.settings.position))
    senders = _senders(d)
    own = senders.filter(train_key=train_key)
    for signals in (own, senders.filter(pl.col("NID_GAC").is_in(own["NID_GAC"].implode()))):
        for signal in signals.filter(band="L1")["signal"]:
            if place := _middle_of_grid(d, signal):
                return place
    # L5 has no grid, so use the middle of the satellites: those that the service corrects are over its stations, and
    # those whose data sets the train gets are over the train.
    corrected = _sample(d, "dfmc_corrections", pl.col("signal").is_in(own["signal"].implode()))["satellite"]
    seen = sets.filter(pl.col("satellite").is_in(corrected.implode())) if len(corrected) else sets
    nearest = seen.sort((pl.col("epoch") - now).abs()).unique("satellite", keep="first")
    if nearest.is_empty():
        return Place(0, 0, origin="for want of --position")
    return _middle(positions(nearest, now), "assumed from where the satellites are, as no grid was sent")


@once
def _senders(d: Dissection) -> pl.DataFrame:
    """Return each SBAS `signal` with its first message's `number`, its `band`, NID_GAC and `train_key`."""
    firsts = sbas_packets(d).group_by("signal").agg(pl.col("number", "band", "NID_GAC").first()).sort("signal")
    return of_message(headers(d), firsts, "train_key")


def _sample(d: Dissection, name: str, of_signals: pl.Expr) -> pl.DataFrame:
    """Decode one table of SBAS content from the first few messages of these signals that carry it."""
    packets = sbas_packets(d).filter(of_signals, "payload_ok", is_of(CONTENTS[name].types)).head(_SAMPLE)
    return CONTENTS[name].build(d, sbas_batch(d, packets), False)


def _middle_of_grid(d: Dissection, signal: int) -> Place | None:
    """Return the middle of the grid points that a signal monitors, or None if it monitors none."""
    delays = _sample(d, "sbas_ionosphere", pl.col("signal") == signal).filter(pl.col("givei") < len(GIVE_VARIANCES))
    points = delays.select("latitude", "longitude").drop_nulls().unique()
    if points.is_empty():
        return None
    north, east = np.radians(points.to_numpy().astype(float)).T
    units = np.column_stack((np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)))
    return _middle(units, "assumed as the middle of the service's grid")


def _middle(vectors: Ints, origin: str) -> Place:
    """Return the place, to the nearest degree, under the mean direction of these Earth-centred vectors."""
    x, y, z = (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).mean(axis=0)
    north, east = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    return Place(round(north), round(east), origin=origin)

"""The delay that GPS's broadcast model gives on L1 (IS-GPS-200 20.3.3.5.2.5, figure 20-4)."""

import numpy as np
import polars as pl
from numpy.polynomial.polynomial import polyval

from analyzer.layout.buffer import Ints
from analyzer.protocols.gnss_time import DAY_SECONDS
from analyzer.protocols.navigation.parameters import KLOBUCHAR_TERMS
from analyzer.receiver.place import Place

_LIGHT = 299_792_458.0


def geomagnetic(north: Ints, east: Ints) -> Ints:
    """Return the geomagnetic latitude of a point. The arguments and the result are in semicircles."""
    latitude: Ints = north + 0.064 * np.cos((east - 1.617) * np.pi)
    return latitude


def slant_delays(models: pl.DataFrame, rays: pl.DataFrame, place: Place) -> Ints:
    """Return each ray's delay in metres, by the latest model usable at its `second`, or zero if there is none.

    The first model is also used before it arrives, as a receiver that was already running would hold one.
    """
    if models.is_empty():
        return np.zeros(rays.height)
    second = rays["second"].to_numpy()
    latest = (np.searchsorted(models["usable_from"].to_numpy(), second, side="right") - 1).clip(0)
    terms = models.select(KLOBUCHAR_TERMS).to_numpy()[latest].T
    azimuth, elevation = np.radians(rays["azimuth"].to_numpy()), rays["elevation"].to_numpy().clip(0) / 180
    angle = 0.0137 / (elevation + 0.11) - 0.022
    north = (place.latitude / 180 + angle * np.cos(azimuth)).clip(-0.416, 0.416)
    east = place.longitude / 180 + angle * np.sin(azimuth) / np.cos(north * np.pi)
    amplitude, period = (polyval(geomagnetic(north, east), half, tensor=False) for half in (terms[:4], terms[4:]))
    phase = 2 * np.pi * ((43_200 * east + second) % DAY_SECONDS - 50_400) / period.clip(72_000)
    by_day = np.where(np.abs(phase) < 1.57, amplitude.clip(0) * (1 - phase**2 / 2 + phase**4 / 24), 0)
    delays: Ints = _LIGHT * (1 + 16 * (0.53 - elevation) ** 3) * (5e-9 + by_day)
    return delays

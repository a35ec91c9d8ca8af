"""Colours that mean the same in every plot, in the window and in the report. Each is "#rrggbb"."""

import colorsys
from dataclasses import dataclass

import numpy as np

from analyzer.gnss.datasets import SATELLITE

_PLACES = {name: place for place, name in enumerate(SATELLITE.categories)}
_GOLDEN_TURN = 0.381966  # neighbours in number get hues far apart
# From good to bad, each further from the background than the last.
_ON_LIGHT = ("#e3efc4", "#9ad4b4", "#41b0c4", "#2668b0", "#3a1f78")
_ON_DARK = ("#35474a", "#2b6f86", "#2fa39a", "#8fd068", "#fbe95a")


@dataclass(frozen=True)
class Look:
    """A status is never told by colour alone."""

    share: float  # of a row's height
    colour: str
    hatching: str = ""  # "", "/" or "x"


STATUS_LOOKS = {
    "healthy": Look(0.36, "#2fae88"),
    "not_monitored": Look(0.14, "#9a9a9a"),
    "marginal": Look(0.66, "#f0b030", "/"),
    "unhealthy": Look(0.9, "#c92f27"),
    "do_not_use": Look(0.9, "#9550b5", "x"),
}
NO_PREDICTION = Look(0.9, "#f0a8a0", "x")


def satellite_colour(satellite: str, dark: bool = False) -> str:
    """It depends on the name alone, as "G05", so it holds from plot to plot and from file to file."""
    place = _PLACES[satellite]
    lightness = (0.48 if dark else 0.22) + 0.11 * (place % 3)
    return _written(255 * np.array(colorsys.hls_to_rgb(place * _GOLDEN_TURN % 1, lightness, 0.75)))


def scale_colour(share: float, dark: bool = False) -> str:
    """From 0 for the best on a scale to 1 for the worst."""
    stops = np.array([_parts(colour) for colour in (_ON_DARK if dark else _ON_LIGHT)])
    return _written(np.array([np.interp(share, np.linspace(0, 1, len(stops)), part) for part in stops.T]))


def ink_on(colour: str) -> str:
    """Black or white, whichever reads better."""
    return "#000000" if np.dot(_parts(colour), (0.299, 0.587, 0.114)) > 125 else "#ffffff"


def _parts(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def _written(parts: np.ndarray) -> str:
    return "#" + bytes(parts.round().astype(int).tolist()).hex()

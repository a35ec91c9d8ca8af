"""What the train holds at one message, as the rows of a table and as points in the sky."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.gnss.orbits import look_angles
from analyzer.gnss.satellites import SOURCES
from analyzer.receiver.on_board import Holding, OnBoard


@dataclass(frozen=True)
class SkyPoint:
    satellite: str
    azimuth: float  # degrees
    elevation: float
    problem: str  # empty if the satellite is usable
    target: tuple[int, int]  # the message that it rests on, and a bit in it

    @property
    def text(self) -> str:
        angles = f"azimuth {self.azimuth:.0f}°, elevation {self.elevation:.0f}°"
        return f"{self.satellite}: {angles}\n{self.problem or 'usable'}"


@dataclass(frozen=True)
class Moment:
    _holdings: list[Holding] = field(default_factory=list)

    def summary(self) -> str:
        """Empty if the train holds nothing."""
        held = {each.satellite for each in self._holdings}
        usable = {each.satellite for each in self._holdings if not each.problem}
        return f"{len(usable)} of {len(held)} satellites are usable" if held else ""

    def table(self) -> pl.DataFrame:
        return pl.DataFrame(list(map(_cells, self._holdings)), infer_schema_length=None)

    def sky(self, latitude: float, longitude: float) -> list[SkyPoint]:
        """Each satellite whose orbit is held, also below the horizon."""
        # The last of a satellite's rows is a usable one, if it has any.
        ranked = sorted((each for each in self._holdings if each.place is not None), key=lambda each: not each.problem)
        if not (placed := list({each.satellite: each for each in ranked}.values())):
            return []
        angles = look_angles(np.array([each.place for each in placed]), latitude, longitude)
        return [
            SkyPoint(holding.satellite, azimuth, elevation, holding.problem, holding.target)
            for holding, azimuth, elevation in zip(placed, *angles, strict=True)
        ]


Moments = Callable[[int], Moment]  # from a message's number


def moments(d: Dissection) -> Moments:
    """The slow work is done here, so that any moment is then quick to look up."""
    on_board = OnBoard.of(d)
    return lambda number: Moment(on_board.at(number))


def _cells(holding: Holding) -> dict[str, object]:
    return {
        "Satellite": holding.satellite,
        "SBAS": holding.sbas and SOURCES[holding.sbas].title.removeprefix("SBAS "),
        "Usable": f"No: {holding.problem}" if holding.problem else "Yes",
        "Accuracy": holding.metres,
        "Data set": holding.source and SOURCES[holding.source].title,
        "Status": holding.status,
        "Issue": holding.issue,
        "Age": holding.age,
        "Corrected issue": holding.corrected_issue,
        "Matches": holding.matches,
        "SBAS status": holding.sbas_status and holding.sbas_status.replace("_", " "),
        "_severity": "warning" if holding.problem else None,
        "_target": list(holding.target),
    }

"""The findings as marks along the top of a plot."""

from collections.abc import Iterator
from textwrap import wrap

import numpy as np

from analyzer.dissection.core import Dissection
from analyzer.findings.collect import DEVIATION as DEVIATION
from analyzer.findings.collect import findings
from analyzer.views.listing.numbering import called
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.series import Curve, finding_marks

_PIXELS_APART = 3
_MOST_LETTERS = 70


def _marks(d: Dissection, train_key: int | None) -> dict[str, Curve]:
    """Those of all trains are asked for as they were when prepared, and so are found at once."""
    return finding_marks(d) if train_key is None else finding_marks(d, train_key)


def visible(d: Dissection, frame: Frame, train_key: int | None = None) -> Iterator[tuple[str, float]]:
    """The severity and pixel of each mark. The graver ones come last, so that none is hidden by a milder."""
    edges = np.linspace(frame.start, frame.end, int(frame.width) // _PIXELS_APART + 1)
    for severity, curve in _marks(d, train_key).items():
        firsts = np.searchsorted(curve.time, edges)
        for x in frame.x(curve.time[firsts[:-1][np.diff(firsts) > 0]]).tolist():
            yield severity, x


def near(
    d: Dissection, frame: Frame, x: float, reach: float, train_key: int | None = None
) -> tuple[int, str, int | None] | None:
    """The message, text and bit of the gravest finding within reach of a pixel."""
    for curve in reversed(_marks(d, train_key).values()):
        first, end = np.searchsorted(curve.time, (frame.time_at(x - reach), frame.time_at(x + reach)))
        if end > first:
            nearest = first + np.abs(frame.x(curve.time[first:end]) - x).argmin()
            finding = findings(d).row(int(curve.value[nearest]), named=True)
            heading = f"{curve.name.capitalize()} {finding['code']}, message {called(d, finding['number'])}"
            return finding["number"], "\n".join([heading, *wrap(finding["text"], _MOST_LETTERS)]), finding["bit"]
    return None


def kinds(d: Dissection, train_key: int | None = None) -> list[str]:
    """The kinds of mark that occur, the gravest first."""
    return [kind for kind, curve in reversed(_marks(d, train_key).items()) if len(curve.time)]

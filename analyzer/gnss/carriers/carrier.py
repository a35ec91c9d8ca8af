"""What a carrier declares. The general code knows a carrier by this alone."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.table import Table

FIT_SECONDS = 4 * 3600  # the usual fit interval of a data set
REASON = pl.Categorical(pl.Categories("reason", "analyzer", pl.UInt16))  # of a report, of which there are millions

Tables = Callable[[Dissection], Iterable[pl.DataFrame]]


@dataclass(frozen=True)
class Source:
    """Something that reports on satellites."""

    title: str
    measure: str  # what its accuracy is called
    holds_seconds: float  # how long a report stands if no other follows it
    reasons: Mapping[str, str] = field(default_factory=dict)  # by status, for the reports that give none of their own
    of_stream: bool = False  # two streams of one train may rightly disagree


def _nothing(*_: object) -> Iterable[pl.DataFrame]:
    return ()


@dataclass(frozen=True)
class Carrier:
    """A way in which news of the satellites travels. Each function yields nothing for a file that has none of it."""

    sources: Mapping[str, Source]
    reports: Tables  # rows of `satellites.reports`
    remarks: Tables = _nothing  # for the Info column: number and text, at most one row for a message
    mentions: Tables = _nothing  # each part of a message that is about a satellite: number, bit and satellite
    ephemerides: Tables = _nothing  # rows of `ephemerides.ephemerides`
    # What it relays about a whole system, as rows for the functions of these names in `almanacs` and `parameters`.
    almanacs: Tables = _nothing
    ionosphere_models: Tables = _nothing
    time_offsets: Tables = _nothing
    # For `compare`, where it recasts the broadcast: its raw data sets of a kind, under the ICD's names,
    passed_on: Callable[[Dissection, str], Iterable[pl.DataFrame]] = _nothing
    # and by ICD name how many of the broadcast's steps make one of its own, where that is more than one.
    coarser_steps: Callable[[Dissection], Mapping[str, int]] = lambda _: {}
    tables: Mapping[str, Table] = field(default_factory=dict)

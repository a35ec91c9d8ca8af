"""The findings as a table, their tally, and the messages that have one."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.findings.collect import counts_of, findings, severity_counts, worst_severities
from analyzer.layout.buffer import Flags
from analyzer.views.listing.numbering import all_called
from analyzer.views.plots.series import Narrowing
from analyzer.wording import counted


@dataclass(frozen=True)
class Listing:
    rows: pl.DataFrame  # its Time is on the plots' axis
    caption: str


@once
def earlier_findings(d: Dissection) -> pl.DataFrame:
    """Those on the messages that an excerpt has let go of, each with its `arrival`. The live capture supplies them."""
    return pl.DataFrame()


def listing(d: Dissection, narrowed: Narrowing, *, grouped: bool, with_earlier: bool = True) -> Listing:
    """The gravest first. If `grouped`, a row is the first of its code and train, and counts the rest."""
    found = narrowed(findings(d).select("number", "severity", "code", "bit", "text"))
    rows = of_message(headers(d), found, "arrival", "train", "train_key").with_columns(count=1)
    rows, earlier = rows.with_columns(number=all_called(d, rows["number"])), earlier_findings(d)
    if earlier.height and with_earlier:
        earlier = earlier.with_columns(train_key=pl.col("train").fill_null(-1), count=1).select(rows.columns)
        rows = pl.concat([earlier, rows], how="vertical_relaxed")
    count = rows.height
    if grouped:  # an inconclusive finding is a warning, whatever its code
        rows = rows.group_by("severity", "code", "train_key", maintain_order=True).agg(
            pl.col("number", "bit", "text", "arrival", "train").first(), count=pl.len()
        )
    shown = rows.sort("severity", descending=True, maintain_order=True).select(
        Severity="severity",
        Time="arrival",
        Train="train",
        Count="count",
        Code="code",
        **{"No.": "number"},
        Finding="text",
        _severity="severity",
        _bit="bit",
    )
    return Listing(shown, _caption(count, findings(d).height + earlier.height, d.settings.mute))


def _caption(shown: int, found: int, muted: tuple[str, ...]) -> str:
    count = f"{counted(found, 'finding')}." if found else "There are no findings."
    if shown < found:
        count = f"{shown:,} of {counted(found, 'finding')}, by the filter and the chosen train."
    return count + f" Muted, in Preferences: {', '.join(muted)}" * bool(muted)


def tally(d: Dissection, *severities: str) -> list[str]:
    """As in "2 errors", for each of these severities."""
    found = severity_counts(d)
    if earlier_findings(d).height:
        found.update(counts_of(earlier_findings(d)))
    return [counted(found[name], name) for name in severities]


def with_findings(d: Dissection) -> Flags:
    return worst_severities(d).is_not_null().to_numpy()

"""capture.unread and capture.dropped: how much of what may be airgap traffic the file does not show, and why."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.capture_gaps import MOST_UNREAD, broken_numbers, placed, unread_messages, unread_share
from analyzer.dissection.core import Dissection
from analyzer.findings.codes import found
from analyzer.readers.records import Records
from analyzer.readers.unread import CAUSES
from analyzer.wording import counted


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    if len(d) and d.records.is_suspect:
        text = "The compressed data is damaged, so any message that was recovered from it may differ from the one sent."
        yield found(pl.DataFrame({"number": [1]}, {"number": pl.Int32}), "capture.unread", text, doubt=True)
    if not len(d) or not (share := unread_share(d)):
        return
    is_dropped = pl.col("cause") == "dropped"
    if dropped := int(placed(d).filter(is_dropped)["messages"].sum()):
        text = (
            f"The file records {counted(dropped, 'dropped frame')}, and not when or what. With them it {_lacks(share)}."
        )
        drops = pl.DataFrame({"number": [1], "count": [min(dropped, 2**31 - 1)], "text": [text]})
        yield found(drops, "capture.dropped", "{}", "text", doubt=share > MOST_UNREAD)
    count, spots = unread_messages(d) - dropped, placed(d).filter(~is_dropped)
    if dropped and not count:
        return
    spots = spots.filter(pl.col("messages") > 0) if count else spots
    first = spots.head(1).select(
        number=pl.coalesce(pl.col("row") + 1, "after").clip(1, len(d)),
        count=max(count, 1),
        text=pl.lit(_described(spots, share, d.records) if count else "The file holds no whole message."),
    )
    yield found(first, "capture.unread", "{}", "text", doubt=share > MOST_UNREAD)


def is_excused(d: Dissection) -> pl.Expr:
    """Whether a finding tells of bytes that the capture broke. That is a warning, whatever its code."""
    codes = ["frame.truncated", "frame.garbage"]
    return pl.col("code").is_in(codes) & pl.col("number").is_in(broken_numbers(d).implode())


def _described(spots: pl.DataFrame, share: float, records: Records) -> str:
    causes = spots.group_by("cause").agg(
        pl.col("messages").sum(), pl.col("first").min(), is_exact=(pl.col("messages") == pl.col("most")).all()
    )
    parts = [
        f"{'about ' * (not is_exact)}{counted(count, 'message')} {CAUSES[cause]}"
        + (f" (from {records.place(first, records.origin_unit.lower())})" if first else "")
        for cause, count, first, is_exact in causes.sort("messages", "cause", descending=[True, False]).iter_rows()
    ]
    return f"The capture {_lacks(share)}: {'; '.join(parts)}."


def _lacks(share: float) -> str:
    limit = f"{'more than' if share > MOST_UNREAD else 'within'} the {MOST_UNREAD * 100:g} % that a PASS allows"
    percent = f"{share * 100:.3g}" if share >= 1e-5 else "under 0.001"
    return f"does not show {percent} % of what may be its traffic, {limit}"
